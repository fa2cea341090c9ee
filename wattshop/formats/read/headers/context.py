"""What a header's words leave open, and its cells and neighbours settle."""

import re
from datetime import timedelta

from wattshop.formats.read.grids.grid import Cell, text_of
from wattshop.formats.read.headers.kind import key, keys
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.titles import Title, is_fixed, time_unit_in, title_of
from wattshop.formats.read.headers.vocabulary import DURATIONS, IDS, JOBS, MOMENTS, OF_STEPS, SHIFTS
from wattshop.formats.read.values import numbers
from wattshop.formats.read.values.numbers import is_number
from wattshop.formats.read.values.shift_cells import is_blank, is_flag, is_kind
from wattshop.formats.read.values.units import amounts, unit_named
from wattshop.formats.read.words import finder

GIVEN = -1
"""The rank of a column that the user has mapped."""
WEEK = finder("header.week")
_MEASURE = finder("header.per", "unit.day", "unit.hour", "unit.second")
DATE_FORMAT = re.compile(r"date|datum|日期|(?:[dmyjt]{2,4}\W?){3}[hms:\s]*", re.IGNORECASE)
ORDER_LIST = re.compile(r"\s*[,;|\n、\uff0c\uff1b]\s*")
_FILLER = re.compile(r"\W*(?:|units?|einheit|单位|id|text|pcs|pieces|stk|stück|件)\W*", re.IGNORECASE)


def is_amount(cell: Cell) -> bool:
    """Is it a number, be it with a unit?"""
    if isinstance(cell, str) and (amounts(cell) or re.fullmatch(r"\d+:\d\d(:\d\d)?|[\d.,]+ ?%", cell)):
        return True
    return is_number(cell) or isinstance(cell, timedelta)


def value_of(cell: Cell | None) -> float:
    """Return a number roughly, before the file's decimal mark is known. Anything else is 0."""
    if isinstance(cell, str):
        return min(numbers.readings(cell).values(), default=0)
    return cell if isinstance(cell, float) else 0


def suits(table: Table, column: str, index: int, rank: int) -> bool:
    """Some headers mean one thing or another by what stands below them: `Operation`, or `Completed`."""
    cells = [cell for cell in table.sample(index) if not is_blank(cell)]
    are_numbers = 2 * sum(map(is_amount, cells)) > len(cells)
    fits = table.fits(index)
    is_percent = "%" in table.heading(index) or any("%" in text_of(cell) for cell in cells)
    # Where each stage has a column, `Cooling` is one of them.
    if column in OF_STEPS and not any(map(table.has, ("machine", "stage", "time", "rate"))):
        return False
    match column:
        case "stage" if "job" in fits:
            return not any(re.search(r"\d", text_of(cell)) for cell in cells)
        case "stage":
            return not rank or not all(map(is_number, cells))
        case "calendar":
            return not rank or not are_numbers
        case "sequence":
            return all(map(is_number, cells)) and any(map(value_of, table.cells(index)))
        case "outside" | "inside":
            return all(map(is_flag, cells))
        case "min_wait":
            return all(map(is_amount, cells))
        case "outside_time":
            # Beside the shop's own times, a lead time is rather that of the whole order.
            rows = (row for row in table.rows if table.lasts(row, index))
            return table.has("outside") or table.has("inside") or not all(map(table.has_time, rows))
        case "mode":
            return not rank or _tells_options_apart(table, index)
        case "parent" | "after" if key(table.title(index).name) in keys("header.vague_link"):
            said = {text_of(cell) for cell in table.cells(index)}
            named = {bare(part) for text in said for part in (text, *ORDER_LIST.split(text))}
            are_steps = said <= {*map(text_of, table.cells("sequence"))}
            return not are_steps and any(bare(text_of(cell)) in named for cell in table.cells("job"))
        case "quantity":
            return not rank or not cells or any(map(is_amount, cells))
        case "base_quantity" if "quantity" in fits:
            return table.title("time").pieces is None and not table.has("rate")
        case "base_quantity":
            return key(table.title("time").name) not in keys("column.total_time")
        case "remaining" | "confirmed":
            return are_numbers and not is_percent
        case "percent_done":
            return are_numbers and (is_percent or "confirmed" not in fits)
        case "done":
            is_mark = not are_numbers or all(map(is_flag, cells)) or table.holds_dates(index)
            return is_mark and not is_percent
        case "open":
            return table.holds(index, is_flag) and all(index in row.cells for row in table.rows)
        case "fixed_time":
            return None not in map(is_fixed, cells)
        case "unit" | "setup_unit":
            return any(map(time_unit_in, cells))
        case "kind" if table.kind is SHIFTS:
            return all(map(is_kind, cells))
    return True


def bare(order: str) -> str:
    """Return an order's id without the case and the zeros in which two columns may differ."""
    return re.sub(r"[.,]0$", "", order.casefold()).lstrip("0")


def _tells_options_apart(table: Table, index: int) -> bool:
    own = [table.columns[c] for c in ("job", "product", "sequence", "stage", "machine") if c in table.columns]
    rows = {tuple(map(row.cells.get, (index, *own))) for row in table.rows}
    return len(rows) > len({row[1:] for row in rows})


def unread_words(title: Title, column: str, is_mapped: bool) -> str:
    """Return the words of a header that may change what its cells mean, and that are not used."""
    if column in (*DURATIONS, *MOMENTS) or column.endswith(("power", "energy")):
        # An unknown unit in a header that is not mapped is refused.
        if is_mapped and title.unit and not (unit_named(title.unit) or DATE_FORMAT.fullmatch(title.unit)):
            return "" if WEEK.search(title.unit) else title.unit
        if title.pieces and column != "time":
            return "per piece"
        is_measured = _MEASURE.search(title.name) or re.search(r"\d\d|/", title.name)
        return title.name if is_mapped and column in DURATIONS and not title.unit and is_measured else ""
    is_count = column in ("quantity", "base_quantity", "remaining", "confirmed")
    is_known = key(title.unit) in keys("header.pieces") or key(title.name + title.unit) in JOBS.ranks
    return title.unit if is_count and not is_mapped and not is_known else ""


def _name_by_neighbour(table: Table) -> None:
    """A bare `No.` is the number of what the column before it names in each row, such as `Work Center`."""

    def is_type(cell: Cell) -> bool:
        return "machine" in title_of(cell).ranks(table.kind) and len(text_of(cell)) > 3

    for index, title in table.titles.items():
        if key(title.name) in keys("header.endings") and table.holds(index - 1, is_type):
            table.titles[index] = Title(f"{table.sample(index - 1)[0]} {title.name}")
            table.unwanted.add(index - 1)


def _drop_group_labels(table: Table) -> None:
    """Brackets that an id shares with others, as in `Machine (Operations)`, hold no unit."""
    ids = [title for title in table.titles.values() if title.ranks(table.kind).keys() & {"machine", "stage"}]
    labels = {title.unit for title in ids if not unit_named(title.unit)}
    table.titles |= {k: title._replace(unit="") for k, title in table.titles.items() if title.unit in labels}


def assign_units(table: Table) -> None:
    """A column of units of time belongs to the times that its header names, or else to its neighbour."""
    times = {table.columns[column]: column for column in DURATIONS if column in table.columns}
    own = [table.columns["unit"]] if table.ranks.get("unit", GIVEN) != GIVEN else []
    found = [k for k in (*own, *table.unknown()) if table.holds(k, time_unit_in)]
    if found in (own, []):
        return
    if own and own[0] in found:
        del table.columns["unit"]
    side = 1 if all(k + 1 in times for k in found) and not all(k - 1 in times for k in found) else -1
    for index in sorted(found):
        heading = key(table.heading(index))
        named = (k for k in times if heading.startswith(key(table.title(times[k]).name) or "?"))
        if column := times.get(next(named, index + side)):
            name = "unit" if column == "time" else f"{column.removesuffix('_time')}_unit"
            table.columns.setdefault(name, index)


def complete_titles(table: Table) -> None:
    _take_row_of_units(table)
    _name_by_neighbour(table)
    _drop_group_labels(table)


def _take_row_of_units(table: Table) -> None:
    if not table.rows:
        return
    units = {}
    for index, cell in table.rows[0].cells.items():
        below, above = title_of(cell), table.title(index)
        if (not below.name and unit_named(below.unit)) or below.is_rate:
            if above.ranks(table.kind).keys() & {*IDS, "unit"}:
                return
            pieces = above.pieces if below.pieces is None else below.pieces
            units[index] = Title(above.name, below.unit, pieces, below.is_rate)
        elif not (isinstance(cell, str) and (_FILLER.fullmatch(cell) or DATE_FORMAT.fullmatch(cell))):
            return
    if units or all(map(is_blank, table.rows[0].cells.values())):
        table.titles |= units
        del table.rows[0]
