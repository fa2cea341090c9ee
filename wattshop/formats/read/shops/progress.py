"""How far the work has come: closed work is left out, and begun work counts by what remains."""

import re
from collections.abc import Callable
from functools import cache

from wattshop.formats.read.errors import shown
from wattshop.formats.read.grids.grid import Cell, Row, text_of
from wattshop.formats.read.headers.kind import key, keys
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.vocabulary import STATUSES
from wattshop.formats.read.report import Report
from wattshop.formats.read.values.shift_cells import is_blank, is_flag, is_no

STATES = ("open", "begun", "done", "cancelled")
"""Of several that a row has, the last counts."""
CLOSED = ("done", "cancelled", "order closed")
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

    @cache
    def state(index: int, column: str, cell: Cell) -> str:
        text, place = text_of(cell)[:100], table.place(index)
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
        states = {"open"}
        for index, column in columns:
            found = "open" if is_blank(row.cells.get(index)) else state(index, column, row.cells[index])
            if column != "order_status" and table.kind.name != "orders":
                states.add(found)
            elif found in CLOSED:
                return "order closed"
        return max(states, key=STATES.index)

    return read if columns else lambda _: "open"
