"""How far the work has come: closed work is left out, and begun work counts by what remains."""

import re
from collections.abc import Callable
from functools import cache

from wattshop.formats.read.errors import shown
from wattshop.formats.read.grids.grid import Cell, Row, text_of
from wattshop.formats.read.headers.kind import key, keys
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.vocabulary import ORDERS, PROGRESS, STATUSES
from wattshop.formats.read.report import Report
from wattshop.formats.read.values.shift_cells import is_blank, is_flag, is_no

STATES = ("open", "begun", "done", "cancelled")
"""Of several that a row has, the last counts."""
CLOSED = ("done", "cancelled", "order closed")
FIGURES = (*PROGRESS, "remaining_time")
"""The columns that say how much is left."""
_STATE_OF = {word: state for state in STATES for word in keys(f"status.{state}")}


def state_named(cell: Cell) -> str | None:
    """Return what a status means. Several, as in `PCNF REL`, must all be known: `NOT DONE` is not."""
    text = re.sub(r"^\d+\W+(?=\D)", "", text_of(cell)[:100])
    parts = [text] if key(text) in _STATE_OF else re.split(r"[,;/|\s]+", text)
    states = [_STATE_OF.get(key(part), "") for part in parts]
    return max(states, key=STATES.index) if all(states) else None


def state_reader(table: Table, report: Report) -> Callable[[Row], str]:
    """Return what tells a row's state from its statuses and flags."""
    columns = [(k, column) for k, column in table.meanings().items() if column in STATUSES]
    of_order = {k for k, column in columns if column == "order_status" or table.kind is ORDERS}
    is_vague = len(of_order) == len(columns) and not any(map(table.has, FIGURES))

    @cache
    def state(index: int, column: str, cell: Cell) -> str:
        text, place = text_of(cell)[:100], table.place(index)
        if column == "open" and is_flag(cell):
            return "cancelled" if is_no(cell) else "open"
        if column == "done" and is_flag(cell) and text.casefold() not in _STATE_OF:
            return "open" if is_no(cell) else "done"
        if column == "done" and table.holds_dates(index):
            return "done" if re.search(r"20\d\d|\D[2-9]\d$", text) else "open"
        if found := state_named(cell):
            return found
        detail = f"the status {shown(text)} is not known. Its work is planned."
        choices = {"open": "plan this work", "closed": "leave this work out"}
        return "open" if report.answer("unknown_status", text, place, detail, choices) == "open" else "done"

    def read(row: Row) -> str:
        found = {k: state(k, column, row.cells[k]) for k, column in columns if not is_blank(row.cells.get(k))}
        if any(found.get(k) in CLOSED for k in of_order):
            return "order closed"
        if is_vague and "begun" in found.values():
            return "order begun"
        return max(("open", *(found[k] for k in found.keys() - of_order)), key=STATES.index)

    return read if columns else lambda _: "open"
