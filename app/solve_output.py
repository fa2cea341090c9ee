"""What `wattshop solve` prints and writes."""

import json
from collections.abc import Iterator
from pathlib import Path

from wattshop.formats import write_front, write_gantt, write_schedule
from wattshop.formats.plans import TableFormat, point_names
from wattshop.judge import Judge
from wattshop.model import Front, Instance
from wattshop.model.front import named_points

_STOP_REASONS = {
    "time_limit": "the time limit was reached",
    "stall_limit": "the front stopped improving",
    "max_generations": "the last generation was reached",
    "stopped": "it was interrupted",
    "optimal": "the front is proven optimal",
}


def write_files(outputs: dict[str, Path], instance: Instance, front: Front, pick: str) -> Iterator[str]:
    """Write each file that can be written, and yield what went wrong with the others."""
    for kind, path in outputs.items():
        try:
            path.write_bytes(_content(kind, path, instance, front, pick))
        except OSError as error:
            yield f"Could not write {str(path)!r}: {error.strerror}."


def _content(kind: str, path: Path, instance: Instance, front: Front, pick: str) -> bytes:
    as_json = path.suffix.lower() == ".json"
    if kind == "front":
        return front_json(front).encode() if as_json else write_front(front.points, table_format(path))
    plan = named_points(front.points)[pick].plan
    if kind == "schedule":
        schedule = Judge(instance).schedule(plan)
        return (
            schedule.model_dump_json().encode() if as_json else write_schedule(schedule, table_format(path))
        )
    gantt = Judge(instance).gantt(plan)
    return gantt.model_dump_json().encode() if as_json else write_gantt(gantt, instance)


def table_format(path: Path) -> TableFormat:
    return "csv" if path.suffix.lower() == ".csv" else "xlsx"


def front_json(front: Front) -> str:
    points = [
        {"id": point.id, "makespan": point.makespan, "energy": point.energy, "tardiness": point.tardiness}
        for point in front.points
    ]
    ending = {"stop_reason": front.stop_reason, "seed": front.seed}
    return json.dumps(
        {"final": True, "points": points, "bounds": front.bounds.model_dump(), **ending}, indent=2
    )


def front_table(front: Front, instance: Instance) -> str:
    time, energy = (f" ({instance.time_unit}s)", " (kWh)") if instance.time_unit else ("", "")
    makespans = _figures([*(point.makespan for point in front.points), front.bounds.makespan])
    energies = _figures([*(point.energy for point in front.points), front.bounds.energy])
    names = [*point_names(front.points), "(lower bounds)"]
    rows = [(f"makespan{time}", f"energy{energy}", ""), *zip(makespans, energies, names, strict=True)]
    left, right = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = [f"{row[0]:>{left}}  {row[1]:>{right}}  {row[2]}".rstrip() for row in rows]
    if tardiness := front.points[0].tardiness:
        lines.append(
            f"\nNo plan was found that meets every due date. Total tardiness{time}: {tardiness:.15g}"
        )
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
