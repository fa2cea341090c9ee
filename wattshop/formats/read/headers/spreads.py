"""Tables that spread over many columns: one for each machine or stage, for each day, or for each family."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime

from wattshop.formats.read.grids.grid import Cell, Row, clean, fold, split_title, text_of
from wattshop.formats.read.headers.context import is_amount
from wattshop.formats.read.headers.kind import key, keys
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.titles import Title, title_of
from wattshop.formats.read.headers.vocabulary import MACHINES, SETUPS
from wattshop.formats.read.values import dates
from wattshop.formats.read.values.shift_cells import days_of_week, is_blank, is_no
from wattshop.formats.read.values.units import unit_named

_MEASURE = re.compile(
    r"(.+?)(?:[\s_:-]+(?:(time|duration|zeit|dauer)|power|leistung)|(时间|工时)|功率)", re.IGNORECASE
)
_FROM, _TO = keys("corner.from"), keys("corner.to")


def _is_no_work(cell: Cell | None) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and key(cell) in keys("status.done"))


def _holds_times(cells: list[Cell]) -> bool:
    cells = [cell for cell in cells if not _is_no_work(cell)]
    return 2 * sum(map(is_amount, cells)) >= len(cells) > 0


def _subject(table: Table, index: int) -> tuple[str, bool]:
    """Return the machine or stage that a header names, and whether the column has its power."""
    heading, title = table.heading(index), table.titles[index]
    unit = unit_named(title.unit)
    # In `Line S` or `Press (old)` the end is no unit.
    has_unit = unit and (len(title.unit) > 1 or split_title(heading)[1] or title.name == heading)
    name = title.name if has_unit or title.pieces is not None else heading
    if found := _MEASURE.fullmatch(name):
        return clean(found[1]), not (found[2] or found[3])
    if not has_unit:
        table.titles[index] = title._replace(unit="")
    return clean(name), bool(has_unit and unit and unit.measures == "power")


def by_machine(table: Table, known: Collection[str]) -> list[Table]:
    """Return a table for each column of times, or whose header is a `known` machine or stage."""
    if any(table.has(column) for column in ("machine", "stage", "time", "rate")):
        return []
    times: dict[int, str] = {}
    powers: dict[str, int] = {}
    for index in table.unknown():
        if key(table.titles[index].name) in keys("header.total", "column.total_time"):
            continue
        is_known = table.heading(index) in known
        if is_known or _holds_times(table.sample(index)):
            name, is_power = (table.heading(index), False) if is_known else _subject(table, index)
            if is_power:
                powers[name] = index
            else:
                times[index] = name
    return [
        replace(
            table,
            rows=[row for row in table.rows if not _is_no_work(row.cells.get(index))],
            columns=table.columns | {"time": index} | ({"power": powers[name]} if name in powers else {}),
            constants={"machine": name},
        )
        for index, name in times.items()
    ]


def by_day(table: Table) -> list[Table]:
    """Return a table for each column that is a weekday or a date. Its cells hold hours, or tick a shift."""
    found = []
    for index in table.unknown():
        cell = table.header.cells[index]
        is_date = isinstance(cell, datetime) or (isinstance(cell, str) and dates.readings(cell, None))
        try:
            days = {} if is_date else {"days": days_of_week(cell)}
        except ValueError:
            continue
        # The date goes into each row, to be read like the file's other dates.
        rows = [
            row._replace(cells=row.cells | {-1: cell})
            for row in table.rows
            if not is_blank(row.cells.get(index)) and not is_no(row.cells[index])
        ]
        own = {"ticked" if table.has("start", "end") or table.has("hours") else "hours": index}
        columns = table.columns | own | ({"date": -1} if is_date else {})
        found.append(replace(table, rows=rows, columns=columns, constants=days))
    return found


@dataclass
class _Matrix:
    header: Row
    label: int
    above: list[Row]
    rows: list[Row] = field(default_factory=list)

    def families(self, row: Row) -> dict[int, str]:
        return {index: text_of(cell) for index, cell in row.cells.items() if index > self.label}

    def continues(self, row: Row) -> bool:
        cells = [cell for index, cell in row.cells.items() if index > self.label and not is_blank(cell)]
        if not cells:
            return text_of(row.cells.get(self.label, "")) in self.families(self.header).values()
        return self.families(row) != self.families(self.header) and _holds_times(cells)


def _label_column(header: Row, below: list[Row]) -> int | None:
    """A matrix names the same families across and down."""
    for label in sorted(below[0].cells)[:2] if below else ():
        across = {fold(text_of(cell)) for index, cell in header.cells.items() if index > label}
        down = {fold(text_of(row.cells[label])) for row in below if label in row.cells}
        if len(across) > 1 and across & down:
            matrix = _Matrix(header, label, [])
            return label if matrix.continues(below[0]) else None
    return None


def by_family(sheet: str, rows: list[Row]) -> tuple[list[Table], list[Row]]:
    """Return a table for each column of a sheet's changeover matrices, and the rows that are in none."""
    matrices: list[_Matrix] = []
    loose: list[Row] = []
    above: list[Row] = []
    for place, row in enumerate(rows):
        if matrices and not above and matrices[-1].continues(row):
            matrices[-1].rows.append(row)
        elif (label := _label_column(row, rows[place + 1 : place + 4])) is not None:
            matrices.append(_Matrix(row, label, above))
            above = []
        else:
            above.append(row)
            loose += [row] * (len(row.cells) > 2)
    return [table for matrix in matrices for table in _columns_of(sheet, matrix)], loose


def _columns_of(sheet: str, matrix: _Matrix) -> Iterator[Table]:
    corner = [cell for index, cell in matrix.header.cells.items() if index <= matrix.label]
    texts = [text_of(cell) for row in matrix.above[-3:] for cell in row.cells.values()]
    words = [fold(word) for cell in corner for word in re.split(r"[\W_]+", text_of(cell))]
    sides = [word in _TO for word in words if word in (*_FROM, *_TO)]
    is_turned = sides[0] if sides else any(fold(text) in _FROM for text in texts)
    down, across = ("to", "from") if is_turned else ("from", "to")
    captions = [*map(text_of, corner), *texts, sheet]
    unit = next((title.unit for title in map(title_of, captions) if unit_named(title.unit)), "")
    left = {k: title_of(cell).ranks(MACHINES) for k, cell in matrix.header.cells.items() if k < matrix.label}
    machines = [k for k, fits in left.items() if "machine" in fits or "stage" in fits]
    for index, family in matrix.families(matrix.header).items():
        yield Table(
            sheet,
            SETUPS,
            matrix.header,
            [row for row in matrix.rows if not is_blank(row.cells.get(index))],
            {index: Title(family, unit)},
            {down: matrix.label, "time": index} | ({"machine": machines[0]} if machines else {}),
            constants={across: family},
            caption="\n".join(captions),
        )
