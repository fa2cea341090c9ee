"""Turns other layouts of rates into the usual one, with a row for each period and one column for its date."""

import re
from collections.abc import Sequence

from wattshop.formats.read.grids.grid import HEADER_SEARCH, Cell, Row, text_of
from wattshop.formats.read.rates.columns import COUNTED, time_kind

_DATE_APART = re.compile(r"(20\d\d);(0?[1-9]|1[0-2]);([0-3]?\d)")
_FEWEST_HOURS = 23


def in_rows(rows: Sequence[Row]) -> Sequence[Row]:
    if rows and _date(rows[len(rows) // 2]) and all(_date(row) or len(row.cells) < 3 for row in rows[5:50]):
        rows = [_with_date(row) for row in rows]
    for k, row in enumerate(rows[:HEADER_SEARCH]):
        hours = {
            index: cell
            for index, cell in row.cells.items()
            if index and (time_kind(cell) == "clock" or COUNTED.fullmatch(text_of(cell)))
        }
        # Blocks and totals follow the hours.
        run = range(
            min(hours, default=0), min((each + 1 for each in hours if each + 1 not in hours), default=0)
        )
        if len({hours[index] for index in run}) >= _FEWEST_HOURS:
            return [*rows[:k], *_hour_by_hour(row, rows[k + 1 :], run)]
        if any(time_kind(cell) == "date" for cell in row.cells.values()) and len(row.cells) > 2:
            break
    return rows


def _date(row: Row) -> re.Match[str] | None:
    return _DATE_APART.fullmatch(";".join(text_of(row.cells.get(index, "")) for index in range(3)))


def _with_date(row: Row) -> Row:
    """Join the columns of year, month and day."""
    if len(row.cells) < 3:
        return row
    date: Cell = "-".join(found.groups()) if (found := _date(row)) else "date"
    return row._replace(cells={0: date} | {index: cell for index, cell in row.cells.items() if index > 2})


def _hour_by_hour(header: Row, days: Sequence[Row], hours: range) -> list[Row]:
    """Make a row of each filled cell, where the header has a column for each hour."""

    def row(source: Row, hour: Cell, value: Cell) -> Row:
        kept = {index: cell for index, cell in source.cells.items() if index < hours[0]}
        return Row(source.number, kept | {hours[0]: hour, hours[1]: value})

    cells = ((day, index) for day in days for index in hours if index in day.cells)
    return [row(header, "hour", "value"), *(row(day, header.cells[k], day.cells[k]) for day, k in cells)]
