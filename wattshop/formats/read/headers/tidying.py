"""Mends what a report spreads out: an id that stands on its first row only, a date and its time apart."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from wattshop.formats.read.grids.grid import Cell, Row, text_of
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.values.shift_cells import is_clock, time_of_day
from wattshop.formats.read.words import pattern

_OF_STEPS = ("sequence", "stage", "machine", "time", "rate")
_CLOCK = re.compile(rf"(?:{pattern('header.clock')})\W*$", re.IGNORECASE)
_HEADS = ("job", "lot", "product", "quantity", "customer")


def fill_down(table: Table) -> None:
    """Give the rows below an order, or a product, its id, if that is how most of the table is laid out."""
    name = table.columns.get(table.kind.core[0])
    steps = {table.columns[column] for column in _OF_STEPS if column in table.columns}
    if name is None or len(steps) < 2 or all(name in row.cells for row in table.rows):
        return
    blocks: list[list[Row]] = []
    for row in table.rows:
        if name in row.cells or not blocks or len(steps & row.cells.keys()) < 2:
            blocks.append([])
        blocks[-1].append(row)
    heads = [table.columns[column] for column in _HEADS if column in table.columns]
    ids = [block[0].cells.get(name) for block in blocks]
    # Else someone forgot an id.
    if len(set(ids)) < len(ids) or 2 * sum(len(block) > 1 for block in blocks) < len(blocks):
        return
    status = table.columns.get("status", max(steps))
    if status < min(steps) and not any(status in row.cells for block in blocks for row in block[1:]):
        table.also[table.columns.pop("status")] = "order_status"
    table.rows = []
    for first, *others in blocks:
        # A row that only opens its order gives all that it has.
        is_title = bool(others) and steps.isdisjoint(first.cells)
        shared = {k: cell for k, cell in first.cells.items() if is_title or k in heads}
        table.rows += [first] * (not is_title) + [row._replace(cells=shared | row.cells) for row in others]


def join_clocks(table: Table) -> None:
    """Add a column of times of day to that of dates, if both have its name or the times come next."""
    for column in ("release", "due", "available_from", "fixed_start", "start", "end"):
        if (own := table.columns.get(column)) is None:
            continue
        named = [own, *(k for k in table.unknown() if column in table.fits(k))]
        day = next(filter(table.holds_dates, named), None)
        if own + 1 in table.unknown() and _CLOCK.search(table.heading(own + 1)):
            named.append(own + 1)
        clock = next((k for k in named if table.holds(k, is_clock)), None)
        if day is None or clock is None or own not in (day, clock) or ":" in text_of(table.sample(day)[0]):
            continue
        table.columns[column], table.also[clock] = day, column
        table.rows = [
            row._replace(cells=row.cells | {day: _at(row.cells[day], row.cells[clock])})
            if day in row.cells and clock in row.cells
            else row
            for row in table.rows
        ]


def _at(day: Cell, clock: Cell) -> Cell:
    with suppress(ValueError):
        clock = time_of_day(clock)
        if isinstance(day, datetime):
            return day + timedelta(hours=int(clock[:2]), minutes=int(clock[3:]))
    return f"{text_of(day)} {text_of(clock)}"
