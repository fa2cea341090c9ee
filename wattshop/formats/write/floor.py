"""The full dispatch list: all that each machine's operator has to do, and how each order fares."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Literal, NamedTuple

from wattshop.formats.write.plans import TableFormat, summary
from wattshop.formats.write.table_writers import Sheet, Value, to_csv, to_xlsx
from wattshop.model import Gantt, Instance, Schedule
from wattshop.model.schedule import GanttRow, JobEnd, Operation, Segment
from wattshop.model.times import TICKS, to_ticks

Activity = Literal[
    "start_up", "changeover", "processing", "pause", "standby", "switch_off", "switch_on", "shut_down"
]

_WORDS: dict[Activity, str] = {
    "start_up": "Switch on",
    "changeover": "Change over",
    "processing": "Run",
    "pause": "Pause",
    "standby": "Leave on standby",
    "switch_off": "Switch off",
    "switch_on": "Switch on",
    "shut_down": "Switch off",
}
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\'\x00-\x1f\ufffe\uffff]")
_LONGEST_SHEET_NAME = 31


class Step(NamedTuple):
    activity: Activity
    start: float
    end: float
    job: str | None = None


def write_dispatch(schedule: Schedule, gantt: Gantt, instance: Instance, format: TableFormat) -> bytes:
    """Return the steps of all machines as one table, or as a workbook that prints a machine to a page."""
    floor = _Floor(schedule, instance)
    if format == "csv":
        return to_csv(floor.table(gantt))
    taken = {"orders", "summary", "history"}
    pages = [floor.page(row, _sheet_name(row.machine, taken)) for row in gantt.rows]
    return to_xlsx([*pages, floor.orders(), summary(schedule)])


def _steps(segments: list[Segment]) -> Iterator[Step]:
    """A plan counts no energy before a machine's first work or after its last, so it is off then too."""
    if not segments:
        return
    yield Step("start_up", segments[0].start, segments[0].start)
    job = None
    for each in segments:
        job = each.job or job
        if each.job:
            yield Step("changeover" if each.kind == "setup" else "processing", each.start, each.end, job)
        elif each.pause:
            yield Step("pause", each.start, each.end, job)
        elif each.kind == "standby":
            yield Step("standby", each.start, each.end)
        if each.kind == "off":
            yield Step("switch_off", each.start, each.end)
            yield Step("switch_on", each.end, each.end)
    yield Step("shut_down", segments[-1].end, segments[-1].end)


class _Floor:
    def __init__(self, schedule: Schedule, instance: Instance) -> None:
        self._schedule, self._shop = schedule, instance
        self._jobs = {job.id: job for job in instance.jobs}
        self._ends = {each.job: each for each in schedule.jobs}
        self._routes: dict[str, list[Operation]] = defaultdict(list)
        for operation in schedule.operations:
            self._routes[operation.job].append(operation)
        self._now = instance.ticks(instance.now) / TICKS

    def table(self, gantt: Gantt) -> Sheet:
        has_clock, clock = self._shop.start_time is not None, self._shop.clock
        header = ["machine", "stage", "position", "job", "start", "end", *["start_at", "end_at"] * has_clock]
        header += ["activity", "family", "due", *["due_at"] * has_clock, "lateness"]
        rows = []
        for row in gantt.rows:
            positions: dict[str | None, int] = {}
            for step in _steps(row.segments):
                cells: dict[str, Value] = {"machine": row.machine, "stage": row.stage, **step._asdict()}
                cells |= {"start_at": clock(step.start), "end_at": clock(step.end)}
                if step.job is not None:
                    end = self._ends[step.job]
                    cells |= {
                        "position": positions.setdefault(step.job, len(positions) + 1),
                        "family": self._jobs[step.job].family,
                    }
                    cells |= {"due": end.due, "due_at": end.due_at, "lateness": end.lateness}
                rows.append([cells.get(name) for name in header])
        return Sheet("dispatch", header, rows)

    def page(self, row: GanttRow, name: str) -> Sheet:
        rows: list[list[Value]] = []
        is_run = []
        for step in (
            step for step in _steps(row.segments) if step.end > self._now or step.start >= self._now
        ):
            start, end = (
                self._moment(step.start),
                self._moment(step.end) if step.end > step.start or step.job else None,
            )
            job, result = self._jobs.get(step.job or ""), self._ends.get(step.job or "")
            cells: list[Value] = [start, end, _WORDS[step.activity], step.job, job.family if job else None]
            if result and step.activity == "processing":
                after = [each.machine for each in self._routes[result.job]]
                cells += [
                    self._due(result),
                    self._late(result),
                    next(iter(after[after.index(row.machine) + 1 :]), None),
                ]
            rows.append([*cells, None, None, None][:8])
            is_run.append(step.activity == "processing")
        since = f" · from {self._text(self._now)}" if self._now > 0 else ""
        title = [
            f"{row.machine} ({row.stage})",
            f"{self._shop.name or 'Plan'} {self._schedule.id[:8]}{self._zone()}{since}",
        ]
        header = ["From", "Until", "Do", "Job", "Family", "Due", "Late by", "Then to"]
        return _without_empty_columns(
            Sheet(name, header, rows or [[None, None, "Nothing to do", *[None] * 5]], title, is_run)
        )

    def orders(self) -> Sheet:
        ends = sorted(self._schedule.jobs, key=lambda each: (-(each.lateness or 0), each.end))
        rows = [
            [each.job, self._due(each), self._moment(each.end), self._late(each), self._why(each)]
            for each in ends
        ]
        late = [bool(each.lateness) for each in ends]
        title = ["Orders", f"{sum(late)} of {len(ends)} late{self._zone()}"]
        return _without_empty_columns(
            Sheet("orders", ["Job", "Due", "Ends", "Late by", "Why"], rows, title, late)
        )

    def _why(self, result: JobEnd) -> str | None:
        if not result.lateness or result.due is None or result.earliest_end is None:
            return None
        if result.earliest_end > result.due:
            return f"Late even alone: {self._text(result.earliest_end)} at best"
        transports = {stage.id: stage.transport_time for stage in self._shop.stages}
        ready, waits = max(self._shop.ticks(self._jobs[result.job].release) / TICKS, 0), []
        for operation in self._routes[result.job]:
            waits.append((operation.start - ready, operation.machine))
            ready = operation.end + transports[operation.stage]
        wait, machine = max(waits)
        return (
            f"Waits {self._span(wait)} for {machine}"
            if wait > 0
            else "Runs on slower machines, or over a break"
        )

    def _zone(self) -> str:
        return (
            f" · times in {self._shop.zone}"
            if self._shop.zone
            else f" · in {self._shop.time_unit}s"
            if self._shop.time_unit
            else ""
        )

    def _moment(self, time: float) -> datetime | float:
        return self._shop.clock(time) or round(time, 6)

    def _text(self, time: float) -> str:
        return self._shop.said(to_ticks(time))

    def _due(self, result: JobEnd) -> Value:
        return result.due_at or result.due

    def _late(self, result: JobEnd) -> Value:
        return self._span(result.lateness) if result.lateness else None

    def _span(self, time: float) -> str:
        if self._shop.time_unit is None:
            return f"{round(time, 6):.15g}"
        seconds = time * self._shop.energy_scale * 3600
        hours, minutes = divmod(round(seconds / 60), 60)
        return (
            f"{seconds:.3g} s" if seconds < 60 else f"{hours} h {minutes} min" if hours else f"{minutes} min"
        )


def _without_empty_columns(sheet: Sheet) -> Sheet:
    kept = [index for index in range(len(sheet.header)) if any(row[index] is not None for row in sheet.rows)]
    return sheet._replace(
        header=[sheet.header[k] for k in kept], rows=[[row[k] for k in kept] for row in sheet.rows]
    )


def _sheet_name(machine: str, taken: set[str]) -> str:
    """Excel counts a name's length in UTF-16, and ignores its case."""
    stem = _NOT_IN_A_SHEET_NAME.sub(" ", machine).strip() or "machine"
    for count in range(1, len(taken) + 2):
        tail = f" ({count})" if count > 1 else ""
        name = (
            stem.encode("utf-16-le")[: 2 * (_LONGEST_SHEET_NAME - len(tail))].decode("utf-16-le", "ignore")
            + tail
        )
        if name.casefold() not in taken:
            break
    taken.add(name.casefold())
    return name
