"""Reads back what `--schedule` wrote, so that it can be followed although it holds no shop."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from wattshop.formats import ReadLimits, decode_json
from wattshop.formats.read.errors import refused
from wattshop.formats.read.grids.csv_reader import SEPARATORS, all_rows
from wattshop.formats.read.grids.encodings import decode_text
from wattshop.formats.read.grids.grid import Row, text_of
from wattshop.formats.read.grids.workbooks import is_workbook, read_sheets
from wattshop.formats.read.report import Report
from wattshop.model import Instance, Plan, parse
from wattshop.model.parts import Job, Machine, Option, Step
from wattshop.model.schedule import GivenOperation, GivenSchedule
from wattshop.model.times import TICKS

_TIMES = ("start", "end", "start_at", "end_at")
_ON_THE_FLOORS_PAGES = {
    "Job": "job",
    "From": "start",
    "Until": "end",
    "Do": "activity",
    "Step": "label",
    "Mode": "mode",
}


def read_schedule(data: bytes, export: Instance) -> tuple[Instance, Plan]:
    """Return a schedule's plan, and as much of its shop as it tells. Raise InputError if it is none."""
    if is_workbook(data):
        document = _from_tables(list(read_sheets(data, ReadLimits()).values()), export)
    elif (text := decode_text(data, None, Report([]))).lstrip().startswith("{"):
        document = decode_json(data)
    else:
        separator = max(SEPARATORS, key=text.partition("\n")[0].count)
        document = _from_tables([all_rows(text, separator, ReadLimits().rows)], export)
    if not document.get("operations"):
        raise refused("it holds no plan; follow a file that --save or --schedule wrote")
    return _stand_in(parse(GivenSchedule, document).operations, export)


def _from_tables(sheets: list[list[Row]], export: Instance) -> dict[str, Any]:
    jobs, machines = {job.id for job in export.jobs}, {machine.id for machine in export.machines}
    labels = {
        name
        for job in export.jobs
        for name in (*(s.id for s in job.steps), *(o.mode for o in job.all_options))
        if name
    }
    operations: dict[tuple[str, ...], dict[str, Any]] = {}
    for entry in (entry for rows in sheets for entry in _entries(rows, export)):
        job, machine = _name(text_of(entry["job"]), jobs), _name(text_of(entry["machine"]), machines)
        # A workbook has the clock on the wall.
        times = {
            name: cell.replace(tzinfo=export.zone) if isinstance(cell := entry.get(name), datetime) else cell
            for name in _TIMES
        }
        if export.start_time is None:
            times |= {"start_at": None, "end_at": None}
        # An operation that pauses has a row for each part.
        names = {"job": job, "machine": machine, **_step(entry, labels)}
        operation = operations.setdefault(tuple(names.values()), names | times)
        operation.update(end=times["end"], end_at=times["end_at"])
    return {"operations": list(operations.values())}


def _entries(rows: list[Row], export: Instance) -> Iterator[dict[str, Any]]:
    """Yield the work on one sheet: a table of all machines, or a machine's page below its title."""
    pages = {f"{each.id} ({stage.id})": each.id for stage in export.stages for each in stage.machines}
    header: dict[int, str] = {}
    for row in rows:
        if {"job", "start"} <= set(header.values()):
            entry = {"machine": pages.get(text_of(rows[0].cells.get(0, "")))}
            entry |= {name: row.cells.get(column) for column, name in header.items()}  # type: ignore[misc]
            if entry["job"] and entry["machine"] and entry.get("activity", "Run") in ("Run", "processing"):
                yield entry
        else:
            titles = {column: text_of(cell) for column, cell in row.cells.items()}
            header = {column: _ON_THE_FLOORS_PAGES.get(title, title) for column, title in titles.items()}


def _step(entry: dict[str, Any], labels: set[str]) -> dict[str, str]:
    """Return what a row says of its step. A machine's page has the step's id, or #1 for a first step."""
    said = {
        name: _name(text_of(entry[name]), labels)
        for name in ("step", "step_id", "mode", "label")
        if entry.get(name) is not None
    }
    if label := said.pop("label", None):
        is_place = label not in labels and re.fullmatch(r"#[1-9]\d{0,8}", label)
        said |= {"step": str(int(label[1:]) - 1)} if is_place else {"step_id": label}
    return said


def _name(text: str, known: set[str]) -> str:
    """In CSV, a name that looks like a formula has a quote before it."""
    return text[1:] if text not in known and text.startswith("'") else text


def _stand_in(operations: list[GivenOperation], export: Instance) -> tuple[Instance, Plan]:
    """The shop has the export's machines and unit. An operation takes the time from its start to its end."""
    stages = [
        stage.model_copy(update={"machines": [Machine(id=each.id) for each in stage.machines]})
        for stage in export.stages
    ]
    shop = Instance.model_construct(
        time_unit=export.time_unit, time_zone=export.time_zone, stages=stages, jobs=[]
    )
    spans = [_span(each, export) for each in operations]
    shop.start_time = min((start for start, _ in spans if isinstance(start, datetime)), default=None)
    machines = {each.id: m for m, each in enumerate(shop.machines)}
    families = {job.id: job.family for job in export.jobs}
    routes: dict[str, list[tuple[int, int, GivenOperation]]] = defaultdict(list)
    for each, (began, ended) in zip(operations, spans, strict=True):
        if each.machine in machines:
            routes[each.job].append((shop.ticks(began), shop.ticks(ended), each))
    if not routes:
        raise refused("none of its machines is in the shop")
    rows = []
    for j, (name, route) in enumerate(routes.items()):
        route.sort(key=lambda row: (*row[:2], row[2].step or 0))
        steps = []
        for k, (start, end, each) in enumerate(route):
            option = Option(machine=each.machine, time=max(end - start, 0) / TICKS, power=0, mode=each.mode)
            steps.append(Step(id=each.step_id, options=[option]))
            rows.append((machines[each.machine], start, end, j, k))
        shop.jobs.append(Job(id=name, family=families.get(name), steps=steps))
    on, starts, _, of, places = zip(*sorted(rows, key=lambda row: row[:3]), strict=True)
    return shop, Plan.from_ticks(of, on, starts, places)


def _span(operation: GivenOperation, export: Instance) -> tuple[float | datetime, float | datetime]:
    start, end = operation.start, operation.end
    if export.start_time and operation.start_at:
        start, end = operation.start_at, operation.end_at
    if start is None or (export.start_time is None and isinstance(start, datetime)):
        raise refused("it has clock times, so the shop needs them too; set start_time and time_unit")
    return start, start if end is None else end
