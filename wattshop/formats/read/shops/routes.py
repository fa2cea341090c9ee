"""Writes each job's route: with `options` where the shop is a flow shop, and otherwise with `steps`."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.shops.known import step_key
from wattshop.formats.read.shops.records import Entry, Record, Route
from wattshop.formats.read.shops.source import Source


def write_routes(document: dict[str, Any], routes: Mapping[str, Route], source: Source) -> None:
    """The document's jobs come with the options of all their steps in one list."""
    stages, jobs, report, known = document["stages"], document["jobs"], source.report, source.known
    places = {stage["id"]: place for place, stage in enumerate(stages)}
    transports = {stage["id"]: stage.get("transport_time", 0) for stage in stages}
    waits = {
        job: [_wait(step, step is route[-1], transports) for step in route] for job, route in routes.items()
    }
    needs = {job: why for job, route in routes.items() if (why := _need(route, waits[job], places))}

    def has_steps(job: str) -> bool:
        first = routes[job][0][0]
        if job in needs or first.table.has("step_label"):
            return job in needs or "sequence" in first.values
        return bool(known.jobs[job].steps) if job in known.jobs else bool(needs) or known.has_steps

    count = sum(len(route) if has_steps(job) else len(stages) for job, route in routes.items())
    if count > (most := source.limits.operations):
        size = f"{count:,} operations" if needs else f"{len(jobs):,} jobs x {len(stages):,} stages"
        raise refused(f"{size} is past the limit of {most:,} operations")
    for job in jobs:
        route = routes[job["id"]]
        _add_fixed(job, route)
        if has_steps(job["id"]):
            _add_steps(job, route, waits[job["id"]], source)
        elif len(route) < len(stages):
            visited = {step[0].values["stage"] for step in route}
            job["skip"] = [stage for stage in places if stage not in visited]
    for job, why in list(needs.items())[:1]:
        report.note(f"Jobs have routes of their own, since job {shown(job)} {why}.")
    if skipping := [job for job in jobs if "skip" in job]:
        example = f"{shown(skipping[0]['id'])} at {shown(skipping[0]['skip'][0])}"
        report.note(f"Jobs that skip a stage, having no time for it: {len(skipping)}, such as {example}.")


def _wait(step: list[Record], is_last: bool, transports: Mapping[str, float]) -> float | None:
    """Return a step's `min_wait`, or None if the transport time of its stage serves."""
    rows = [record.values for record in step]
    if step[0].table.has("step_label"):
        return max((values["min_wait"] for values in rows if "min_wait" in values), default=None)
    own = max(values.get("min_wait", 0) + values.get("away", 0) for values in rows)
    if is_last:
        if own:
            detail = "a wait after a job's last operation delays neither its end nor its assembly."
            choices = {"ignore": "plan without it"}
            step[0].report.answer("last_wait", "", step[0].where("min_wait"), detail, choices)
        return None
    usual = {transports[values["stage"]] for values in rows}
    moves = {values["move"] for values in rows if "move" in values} or usual
    return None if not own and moves == usual else float(f"{own + max(moves):.15g}")


def _need(route: Route, waits: list[float | None], places: Mapping[str, int]) -> str | None:
    """Say why a route cannot be written with `options`."""
    if any(wait is not None for wait in waits):
        return "has a wait of its own"
    if any(each.values["stage"] != step[0].values["stage"] for step in route for each in step):
        return "has alternatives at different stages"
    stages = [step[0].values["stage"] for step in route]
    if again := [stage for stage, count in Counter(stages).items() if count > 1]:
        return f"returns to {shown(again[0])}"
    against = (f"goes from {shown(a)} to {shown(b)}" for a, b in pairwise(stages) if places[a] > places[b])
    return next(against, None)


def _add_steps(job: Entry, route: Route, waits: list[float | None], source: Source) -> None:
    options = defaultdict(list)
    for option in job.pop("options"):
        options[option.record.step()].append(option)
    ids = [step[0].step_id() for step in route]
    if job["id"] in source.known.jobs and not job.record.table.has("step_label"):
        known = {step_key(step.id): step.id for step in source.known.jobs[job["id"]].steps}
        ids = [known.get(step_key(name), name) for name in ids]
    job["steps"], counts = [], Counter(ids)
    for (first, *_), name, wait in zip(route, ids, waits, strict=True):
        fields = {
            "id": name if counts[name] == 1 else None,
            "options": options[first.step()],
            "min_wait": wait,
        }
        job["steps"].append(Entry(first, "sequence", **{k: v for k, v in fields.items() if v is not None}))


def _add_fixed(job: Entry, route: Route) -> None:
    for place, step in enumerate(route):
        for record in {r.option(): r for r in step if "fixed_start" in r.values}.values():
            if len(fixed := job.setdefault("fixed", [])) != place:
                why = (
                    "an earlier operation of its job is not"
                    if len(fixed) < place
                    else "so is another row of this operation"
                )
                record.fault(
                    "fixed_start",
                    f"this row is fixed, but {why}; a job is fixed from its start, on one machine at a time",
                )
                return
            fields = {
                column: record.values[column] for column in ("machine", "mode") if column in record.values
            }
            fixed.append(Entry(record, "machine", **fields, start=record.values["fixed_start"]))
