"""Works out the order of the stages from the order of each job's rows."""

import heapq
from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.sheets import Row, Table, clean

Route = dict[str, Row]
"""The stages that a job visits, in the order of its rows, each with its first row."""


def implied_order(stages: Sequence[str], routes: Iterable[tuple[str, Route]], table: Table) -> list[str]:
    """Return the stages in an order that fits every route, and otherwise as they first appear."""
    rank = {stage: index for index, stage in enumerate(stages)}
    witnesses: dict[tuple[str, str], tuple[str, Row]] = {}
    sorter = TopologicalSorter[str](dict.fromkeys(stages, ()))
    for job, route in routes:
        for earlier, later in pairwise(route):
            if (earlier, later) not in witnesses:
                witnesses[earlier, later] = (job, route[later])
                sorter.add(later, earlier)
    try:
        sorter.prepare()
    except CycleError as error:
        steps = sorted(pairwise(error.args[1]), key=lambda step: -witnesses[step][1].number)[:5]
        claims = [
            f"job {shown(witnesses[step][0])} has {shown(step[1])} after {shown(step[0])} "
            f"(row {witnesses[step][1].number})"
            for step in steps
        ]
        raise refused(
            f"{table.where(witnesses[steps[0]][1], 'stage')}: the rows disagree on the order of the stages: "
            f"{', but '.join(claims)}; all jobs share one order, so sort the rows or set stages"
        ) from None
    order: list[str] = []
    ready: list[int] = []
    while sorter.is_active():
        for stage in sorter.get_ready():
            heapq.heappush(ready, rank[stage])
        order.append(stages[heapq.heappop(ready)])
        sorter.done(order[-1])
    return order


def given_order(stages: Sequence[str], listed: str) -> list[str]:
    """Return the stages as the option `stages` lists them."""
    order = [clean(stage) for stage in listed.split(",")]
    if sorted(order) != sorted(stages):
        raise refused(
            f"stages: must list each of the file's stages once: {', '.join(map(shown, stages[:20]))}"
        )
    return order
