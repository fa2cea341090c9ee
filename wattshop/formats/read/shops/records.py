"""Rows as values, and the objects of an instance that remember the cell that each value came from."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from wattshop.formats.read.errors import UnclearError, shown
from wattshop.formats.read.grids.grid import Row, text_of
from wattshop.formats.read.headers.kind import Kind
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.vocabulary import DOWNTIME, LINKS, OF_STEPS, PROGRESS, SHIFTS, STATUSES
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.cells import Cells
from wattshop.formats.read.shops.outside import Outside
from wattshop.formats.read.shops.progress import CLOSED, state_reader
from wattshop.formats.read.shops.source import Source
from wattshop.formats.read.values.shift_cells import is_blank
from wattshop.model import Fault

_MAY_BE_DASHED = (*PROGRESS, "remaining_time", "setup_time", "customer", "priority", "setup_unit")
_OF_A_STEP = ("step", "sequence", "step_label", "stage", "machine")


class Record(NamedTuple):
    """The values of one row, by column. An operation also has those of its `order`, from another sheet."""

    table: Table
    row: Row
    values: dict[str, Any]
    report: Report
    order: "Record | None" = None

    def where(self, column: str | None = None) -> str:
        if self.order and column in self.order.values:
            return self.order.where(column)
        return self.table.where(self.row, column)

    def step(self) -> tuple[str, Any]:
        """Return what the rows of one operation have in common."""
        values = self.values
        for column in _OF_A_STEP:
            if column in values:
                return values["job"], values[column]
        return values["job"], None

    @property
    def is_outside(self) -> bool:
        return "is_outside" in self.values

    def option(self, machine: str | None = None) -> tuple[object, ...]:
        """Return what tells its option from all others, or the same on another machine."""
        return *self.step(), machine or self.values.get("machine"), self.values.get("mode")

    def step_id(self) -> str | None:
        """Return the operation's number with its leading zeros, or else its name."""
        if self.table.has("step_label") or "step_label" in self.values or "sequence" not in self.values:
            return self.values.get("step_label")
        text = text_of(self.row.cells[self.table.columns["sequence"]])
        return text if text.isdecimal() else f"{self.values['sequence']:.15g}"

    def said(self, column: str) -> str:
        """Quote a value as the file has it."""
        if self.order and column in self.order.values:
            return self.order.said(column)
        value = self.values.get(column, 0.0)
        if isinstance(value, datetime) and self.table.columns.get(column) in self.row.cells:
            return shown(text_of(self.row.cells[self.table.columns[column]]))
        return f"{value:.15g}" if isinstance(value, float) else shown(value)

    def but(self, **values: Any) -> "Record":
        return self._replace(values=self.values | values)

    def fault(self, column: str | None, why: str) -> None:
        self.report.fault(f"{self.where(column)}: {why}")

    def disagree(self, earlier: "Record", column: str, subject: str, advice: str = "") -> None:
        here, there = self.said(column), earlier.said(column)
        place = earlier.order.where() if earlier.order and column in earlier.order.values else earlier.where()
        self.fault(column, f"{subject} has {here} here, but {there} in {place}; they disagree{advice}")


Route = list[list[Record]]
"""The rows of each step of a job. They are its options."""


class Entry(dict[str, Any]):
    """An object of the instance, with the row that brought it up and those that added to it."""

    __slots__ = ("added_by", "column", "record")

    def __init__(self, record: Record, column: str, /, **fields: Any) -> None:
        super().__init__(fields)
        self.record, self.column = record, column
        self.added_by: dict[str, Record] = {}

    def source(self, field: str) -> Record:
        return self.added_by.get(field, self.record)

    def merge(self, record: Record, columns: Iterable[str], noun: str) -> None:
        """Take what a row says about a job, machine or stage. An empty cell says nothing."""
        for column in filter(record.values.__contains__, columns):
            if column not in self:
                self[column], self.added_by[column] = record.values[column], record
            elif self[column] != record.values[column]:
                record.disagree(self.source(column), column, f"{noun} {shown(self['id'])}")


def grouped(records: Iterable[Record], column: str) -> dict[Any, list[Record]]:
    groups = defaultdict(list)
    for record in records:
        groups[record.values[column]].append(record)
    return groups


def locate(document: dict[str, Any], fault: Fault) -> Fault:
    """Return a fault that the model found in a document of entries, told by its cell."""
    node: Any = document
    place = None
    for step in fault.pointer.split("/")[1:]:
        if isinstance(node, Entry):
            place = node.source(step).where(node.column if step == "id" else step)
        if isinstance(node, list):
            node = node[int(step)]
        else:
            node = node.get(step) if isinstance(node, dict) else None
        if isinstance(node, Entry):
            place = node.record.where()
    return Fault(pointer="", detail=f"{place}: {fault.detail}" if place else fault.detail)


class Records:
    """Reads a file's tables row by row."""

    def __init__(self, tables: list[Table], separator: str | None, source: Source) -> None:
        self.tables, self.source, self.report = tables, source, source.report
        self.cells = Cells(tables, separator, source)
        self.repeats: list[Record] = []

    def of(self, *kinds: Kind) -> list[Record]:
        """Return the sound rows of some kinds of table, sheet by sheet and from the top."""
        tables = [table for table in self.tables if table.kind in kinds]
        sheets = {sheet: place for place, sheet in enumerate(dict.fromkeys(table.sheet for table in tables))}
        found = [record for table in tables for record in self._read(table)]
        if len(tables) > len(sheets):
            found.sort(key=lambda record: (sheets[record.table.sheet], record.row.number))
        return found

    def repeated(self, record: Record, earlier: Record, columns: Iterable[str], subject: str) -> None:
        """Count a row once, unless it differs from the earlier one."""
        table, cells, before = record.table, record.row.cells, earlier.row.cells
        others = [k for k in table.unknown() if k in cells and before.get(k, cells[k]) != cells[k]]
        advice = ""
        if others and table is earlier.table and "lot" in table.kind.columns:
            advice = f"; if {table.name(others[0])} tells two jobs apart, {table.mapping(others[0], 'lot')}"
            advice += ", or if two speeds, to mode" * ("time" in columns)
        differing = [each for each in columns if record.values.get(each, 0) != earlier.values.get(each, 0)]
        for column in differing[:1]:
            record.disagree(earlier, column, subject, advice)
        if advice and not differing:
            record.fault(None, f"{subject} is in {earlier.where()} too{advice}, or else remove a row")
        self.repeats.append(record)

    def _read(self, table: Table) -> Iterator[Record]:
        columns = {column: index for column, index in table.columns.items() if column not in STATUSES}
        inside, away = (
            [(column, index, self.cells.reader(table, column, is_wait)) for column, index in columns.items()]
            for is_wait in (False, True)
        )
        needed = [each for each in table.kind.core if each in columns and each != "power"]
        needed = [] if table.kind in (SHIFTS, DOWNTIME) or table.has("date") else needed
        # In a workbook that Wattshop wrote, a dash may be a name.
        dashed = (*_MAY_BE_DASHED, *(() if self.source.is_ours else (*OF_STEPS, *LINKS)))
        state_of, outside = state_reader(table, self.report), Outside(table, self.report, self.source.is_ours)
        for row in table.rows:
            record, faults, state = Record(table, row, dict(table.constants), self.report), [], state_of(row)
            is_outside = state not in CLOSED and outside.holds(row)
            empty = [
                each for each in (needed[:1] if is_outside else needed) if columns[each] not in row.cells
            ]
            # An export may name the machine only once the work has begun, and else just its work centre.
            if empty and not (empty == ["machine"] and columns.get("stage") in row.cells and "job" in needed):
                hint = "; remove any row that is not one of the table's" if len(empty) > 1 else ""
                faults.append((empty[0], f"is empty, but every row needs {', '.join(empty)}{hint}"))
            for column, index, read in away if is_outside else inside:
                if index not in row.cells or (column in dashed and is_blank(row.cells[index])):
                    continue
                try:
                    value = read(row)
                except UnclearError as error:
                    detail = f"{record.where(column)}: {error}"
                    self.report.ask(error.option, error.question, detail, error.choices)
                    value = error.guess
                except ValueError as error:
                    faults += [(column, str(error))] * (not faults or not empty)
                    continue
                if value is not None:
                    record.values[column] = value
                if isinstance(value, datetime) and not self.cells.moments.has_clock:
                    self.cells.moments.need_clock(f"{record.where(column)}: is a date")
            if is_outside:
                outside.mark(row, record.values)
            if state != "open":
                record.values["state"] = state
            # What is wrong with closed work does not matter.
            for column, why in faults if state not in CLOSED else ():
                record.fault(column, why)
            if not faults or (state in CLOSED and "job" in record.values):
                yield record
