"""Where each operation's part comes from and goes next, and what an assembly waits for."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from wattshop.model import Instance

Visit = tuple[str, int]
"""A job, and the place of a step in its route."""
_MOST_NAMED = 10


class Journey(NamedTuple):
    comes_from: str | None
    then_to: str | None
    waits_for: str | None


def journeys(instance: Instance, machines: Mapping[Visit, str]) -> dict[Visit, Journey]:
    """`machines` are those that a plan takes. A finished part goes to where its assembly starts."""
    parts, assemblies = {job.id: job.after for job in instance.jobs}, defaultdict(list)
    for job in instance.jobs:
        for part in job.after:
            assemblies[part].append(f"{machines[job.id, 0]} for {job.id}")
    return {
        (job, step): Journey(
            machines.get((job, step - 1)),
            machines.get((job, step + 1)) or _named(assemblies[job]),
            None if step else _named(parts[job]),
        )
        for job, step in machines
    }


def step_name(step: int, step_id: str | None) -> str:
    """Return a step's id, or else its place as people count: #1 is the first."""
    return step_id or f"#{step + 1}"


def has_routes(instance: Instance) -> bool:
    return any(job.steps or job.after or any(each.mode for each in job.options) for job in instance.jobs)


def _named(names: list[str]) -> str | None:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more or None
