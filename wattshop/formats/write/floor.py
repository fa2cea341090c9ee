"""The full dispatch list: all that each machine's operator has to do, and how each order fares."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from functools import cache
from itertools import count
from typing import Literal, NamedTuple

from pydantic import JsonValue

from wattshop.formats.write.csv_writer import to_csv
from wattshop.formats.write.journeys import Journey, Visit, has_routes, journeys, step_name
from wattshop.formats.write.plans import TableFormat, step_columns, summary
from wattshop.formats.write.sheets import Sheet, Value
from wattshop.formats.write.xlsx_writer import to_xlsx
from wattshop.model import Gantt, Instance, Schedule
from wattshop.model.fields import LARGEST_NUMBER
from wattshop.model.routes import route_of, stages_of
from wattshop.model.schedule import GanttRow, JobEnd, Operation, Segment
from wattshop.model.times import TICKS, to_ticks
from wattshop.model.wording import due_date, said_duration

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
_PARTICULARS = ("item", "quantity", "customer")
"""What the floor is told of a job's `metadata`."""
_LONGEST_PARTICULAR = 256


class Task(NamedTuple):
    activity: Activity
    start: float
    end: float
    visit: Visit | None = None


def write_dispatch(schedule: Schedule, gantt: Gantt, instance: Instance, format: TableFormat) -> bytes:
    """Return the tasks of all machines as one table, or as a workbook that prints a machine to a page."""
    floor = _Floor(schedule, instance)
    if format == "csv":
        return to_csv(floor.table(gantt))
    taken = {"orders", "summary", "history"}
    pages = [floor.page(row, _sheet_name(row.machine, taken)) for row in gantt.rows]
    return to_xlsx([*pages, floor.orders(), summary(schedule)])


def _tasks(segments: list[Segment], steps: Mapping[str, int]) -> Iterator[Task]:
    """A plan counts no energy before a machine's first work or after its last, so it is off then too.

    `steps` has each job's on this machine, for a chart of a release whose segments did not name it.
    """
    if not segments:
        return
    yield Task("start_up", segments[0].start, segments[0].start)
    visit = None
    for each in segments:
        visit = (each.job, steps[each.job] if each.step is None else each.step) if each.job else visit
        if each.job:
            yield Task("changeover" if each.kind == "setup" else "processing", each.start, each.end, visit)
        elif each.pause:
            yield Task("pause", each.start, each.end, visit)
        elif each.kind == "standby":
            yield Task("standby", each.start, each.end)
        if each.kind == "off":
            yield Task("switch_off", each.start, each.end)
            yield Task("switch_on", each.end, each.end)
    yield Task("shut_down", segments[-1].end, segments[-1].end)


def _particular(metadata: JsonValue, name: str) -> Value:
    """Metadata is any JSON, of which only text and numbers are shown. A quantity alone stays a number."""
    value = metadata.get(name) if isinstance(metadata, dict) else None
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    if name == "quantity" and not isinstance(value, str) and abs(value) < LARGEST_NUMBER:
        return value
    return str(value).strip()[:_LONGEST_PARTICULAR] or None


class _Floor:
    def __init__(self, schedule: Schedule, instance: Instance) -> None:
        self._schedule, self._shop, self._clock = schedule, instance, cache(instance.clock)
        self._now = instance.ticks(instance.now) / TICKS
        self._ends = {each.job: each for each in schedule.jobs}
        self._particulars = {
            job.id: [_particular(job.metadata, name) for name in _PARTICULARS] for job in instance.jobs
        }
        self._dues = {each.job: due_date(each.due_at) if each.due_at else each.due for each in schedule.jobs}
        self._late_by = {
            each.job: said_duration(instance, each.lateness) for each in schedule.jobs if each.lateness
        }
        self._operations: dict[Visit, Operation] = {}
        self._steps: dict[str, dict[str, int]] = defaultdict(dict)
        counts: dict[str, Iterator[int]] = defaultdict(count)
        for each in schedule.operations:
            step = next(counts[each.job]) if each.step is None else each.step
            self._operations[each.job, step], self._steps[each.machine][each.job] = each, step
        self._journeys = journeys(instance, {visit: each.machine for visit, each in self._operations.items()})
        self._has_routes, stages = has_routes(instance), stages_of(instance)
        self._families = {
            (job.id, k, each.machine, each.mode): each.family or job.family
            for job in instance.jobs
            for k, options in enumerate(route_of(job, stages))
            for each in options
        }

    def _visit_cells(self, visit: Visit) -> dict[str, Value]:
        each = self._operations[visit]
        cells: dict[str, Value] = {
            "job": each.job,
            "step": each.step,
            "step_id": each.step_id,
            "mode": each.mode,
        }
        return (
            cells
            | self._journeys[visit]._asdict()
            | {"family": self._families[*visit, each.machine, each.mode]}
        )

    def table(self, gantt: Gantt) -> Sheet:
        has_clock, clock = self._shop.start_time is not None, self._clock
        header = ["machine", "stage", "position", "job", "start", "end", *["start_at", "end_at"] * has_clock]
        header += [
            "activity",
            "family",
            "due",
            *["due_at"] * has_clock,
            "lateness",
            *["due_date"] * has_clock,
        ]
        header += [
            name
            for k, name in enumerate(_PARTICULARS)
            if any(each[k] is not None for each in self._particulars.values())
        ]
        if self._has_routes:
            header += [*(step_columns(self._schedule) or ["step"]), *Journey._fields]
        orders = {job: self._order_cells(end) for job, end in self._ends.items()}
        rows = []
        for row in gantt.rows:
            positions: dict[Visit, int] = {}
            for activity, start, end, visit in _tasks(row.segments, self._steps[row.machine]):
                cells: dict[str, Value] = {"machine": row.machine, "stage": row.stage, "activity": activity}
                cells |= {"start": start, "end": end, "start_at": clock(start), "end_at": clock(end)}
                if visit:
                    cells["position"] = positions.setdefault(visit, len(positions) + 1)
                    cells |= orders[visit[0]] | self._visit_cells(visit)
                rows.append([cells.get(name) for name in header])
        return Sheet("dispatch", header, rows)

    def _order_cells(self, end: JobEnd) -> dict[str, Value]:
        due = end.due_at and due_date(end.due_at)
        return {
            "due": end.due,
            "due_at": end.due_at,
            "lateness": end.lateness,
            "due_date": due.date() if isinstance(due, datetime) else due,
            **dict(zip(_PARTICULARS, self._particulars[end.job], strict=True)),
        }

    def page(self, row: GanttRow, name: str) -> Sheet:
        header = ["From", "Until", "Do", "Job", "Step", "Mode", *map(str.title, _PARTICULARS), "Family"]
        header += ["Due", "Late by", "Waits for", "Comes from", "Then to"]
        tasks = list(_tasks(row.segments, self._steps[row.machine]))
        tasks = [task for task in tasks if task.end > self._now or task.start >= self._now]
        lines = [*map(self._line, tasks)] or [[None, None, "Nothing to do"]]
        rows = [[*line, *[None] * (len(header) - len(line))] for line in lines]
        since = f" · from {self._text(self._now)}" if self._now > 0 else ""
        title = [
            f"{row.machine} ({row.stage})",
            f"{self._shop.name or 'Plan'} {self._schedule.id[:8]}{self._zone()}{since}",
        ]
        is_run = [task.activity == "processing" for task in tasks]
        return _without_empty_columns(Sheet(name, header, rows, title, is_run))

    def _line(self, task: Task) -> list[Value]:
        end = self._moment(task.end) if task.end > task.start or task.visit else None
        cells: list[Value] = [self._moment(task.start), end, _WORDS[task.activity]]
        if task.visit:
            (job, step), own = task.visit, self._operations[task.visit]
            cells += [job, step_name(step, own.step_id) if self._has_routes else None, own.mode]
            cells += [*self._particulars[job], self._families[job, step, own.machine, own.mode]]
            if task.activity == "processing":
                comes_from, then_to, waits_for = self._journeys[task.visit]
                cells += [
                    self._dues[job],
                    self._late_by.get(job),
                    waits_for,
                    comes_from if self._has_routes else None,
                    then_to,
                ]
        return cells

    def orders(self) -> Sheet:
        ends = sorted(self._schedule.jobs, key=lambda each: (-(each.lateness or 0), each.end))
        rows = [
            [
                each.job,
                *self._particulars[each.job],
                self._dues[each.job],
                self._moment(each.end),
                self._late_by.get(each.job),
                self._why(each),
                self._journeys[each.job, 0].waits_for,
            ]
            for each in ends
        ]
        late = [bool(each.lateness) for each in ends]
        header = ["Job", *map(str.title, _PARTICULARS), "Due", "Ends", "Late by", "Why", "Waits for"]
        title = ["Orders", f"{sum(late)} of {len(ends)} late{self._zone()}"]
        return _without_empty_columns(Sheet("orders", header, rows, title, late))

    def _why(self, result: JobEnd) -> str | None:
        if result.cause is None:
            return None
        if result.due is not None and result.earliest_end is not None and result.earliest_end > result.due:
            return f"{result.cause.detail}; late even alone: {self._text(result.earliest_end)} at best"
        return result.cause.detail

    def _zone(self) -> str:
        if self._shop.zone:
            return f" · times in {self._shop.zone}"
        return f" · in {self._shop.time_unit}s" if self._shop.time_unit else ""

    def _moment(self, time: float) -> datetime | float:
        return self._clock(time) or round(time, 6)

    def _text(self, time: float) -> str:
        return self._shop.said(to_ticks(time))


def _without_empty_columns(sheet: Sheet) -> Sheet:
    kept = [index for index in range(len(sheet.header)) if any(row[index] is not None for row in sheet.rows)]
    return sheet._replace(
        header=[sheet.header[k] for k in kept], rows=[[row[k] for k in kept] for row in sheet.rows]
    )


def _sheet_name(machine: str, taken: set[str]) -> str:
    """Excel counts a name's length in UTF-16, and ignores its case."""
    stem = _NOT_IN_A_SHEET_NAME.sub(" ", machine).strip() or "machine"
    for number in range(1, len(taken) + 2):
        tail = f" ({number})" if number > 1 else ""
        name = (
            stem.encode("utf-16-le")[: 2 * (_LONGEST_SHEET_NAME - len(tail))].decode("utf-16-le", "ignore")
            + tail
        )
        if name.casefold() not in taken:
            break
    taken.add(name.casefold())
    return name
