"""Assembles an instance from its tables, and remembers the cell that each value came from."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

from wattshop.formats.read.cells import MOMENTS, Cells, Value
from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.options import ReadLimits, ReadOptions
from wattshop.formats.read.sheets import (
    DOWNTIME,
    EXCEPTIONS,
    JOB_COLUMNS,
    JOBS,
    MACHINE_COLUMNS,
    MACHINES,
    SHIFTS,
    Row,
    Table,
)
from wattshop.formats.read.stage_order import Route, given_order, implied_order
from wattshop.model import Fault
from wattshop.model.faults import MOST_FAULTS
from wattshop.model.setups import ANY


class _Record(NamedTuple):
    """The values of one row, by column."""

    table: Table
    row: Row
    values: dict[str, Any]

    def where(self, column: str | None = None) -> str:
        return self.table.where(self.row, column)


class _Entry(dict[str, Any]):
    """An object of the instance, with the row that brought it up and those that added to it."""

    __slots__ = ("added_by", "column", "record")

    def __init__(self, record: _Record, column: str, /, **fields: Any) -> None:
        super().__init__(fields)
        self.record, self.column = record, column
        self.added_by: dict[str, _Record] = {}

    def source(self, field: str) -> _Record:
        return self.added_by.get(field, self.record)


def shop_document(
    tables: list[Table], cells: Cells, options: ReadOptions, limits: ReadLimits, notes: list[str]
) -> dict[str, Any]:
    """Return the tables as an instance's JSON. The table of jobs comes first."""
    if not tables[0].rows:
        raise refused(f"{tables[0].where(tables[0].header)}: there are no rows of jobs below the header")
    shop = _Shop(cells)
    # Setups and downtime come last, since they need their machines.
    for table in sorted(tables, key=lambda table: table.kind not in (JOBS, MACHINES)):
        shop.add(table)
        shop.stop_on_faults()
    shop.check_names_and_dates()
    shop.stop_on_faults()
    if len(shop.jobs) * len(shop.stages) > limits.operations:
        raise refused(
            f"{len(shop.jobs):,} jobs x {len(shop.stages):,} stages is past the limit of "
            f"{limits.operations:,} operations"
        )
    if options.stages is None:
        order = implied_order(list(shop.stages), shop.routes.items(), tables[0])
    else:
        order = given_order(list(shop.stages), options.stages)
    for name, job in shop.jobs.items():
        if skipped := [stage for stage in order if stage not in shop.routes[name]]:
            job["skip"] = skipped
    notes.extend(shop.notes())
    given = {"time_unit": cells.time_unit, "calendars": list(shop.calendars.values())}
    return {
        **{name: value for name, value in given.items() if value},
        "stages": [shop.stages[stage] for stage in order],
        "jobs": list(shop.jobs.values()),
    }


def locate(document: dict[str, Any], fault: Fault) -> Fault:
    """Return a fault that the model found in a `shop_document`, told by its cell."""
    node: Any = document
    place = None
    for step in fault.pointer.split("/")[1:]:
        if isinstance(node, _Entry):
            place = node.source(step).where(node.column if step == "id" else step)
        node = node[int(step)] if isinstance(node, list) else node.get(step)
        if isinstance(node, _Entry):
            place = node.record.where()
    return Fault(pointer="", detail=f"{place}: {fault.detail}" if place else fault.detail)


class _Shop:
    def __init__(self, cells: Cells) -> None:
        self.stages: dict[str, _Entry] = {}
        self.jobs: dict[str, _Entry] = {}
        self.calendars: dict[str, _Entry] = {}
        self.routes: dict[str, Route] = defaultdict(dict)
        self._machines: dict[str, _Entry] = {}
        self._listed: dict[tuple[str, ...], _Entry] = {}
        self._moments: dict[str, dict[Value, _Record]] = defaultdict(dict)
        self._repeats: list[_Record] = []
        self._cells = cells
        self._faults: list[str] = []

    def add(self, table: Table) -> None:
        for row in table.rows:
            record = self._record(table, row)
            if record is None:
                continue
            if table.kind in (SHIFTS, EXCEPTIONS):
                self._add_to_calendar(record)
                continue
            machine = self._machine(record)
            if machine is None:
                continue
            if table.kind is JOBS:
                self._add_option(record)
            elif table.kind is DOWNTIME:
                period = _Entry(record, "start", start=record.values["start"], end=record.values["end"])
                machine.setdefault("downtime", []).append(period)
            elif table.kind is not MACHINES:
                self._add_listed(machine, "setups", ("from", "to"), record)

    def stop_on_faults(self) -> None:
        if self._faults:
            raise refused(*self._faults)

    def check_names_and_dates(self) -> None:
        families = {
            job["family"]: _Entry(job.source("family"), "family", id=job["family"])
            for job in self.jobs.values()
            if "family" in job
        }
        for entries in (self.stages, self._machines, families, self.calendars):
            for first, second in _look_alikes(entries.values()):
                self._fault_look_alike(first, second)
        for first, second in _look_alikes(self.jobs.values()):
            # Two jobs that each run on the same machine are surely two.
            if not any((first["id"], option["machine"]) in self._listed for option in second["options"]):
                self._fault_look_alike(first, second)
        for column, records in self._moments.items():
            if self._cells.are_day_numbers(records.keys()):
                value, record = next(iter(records.items()))
                self._fault(
                    record,
                    column,
                    f"{value:.15g} is ambiguous: it could be a time, or a spreadsheet's number for a date; "
                    "write it as a date, such as 2027-03-01 06:00",
                )

    def notes(self) -> Iterator[str]:
        if self._repeats:
            yield f"Repeated rows were counted once: {len(self._repeats)}, from {self._repeats[0].where()}."
        if skipping := [job for job in self.jobs.values() if "skip" in job]:
            first = skipping[0]
            yield (
                f"Jobs that skip a stage, having no row for it: {len(skipping)}, "
                f"such as {shown(first['id'])} at {shown(first['skip'][0])}."
            )
        families = {job.get("family", name) for name, job in self.jobs.items()}
        families |= {
            m.get(name) for m in self._machines.values() for name in ("initial_family", "current_family")
        }
        families.add(ANY)
        setups = (setup for machine in self._machines.values() for setup in machine.get("setups", []))
        if unused := sorted({setup[side] for setup in setups for side in ("from", "to")} - families):
            yield f"Setups name families that no job has: {', '.join(map(shown, unused[:10]))}."

    def _record(self, table: Table, row: Row) -> _Record | None:
        record = _Record(table, row, {})
        if all(index not in row.cells for index in table.columns.values()):
            return None
        empty = [column for column in table.kind.required if table.columns[column] not in row.cells]
        if empty:
            hint = "; remove any row of totals, units or remarks" if len(empty) > 1 else ""
            self._fault(record, empty[0], f"is empty, but every row needs {', '.join(empty)}{hint}")
            return None
        faults = len(self._faults)
        for column, index in table.columns.items():
            if index in row.cells:
                try:
                    record.values[column] = value = self._cells.read(table.kind, column, row.cells[index])
                except ValueError as error:
                    self._fault(record, column, str(error))
                    continue
                if column in MOMENTS and isinstance(value, float | datetime) and value:
                    self._moments[column].setdefault(value, record)
        return record if len(self._faults) == faults else None

    def _machine(self, record: _Record) -> _Entry | None:
        name, stage = record.values["machine"], record.values.get("stage")
        if name not in self._machines:
            if stage is None:
                self._fault(record, "machine", f"no row gives the machine {shown(name)} a stage")
                return None
            self._machines[name] = _Entry(record, "machine", id=name)
            if stage not in self.stages:
                self.stages[stage] = _Entry(record, "stage", id=stage, machines=[])
            self.stages[stage]["machines"].append(self._machines[name])
        machine = self._machines[name]
        home = machine.record.values["stage"]
        if stage not in (None, home):
            self._disagree(record, machine.record, "stage", f"machine {shown(name)}")
        self._merge(machine, record, MACHINE_COLUMNS, "machine")
        self._merge(self.stages[home], record, ("transport_time",), "stage")
        return machine

    def _add_to_calendar(self, record: _Record) -> None:
        values = record.values
        name = values["calendar"]
        if name not in self.calendars:
            self.calendars[name] = _Entry(record, "calendar", id=name)
        fields = {column: values[column] for column in ("days", "start", "end") if column in values}
        self.calendars[name].setdefault(values.get("kind", "shifts"), []).append(
            _Entry(record, "start", **fields)
        )

    def _add_option(self, record: _Record) -> None:
        name = record.values["job"]
        if name not in self.jobs:
            self.jobs[name] = _Entry(record, "job", id=name)
        self.routes[name].setdefault(record.values["stage"], record.row)
        self._add_listed(self.jobs[name], "options", ("machine",), record)
        self._merge(self.jobs[name], record, JOB_COLUMNS, "job")

    def _add_listed(self, owner: _Entry, field: str, keys: tuple[str, ...], record: _Record) -> None:
        """Add an option or a setup: a time and a power, which `keys` tell from the owner's others."""
        values = record.values
        key = (owner["id"], *(values[column] for column in keys))
        entry = self._listed.get(key)
        if entry is None:
            fields = {column: values[column] for column in (*keys, "time", "power") if column in values}
            self._listed[key] = entry = _Entry(record, keys[0], **fields)
            owner.setdefault(field, []).append(entry)
            return
        self._repeats.append(record)
        subject = f"{owner.column} {shown(owner['id'])}, " + " ".join(f"{k} {shown(values[k])}" for k in keys)
        for column in ("time", "power"):
            if values.get(column, 0) != entry.get(column, 0):
                self._disagree(record, entry.record, column, subject)

    def _merge(self, entry: _Entry, record: _Record, columns: Iterable[str], noun: str) -> None:
        """Take what a row says about a job, machine or stage. An empty cell says nothing."""
        for column in columns:
            if column not in record.values:
                continue
            if column not in entry:
                entry[column], entry.added_by[column] = record.values[column], record
            elif entry[column] != record.values[column]:
                self._disagree(record, entry.source(column), column, f"{noun} {shown(entry['id'])}")

    def _disagree(self, record: _Record, earlier: _Record, column: str, subject: str) -> None:
        here, there = (_spelt(each.values.get(column, 0.0)) for each in (record, earlier))
        self._fault(
            record, column, f"{subject} has {here} here, but {there} in {earlier.where()}; they disagree"
        )

    def _fault_look_alike(self, first: _Entry, second: _Entry) -> None:
        self._fault(
            second.record,
            second.column,
            f"{shown(second['id'])} is ambiguous: it looks like {shown(first['id'])} "
            f"in {first.record.where()}; spell them alike, or further apart",
        )

    def _fault(self, record: _Record, column: str, why: str) -> None:
        self._faults.append(f"{record.where(column)}: {why}")
        if len(self._faults) >= MOST_FAULTS:
            self.stop_on_faults()


def _look_alikes(entries: Iterable[_Entry]) -> Iterator[tuple[_Entry, _Entry]]:
    """Yield pairs whose ids differ only in case, width, spacing or a final full stop."""
    seen: dict[str, _Entry] = {}
    for entry in entries:
        look = " ".join(unicodedata.normalize("NFKC", entry["id"][:300]).casefold().rstrip(".").split())
        if (first := seen.setdefault(look, entry)) is not entry:
            yield first, entry


def _spelt(value: Value) -> str:
    return f"{value:.15g}" if isinstance(value, float) else shown(value)
