"""What `wattshop solve` prints and writes."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from wattshop.formats import write_dispatch, write_front, write_gantt, write_schedule
from wattshop.formats.write.plans import TableFormat, point_names
from wattshop.judge import Judge
from wattshop.model import Baseline, Front, Instance, Plan, Point
from wattshop.model.rates import rates_of

_STOP_REASONS = {
    "time_limit": "the time limit was reached",
    "stall_limit": "the front stopped improving",
    "max_generations": "the last generation was reached",
    "stopped": "it was interrupted",
    "optimal": "the front is proven optimal",
}
_SOURCES = {"given": "the given plan", "due_date_order": "the jobs by due date"}


def write_files(
    outputs: dict[str, Path], instance: Instance, front: Front, plan: Plan, in_full: bool
) -> Iterator[str]:
    """Write each file that can be written, and yield what went wrong with the others."""
    for kind, path in outputs.items():
        try:
            if kind == "save":
                _replace(path, _saved(instance, plan))
            else:
                path.write_bytes(_content(kind, path, instance, front, plan, in_full))
        except OSError as error:
            yield f"Could not write {str(path)!r}: {error.strerror}."


def _saved(instance: Instance, plan: Plan) -> bytes:
    """Return the body of a request for a solve job, with the plan as the one to start from."""
    schedule = Judge(instance).schedule(plan)
    fields = {"job", "step", "step_id", "machine", "mode", "start"}
    operations = [each.model_dump(include=fields) for each in schedule.operations]
    settings = {"initial_schedules": [{"operations": operations}]}
    shop = instance.model_dump(mode="json", exclude_defaults=True)
    return json.dumps({"instance": shop, "settings": settings}).encode()


def _replace(path: Path, content: bytes) -> None:
    """The old file may be the only copy of the plan being followed, so it stays until the new is whole."""
    draft = path.resolve().with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path.resolve())
    finally:
        draft.unlink(missing_ok=True)


def _content(kind: str, path: Path, instance: Instance, front: Front, plan: Plan, in_full: bool) -> bytes:
    as_json = path.suffix.lower() == ".json"
    if kind == "front":
        return (
            front_json(front).encode()
            if as_json
            else write_front(front.points, table_format(path), front.objectives)
        )
    if kind == "schedule":
        baseline = _baseline(front)
        given = baseline.point.plan if baseline.source == "given" else None
        schedule = Judge(instance).schedule(plan, given, baseline.new_jobs)
        if in_full and not as_json:
            return write_dispatch(schedule, Judge(instance).gantt(plan), instance, table_format(path))
        return (
            schedule.model_dump_json().encode() if as_json else write_schedule(schedule, table_format(path))
        )
    gantt = Judge(instance).gantt(plan)
    return gantt.model_dump_json().encode() if as_json else write_gantt(gantt, instance)


def harmless(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def table_format(path: Path) -> TableFormat:
    return "csv" if path.suffix.lower() == ".csv" else "xlsx"


def _baseline(front: Front) -> Baseline:
    assert front.baseline is not None
    return front.baseline


def _point_json(point: Point) -> dict[str, Any]:
    return {"id": point.id, **_figures_of(point)}


def _figures_of(point: Point) -> dict[str, float]:
    return {name: value for name, value in vars(point).items() if name != "plan" and value is not None}


def front_json(front: Front) -> str:
    baseline = _baseline(front)
    content = {
        "final": True,
        "objectives": front.objectives,
        "points": [_point_json(point) for point in front.points],
        "bounds": front.bounds.model_dump(),
        "baseline": _point_json(baseline.point) | {"source": baseline.source},
    }
    return json.dumps(content | {"stop_reason": front.stop_reason, "seed": front.seed}, indent=2)


def front_table(front: Front, instance: Instance) -> str:
    axis, baseline = front.objectives[0], _baseline(front)
    units = {axis: f"{instance.time_unit}s", "energy": "kWh", "carbon": "kg"} if instance.time_unit else {}
    signs = {name: f" ({unit})" for name, unit in (units | {"cost": instance.currency}).items() if unit}
    time, columns = signs.get(axis, ""), []
    for name in (axis, *["moves"] * (baseline.source == "given"), "energy", *rates_of(instance)):
        cells = [
            harmless(name + signs.get(name, "")),
            *_figures([getattr(each, name, 0) for each in (*front.points, front.bounds)]),
        ]
        columns.append([cell.rjust(max(map(len, cells))) for cell in cells])
    names = ["", *point_names(front.points, front.objectives), "(lower bounds)"]
    lines = ["  ".join(row).rstrip() for row in zip(*columns, names, strict=True)]
    if tardiness := front.points[0].tardiness:
        lines.append(
            f"\nNo plan was found that meets every due date. Total tardiness{time}: {tardiness:.15g}"
        )
    figures = (f"{name} {value:.10g}" for name, value in _figures_of(baseline.point).items())
    lines.append(f"\nBaseline, {_SOURCES[baseline.source]}: {', '.join(figures)}")
    lines.append(
        f"\nStopped after {front.elapsed:.1f} s and {front.evaluations:,} evaluations, "
        f"as {_STOP_REASONS[front.stop_reason]}. Seed: {front.seed}"
    )
    return "\n".join(lines)


def _figures(numbers: list[float]) -> list[str]:
    """Write a column with the fewest decimals that are exact, or that are three and tell its rows apart."""
    for places in range(7):
        rounded = {round(number, places) for number in numbers}
        if rounded == set(numbers) or (places >= 3 and len(rounded) == len(set(numbers))):
            break
    return [f"{number:.{places}f}" for number in numbers]
