"""What is left over of a table's columns. It is a doubt, unless it is known to be harmless."""

import re

from wattshop.formats.read.errors import listed
from wattshop.formats.read.grids.grid import MOST_COLUMNS, Cell, Row, text_of
from wattshop.formats.read.headers.context import GIVEN, is_amount
from wattshop.formats.read.headers.headers import SEVERAL
from wattshop.formats.read.headers.kind import key, keys
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.vocabulary import IDS, STATUSES
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.progress import CLOSED, FIGURES, state_named
from wattshop.formats.read.values.shift_cells import is_blank, is_clock, is_flag, is_no
from wattshop.formats.read.values.units import unit_named
from wattshop.formats.read.words import finder, pattern

is_harmless, _DESCRIBING = finder("header.harmless").search, finder("header.describing")
_DEADLINE = finder("header.deadline")
_NAMING = re.compile(rf"(?<![a-z])(?:{pattern('header.endings')})\W*$|nummer$|#$", re.IGNORECASE)
_WEIGHTY = re.compile(pattern("header.weighty"), re.IGNORECASE)
_MAY_BE = {
    "numbers": ("quantity", "remaining", "confirmed", "base_quantity", "sequence"),
    "times": ("setup_time", "transport_time", "remaining_time", "min_wait", "outside_time"),
    "dates": ("due", "release", "available_from"),
    "flags": ("done", "open", "fixed_time", "pausable", "outside"),
    "statuses": ("status", "order_status"),
    "a few repeated words": ("status", "family", "operation_family"),
    "names of jobs": ("parent", "after"),
    "names of machines": ("other_machine",),
}
_AMOUNTS = ("power", "energy", "priority", "count", "efficiency")
_MEANINGS = {
    "done": "leave out the work that has this flag",
    "open": "leave out the work whose flag says no",
    "remaining": "it is the quantity that remains",
    "confirmed": "it is the quantity that is done",
    "base_quantity": "a time is for so many pieces",
    "fixed_time": "with this flag, a time is for the whole order",
    "due": "it is when the order is due",
    "release": "the order cannot start before it",
    "sequence": "it numbers the operations of an order",
    "min_wait": "the order waits so long after the operation",
    "outside": "with this flag, the work is done outside",
    "outside_time": "outside work takes so long",
    "operation_family": "it is what the machine is set up for, such as a mould",
    "parent": "that order waits for this one",
    "after": "this order waits for that one",
    "other_machine": "that machine can do the operation too",
}
_FEW_WORDS, _SHORT, _MOST_NOTED, _MOST_APART = 12, 30, 20, 3


def doubt_columns(table: Table, used: set[int], report: Report) -> None:
    """`used` are the indices that are read."""
    others = sorted({index for row in table.rows for index in row.cells} - used - table.unwanted)
    if MOST_COLUMNS in others:
        others.pop()
        detail = f"the table is too wide, so all past column {MOST_COLUMNS} was ignored."
        report.answer("too_wide", "", table.prefix, detail, {"ignore": "it does not matter"})
    held = {index: found for index in others if (found := _suspect(table, index, used))}
    for index in [index for index in others if index not in held][:_MOST_NOTED]:
        report.note(f"{table.place(index)} {_fate(table, index)}.")
    # An export may have dozens, and doubts must stay few enough to be read.
    weighty = [k for k in held if held[k] == "statuses" or _is_weighty(table, k)]
    apart = weighty[: 2 * _MOST_APART]
    if len(held) - len(weighty) <= _MOST_APART:
        apart = [*held][: 3 * _MOST_APART]
    for index in apart:
        _doubt_column(table, index, held[index], report)
    rest = [index for index in held if index not in apart]
    while rest:
        count = max(k for k in range(1, len(rest) + 1) if k == 1 or len(_handles(table, rest[:k])) < 900)
        group, rest = rest[:count], rest[count:]
        names = listed([table.heading(index) or table.handle(index) for index in group], 40)
        detail = f"these columns are not known and were ignored: {names}. Map any that matters."
        choices = {f"{_handles(table, group)}=ignore": "none of them matters for the plan"}
        report.doubt("unused_columns", table.top(), detail, "columns", choices)


def _doubt_column(table: Table, index: int, held: str, report: Report) -> None:
    handle, rival, hints = table.handle(index), _rival(table, index), table.title(index).hints(table.kind)
    usual = _MAY_BE.get("times" if "time" in hints and held == "numbers" else held, ())
    usual += tuple(each for each in hints if held == "numbers" and each.endswith(_AMOUNTS))
    free = [each for each in usual if each in table.kind.columns and not table.has(each)]
    choices = {f"{handle}=ignore": "it does not matter for the plan"}
    for each in [rival] if rival else free:
        choices[f"{handle}={each}"] = _MEANINGS.get(each, f"read it as {each.replace('_', ' ')}")
    samples = listed([*dict.fromkeys(map(text_of, table.sample(index)))][:3])
    detail = f"it holds {held} ({samples}), and {_fate(table, index)}."
    report.doubt("unused_column", table.place(index), detail, "columns", choices)


def _is_weighty(table: Table, index: int) -> bool:
    is_progress = table.fits(index).keys() & {*STATUSES, *FIGURES}
    return bool(is_progress or _rival(table, index) or _WEIGHTY.search(table.heading(index)))


def _handles(table: Table, indices: list[int]) -> str:
    return SEVERAL.join(map(table.handle, indices))


def _rival(table: Table, index: int) -> str | None:
    """Return the column that it could have been, had another not fitted better."""
    return next((each for each in table.fits(index) if table.has(each)), None)


def _fate(table: Table, index: int) -> str:
    if (rival := _rival(table, index)) in table.columns:
        return f"was ignored: the plan takes {rival} from {table.name(table.columns[str(rival)])}"
    return "is not known and was ignored, so it has no effect on the plan"


def _suspect(table: Table, index: int, used: set[int]) -> str | None:
    """Say what a column holds, unless that is harmless."""
    heading, rival = table.heading(index), _rival(table, index)
    cells = [cell for cell in dict.fromkeys(table.cells(index)) if not is_blank(cell)][:200]
    if any(state_named(cell) in CLOSED or key(text_of(cell)) in keys("status.held") for cell in cells):
        return "statuses"
    if all(is_no(cell) or not text_of(cell).strip("0.,: ") for cell in cells):
        return None
    if (
        rival in (*IDS, "customer")
        or table.ranks.get(rival or "") == GIVEN
        or (is_harmless(heading) and not (_DEADLINE.search(heading) and table.holds_dates(index)))
        or (key(table.title(index).name) in keys("header.total") and not table.has("time"))
        or any(all(row.cells.get(k) == row.cells.get(index) for row in table.rows) for k in used)
    ):
        return None
    is_weighty = _is_weighty(table, index)
    counts_rows = not index and len(cells) > 2 and all(text_of(c) == str(k) for k, c in enumerate(cells, 1))
    is_reference = counts_rows or _NAMING.search(heading) or key(heading) in keys("header.harmless_whole")
    if is_reference and not is_weighty:
        return None
    if all(map(is_flag, cells)):
        return "flags"
    if table.holds_dates(index):
        return "dates"
    if not is_weighty and _DESCRIBING.search(heading) and not any(map(unit_named, heading.split("(")[1:])):
        return None
    if 2 * sum(is_amount(cell) or is_clock(cell) for cell in cells) >= len(cells):
        return "numbers"
    if all(unit_named(text_of(cell)) for cell in cells):
        return "units"
    for column in ("job", "machine"):
        if column in table.columns and {*cells} <= {*table.cells(column)}:
            return f"names of {column}s"
    rows = [row for row in table.rows if row.cells.get(index) in cells] if len(cells) <= _FEW_WORDS else []
    if len(cells) == 1 and len(rows) == len(table.rows) > 1:
        return None
    if _are_classes(table, index, rows, cells):
        return "a few repeated words"
    return "text" if is_weighty else None


def _are_classes(table: Table, index: int, rows: list[Row], cells: list[Cell]) -> bool:
    """Do a few words sort the rows, other than as their job, product or machine does already?"""
    if len(cells) >= len(rows) or any(len(text_of(cell)) > _SHORT for cell in cells):
        return False
    return not any(
        len({(row.cells.get(k), row.cells[index]) for row in rows})
        == len({row.cells.get(k) for row in rows})
        == len(cells)
        for column, k in table.columns.items()
        if column in (*IDS, "sequence")
    )
