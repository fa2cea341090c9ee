"""Finds a table's header, and gives its columns their meaning."""

import difflib
import re
from collections.abc import Iterator
from datetime import timedelta

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.grids.grid import HEADER_SEARCH, Cell, Row, text_of
from wattshop.formats.read.headers.kind import Kind, key, keys
from wattshop.formats.read.headers.machine_kinds import SHIFTS
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.titles import Title, time_unit_in, title_of
from wattshop.formats.read.headers.vocabulary import (
    COLUMNS,
    DURATIONS,
    IDS,
    IGNORE,
    JOBS,
    MOMENTS,
    PROGRESS,
    STATUSES,
)
from wattshop.formats.read.options import assignments
from wattshop.formats.read.report import Report
from wattshop.formats.read.values.numbers import is_number
from wattshop.formats.read.values.shift_cells import is_blank, is_flag, is_kind
from wattshop.formats.read.values.units import amounts, unit_named
from wattshop.formats.read.words import pattern

GIVEN = -1
"""The rank of a column that the user has mapped."""
SEVERAL = " | "
"""Parts the headers of one entry of `columns`."""
WEEK = re.compile(rf"(?<![a-z])(?:{pattern('header.week')})(?![a-z])", re.IGNORECASE)
_MEASURED = re.compile(
    rf"\d\d|(?<![a-z])(?:{pattern('header.per', 'unit.day', 'unit.hour', 'unit.second')})(?![a-z])|/",
    re.IGNORECASE,
)
DATE_FORMAT = re.compile(r"date|datum|日期|(?:[dmyjt]{2,4}\W?){3}[hms:\s]*", re.IGNORECASE)
_FILLER = re.compile(r"\W*(?:|units?|einheit|单位|id|text|pcs|pieces|stk|stück|件)\W*", re.IGNORECASE)
_CHECKED_FOR_TYPOS = {
    *JOBS.core,
    "family",
    "release",
    "due",
    "tardiness_weight",
    "transport_time",
    "min_off_time",
}
_CHECKED_FOR_TYPOS |= {"standby_power", "switch_energy", "available_from", "initial_family", "current_family"}
_CHECKED_FOR_TYPOS |= {"calendar", "pausable", "from", "to", "start", "end", "days", "quantity"}


def is_amount(cell: Cell) -> bool:
    """Is it a number, be it with a unit?"""
    if isinstance(cell, str) and (amounts(cell) or re.fullmatch(r"\d+:\d\d(:\d\d)?|[\d.,]+ ?%", cell)):
        return True
    return is_number(cell) or isinstance(cell, timedelta)


def _suits(table: Table, column: str, index: int, rank: int) -> bool:
    """Some headers mean one thing or another by what stands below them: `Operation`, or `Completed`."""
    cells = [cell for cell in table.sample(index) if not is_blank(cell)]
    are_numbers = 2 * sum(map(is_amount, cells)) > len(cells)
    fits = table.titles[index].ranks(table.kind).keys() if index in table.titles else set()
    is_percent = "%" in table.heading(index) or any("%" in text_of(cell) for cell in cells)
    match column:
        case "stage" if "job" in fits:
            return not any(re.search(r"\d", text_of(cell)) for cell in cells)
        case "stage":
            return not rank or not all(map(is_number, cells))
        case "calendar":
            return not rank or not are_numbers
        case "sequence":
            return bool(cells) and all(map(is_number, cells))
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
            return not is_percent and (
                not are_numbers or all(map(is_flag, cells)) or table.holds_dates(index)
            )
        case "fixed_time":
            return all(
                is_flag(cell) or key(text_of(cell)) in keys("header.pieces", "header.orders")
                for cell in cells
            )
        case "unit" | "setup_unit":
            return any(map(time_unit_in, cells))
        case "kind" if table.kind is SHIFTS:
            return all(map(is_kind, cells))
    return True


class Headers:
    """`columns` is the option of that name."""

    def __init__(self, columns: list[str]) -> None:
        self._given: dict[str, Title] = {}
        for header, column in assignments(columns).items():
            if _column_of(title_of(column)) is None and _column_of(title_of(header)):
                header, column = column, header
            if not header or (meant := _column_of(title_of(column))) is None:
                raise refused(
                    f"columns: {shown(f'{header}={column}')} is not HEADER=COLUMN with one of "
                    f"{', '.join(COLUMNS)}, {IGNORE}"
                )
            self._given[header] = title_of(column)._replace(name=meant)
        self._by_key = {_plain(part): each for each in self._given for part in (each, *each.split(SEVERAL))}
        self._used: set[str] = set()

    def unused(self) -> list[str]:
        return [header for header in self._given if header not in self._used]

    def known(self, rows: list[Row]) -> int:
        """Count the headers of a table of jobs in the best of the top rows."""
        return max((self._score(None, row, JOBS)[1] for row in rows[:HEADER_SEARCH]), default=0)

    def table(self, sheet: str | None, rows: list[Row], kind: Kind) -> Table:
        """Read filled rows as a kind of table. It has no columns if they are nothing like one."""
        best, place = (0, 0), None
        for index, row in enumerate(rows[:HEADER_SEARCH]):
            if (score := self._score(sheet, row, kind)) > best and len(row.cells) >= min(
                len(rows[-1].cells), 2
            ):
                best, place = score, index
            if best[0] == len(kind.core):
                break
        if place is None:
            place = max(
                range(min(len(rows), HEADER_SEARCH)), key=lambda index: min(len(rows[index].cells), 3)
            )
        header = rows[place]
        titles = {index: title_of(cell) for index, cell in header.cells.items()}
        table = Table(sheet, kind, header, rows[place + 1 :], titles)
        _take_row_of_units(table)
        _name_by_neighbour(table)
        _drop_group_labels(table)
        self._assign(table)
        _assign_units(table)
        return table

    def _mapped(self, sheet: str | None, text: str, bare: bool = True) -> Title | None:
        for name in (f"{sheet}!{text}", *[text] * bare):
            if (header := self._by_key.get(_plain(name))) is not None:
                self._used.add(header)
                return self._given[header]
        return None

    def _ranks(self, given: Title | None, title: Title, kind: Kind) -> dict[str, int]:
        if given is None:
            return title.ranks(kind)
        return {given.name: GIVEN} if given.name in kind.columns else {}

    def _score(self, sheet: str | None, row: Row, kind: Kind) -> tuple[int, int]:
        found = [
            self._ranks(self._mapped(sheet, text_of(cell)) if self._given else None, title_of(cell), kind)
            for cell in row.cells.values()
        ]
        best = {min(ranks, key=ranks.__getitem__) for ranks in found if ranks}
        return len(best.intersection(kind.core)), len(best)

    def _assign(self, table: Table) -> None:
        ranks = {}
        for index in sorted({*table.header.cells, *(index for row in table.rows[:5] for index in row.cells)}):
            title = table.titles.get(index, Title(""))
            given = self._mapped(table.sheet, get_column_letter(index + 1), table.kind is JOBS)
            if given := given or self._mapped(table.sheet, table.heading(index)):
                pieces = title.pieces if given.pieces is None else given.pieces
                unit = given.unit or (title.unit if unit_named(title.unit) else "")
                table.titles[index] = title._replace(unit=unit, pieces=pieces)
                if given.name == IGNORE:
                    table.unwanted.add(index)
                elif not given.unit and given.pieces is None and (unread := _unread(title, given.name, True)):
                    table.unread[index] = unread
            ranks[index] = self._ranks(given, title, table.kind)
        for worst in (GIVEN, 0, None):
            for column in table.kind.columns:
                fitting = [
                    (rank, index)
                    for index, each in ranks.items()
                    if (rank := each.get(column)) is not None
                    and (worst is None or rank <= worst)
                    and (rank == GIVEN or _suits(table, column, index, rank))
                ]
                if fitting and column not in table.columns:
                    table.ranks[column], table.columns[column] = min(fitting)
                    del ranks[table.columns[column]]
        for index, each in ranks.items():
            if status := next((c for c in STATUSES if c in each and _suits(table, c, index, each[c])), None):
                table.also[index] = status
        for column, index in table.columns.items():
            if table.ranks[column] != GIVEN and (unread := _unread(table.title(column), column, False)):
                table.unread[index] = unread
        if table.has("remaining_time") and not table.has("time") and not table.has("rate"):
            table.columns["time"] = table.columns["remaining_time"]
        for needless, beside in (("rate", ("time",)), ("hours", ("start", "end"))):
            if table.has(*beside):
                table.columns.pop(needless, None)

    def faults(self, table: Table) -> Iterator[str]:
        """Yield what is wrong with the headers that have no meaning."""
        absent = {
            word: column
            for word, ranks in table.kind.ranks.items()
            for column, rank in ranks.items()
            if not rank and column in _CHECKED_FOR_TYPOS and not table.has(column)
        }
        for index in table.unknown():
            title, place = (
                table.titles[index],
                f"{table.where(table.header)}, column {get_column_letter(index + 1)}",
            )
            given = self._mapped(table.sheet, table.heading(index))
            ranks = self._ranks(given, title, table.kind)
            if twin := next(
                (
                    each
                    for each in ranks
                    if ranks[each] == table.ranks.get(each) and _is_twin(table, each, index)
                ),
                None,
            ):
                yield f"{place}: the column {twin} is repeated; remove one, or set columns to ignore it"
            # A misspelt column must not be dropped like a column of remarks.
            elif (
                not ranks
                and not given
                and (close := difflib.get_close_matches(key(title.name), absent, 1, 0.8))
                and (close[0] not in key(title.name) or len(key(title.name)) < len(close[0]) + 3)
            ):
                yield (
                    f"{place}: unknown column {shown(table.heading(index))}; did you mean "
                    f"{absent[close[0]]!r}?"
                )


def guess_column(table: Table, column: str, report: Report) -> None:
    """Take the one header whose words hint at a column that a table lacks, and doubt it."""

    def fits(index: int) -> bool:
        hints = table.titles[index].hints(table.kind)
        if column == "time":
            return hints[:1] == ["time"] and all(map(is_amount, table.sample(index)))
        return column in hints and {*hints} <= {column, "stage"} and not table.holds_dates(index)

    fitting = [*filter(fits, table.unknown())]
    if table.has(column) or len(fitting) != 1:
        return
    handle, detail = table.handle(fitting[0]), f"it is not known, but was taken for the missing {column}."
    choices = {f"{handle}={column}": "that is right", f"{handle}={IGNORE}": "another column is"}
    report.doubt("guessed_column", table.prefix + table.name(fitting[0]), detail, "columns", choices)
    table.columns[column], table.ranks[column] = fitting[0], GIVEN
    _assign_units(table)


def _is_twin(table: Table, column: str, index: int) -> bool:
    """Is a header of the same rank as good for a column as the one that has it?"""
    return (
        column in table.columns
        and column not in ("unit", "product", "customer", *PROGRESS)
        and _suits(table, column, index, table.ranks[column])
    )


def _unread(title: Title, column: str, is_mapped: bool) -> str:
    """Return the words of a header that may change what its cells mean, and that are not used."""
    if column in (*DURATIONS, *MOMENTS) or column.endswith(("power", "energy")):
        # An unknown unit in a header that is not mapped is refused.
        if is_mapped and title.unit and not (unit_named(title.unit) or DATE_FORMAT.fullmatch(title.unit)):
            return "" if WEEK.search(title.unit) else title.unit
        if title.pieces and column != "time":
            return "per piece"
        return (
            title.name
            if is_mapped and column in DURATIONS and not title.unit and _MEASURED.search(title.name)
            else ""
        )
    is_count = column in ("quantity", "base_quantity", "remaining", "confirmed")
    is_known = key(title.unit) in keys("header.pieces") or key(title.name + title.unit) in JOBS.ranks
    return title.unit if is_count and not is_mapped and not is_known else ""


def _name_by_neighbour(table: Table) -> None:
    """A bare `No.` is the number of what the column before it names in each row, such as `Work Center`."""
    for index, title in table.titles.items():
        cells = table.sample(index - 1) if key(title.name) in keys("header.endings") else []
        if cells and all(
            "machine" in title_of(cell).ranks(table.kind) and len(text_of(cell)) > 3 for cell in cells
        ):
            table.titles[index] = Title(f"{cells[0]} {title.name}")
            table.unwanted.add(index - 1)


def _drop_group_labels(table: Table) -> None:
    """Brackets that an id shares with others, as in `Machine (Operations)`, hold no unit."""
    ids = [title for title in table.titles.values() if title.ranks(table.kind).keys() & {"machine", "stage"}]
    labels = {title.unit for title in ids if not unit_named(title.unit)}
    table.titles = {
        k: title._replace(unit="") if title.unit in labels else title for k, title in table.titles.items()
    }


def _assign_units(table: Table) -> None:
    """A column of units of time belongs to the times that its header names, or else to its neighbour."""
    times = {table.columns[column]: column for column in DURATIONS if column in table.columns}
    own = [table.columns["unit"]] if table.ranks.get("unit", GIVEN) != GIVEN else []
    found = [
        k for k in (*own, *table.unknown()) if table.sample(k) and all(map(time_unit_in, table.sample(k)))
    ]
    if found in (own, []):
        return
    if own and own[0] in found:
        del table.columns["unit"]
    side = 1 if all(k + 1 in times for k in found) and not all(k - 1 in times for k in found) else -1
    for index in sorted(found):
        heading = key(table.heading(index))
        named = (k for k in times if heading.startswith(key(table.title(times[k]).name) or "?"))
        if column := times.get(next(named, index + side)):
            table.columns.setdefault(
                "unit" if column == "time" else f"{column.removesuffix('_time')}_unit", index
            )


def _plain(header: str) -> str:
    return "".join(header.casefold().split())


def _column_of(title: Title) -> str | None:
    return next((column for column in (*COLUMNS, IGNORE) if key(column) == key(title.name)), None)


def _take_row_of_units(table: Table) -> None:
    if not table.rows:
        return
    units = {}
    for index, cell in table.rows[0].cells.items():
        below, above = title_of(cell), table.titles.get(index, Title(""))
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
