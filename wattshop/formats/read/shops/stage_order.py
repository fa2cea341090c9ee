"""Works out the order of the stages: from an option, their numbers, or the order of each job's rows."""

import heapq
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from statistics import fmean

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.grids.grid import clean
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.records import Record, Route
from wattshop.formats.read.shops.source import Source
from wattshop.formats.read.words import pattern

_STEP = rf"(?:(?:{pattern('header.step')})[\s_.-]*)?"
_NUMBERED = re.compile(rf"{_STEP}(\d{{1,9}})(?:[.,]0+)?(?:[\s_.:-]+\D.*)?", re.IGNORECASE)


def stage_order(
    stages: Sequence[str],
    routes: Collection[Route],
    work: list[Record],
    given: list[str] | None,
    source: Source,
) -> list[str]:
    """Return the order of the stages, and put the routes into it that have none of their own.

    `stages` are the known ones, and then the others as they first appear.
    """
    order = given or _shown_order(stages, routes, work, source.report)
    places = {stage: place for place, stage in enumerate(order or ())}
    for route in routes if order else ():
        visits = [places.get(step[0].values["stage"], -1) for step in route]
        if visits != sorted(visits) and len({-1, *visits}) > len(visits) and _yields(route, source.report):
            route.sort(key=lambda step: places[step[0].values["stage"]])
    if given or source.known.has_steps:
        return given or list(stages)
    return order or (list(stages) if source.known.shop else _along(stages, routes))


def _yields(route: Route, report: Report) -> bool:
    """Does a route give way to an order of the stages that is against it?"""
    first = route[0][0]
    if first.table.has("step_label") or "sequence" not in first.values:
        return "sequence" not in first.values
    detail = f"the numbers of job {shown(first.values['job'])} go against the given order of the stages."
    choices = {"numbers": "each job follows its numbers", "stages": "all jobs follow the stages"}
    return (
        report.answer(
            "against_stages", "", first.where("sequence"), f"{detail} The numbers were followed.", choices
        )
        == "stages"
    )


def _along(stages: Sequence[str], routes: Iterable[Route]) -> list[str]:
    """Return the stages by how early in their routes jobs visit them, so that a chart runs from the top."""
    shares = defaultdict(list)
    for route in routes:
        for place, step in enumerate(route):
            for record in step:
                shares[record.values["stage"]].append((place + 0.5) / len(route))
    return sorted(stages, key=lambda stage: fmean(shares[stage] or [1]))


def _shown_order(
    stages: Sequence[str], routes: Collection[Route], work: list[Record], report: Report
) -> list[str] | None:
    """Return the stages as the file orders them, or None if jobs go opposite ways."""
    if is_numbered(work) or any("step_label" in record.values for record in work):
        if not is_numbered(work) and len(routes) > 1 and (column := sorted_by(work)):
            _doubt_rows(work, f"The rows are sorted by {column}", report)
        return _implied_order(stages, routes)
    if "machine" in work[0].table.constants:
        by_column = sorted(work, key=lambda record: record.table.columns["time"])
        return list(dict.fromkeys([*(record.values["stage"] for record in by_column), *stages]))
    if numbers := _numbers(stages):
        order = sorted(stages, key=numbers.__getitem__)
        if order != list(stages):
            report.note(
                f"The route follows the stages' numbers, whatever the order of the rows: {listed(order)}."
            )
        return order
    implied = _implied_order(stages, routes)
    if implied is None:
        _doubt_rows(work, "Jobs take the stages in different orders", report)
    elif len(routes) > 1 and len(stages) > 1 and (column := sorted_by(work)):
        detail = f"The rows are sorted by {column}, so the route {listed(implied)} may not be yours."
        choices = {"as_read": f"it is {listed(implied)}", "reversed": "it is the other way round"}
        detail += " To give another, set stages."
        said = report.answer("route", "", work[0].table.prefix, detail, choices)
        return implied if said == "as_read" else implied[::-1]
    return implied


def _doubt_rows(work: list[Record], found: str, report: Report) -> None:
    detail = f"{found}, and not all operations have numbers. Such a job follows its rows from the top. "
    detail += "If that is not its route, number its operations, or set stages if all jobs share one route."
    report.answer("own_routes", "", work[0].table.prefix, detail, {"rows": "each job follows its rows"})


def given_order(stages: Sequence[str], text: str) -> list[str]:
    """Return the stages as the option `stages` lists them. Today's file may lack some."""
    order = [clean(stage) for stage in text.split(",")]
    order = [stage for stage in order if stage in stages]
    if sorted(order) != sorted(stages):
        raise refused(f"stages: must list each of the file's stages once: {listed(stages, 20)}")
    return order


def is_numbered(rows: Iterable[Record]) -> bool:
    return all("sequence" in record.values for record in rows)


def has_own_order(work: list[Record]) -> bool:
    """Do the stages have an order whatever that of the rows, by their columns or their numbers?"""
    is_named = any("step_label" in record.values for record in work)
    stages = {record.values["stage"] for record in work if not record.is_outside}
    return "machine" in work[0].table.constants or (not is_named and bool(_numbers(stages)))


def _numbers(stages: Collection[str]) -> dict[str, int]:
    """Return the stages' numbers, if each has one of its own."""
    numbers = {stage: int(found[1]) for stage in stages if (found := _NUMBERED.fullmatch(stage))}
    return numbers if len(set(numbers.values())) == len(stages) else {}


def sorted_by(work: list[Record]) -> str | None:
    for column in ("machine", "stage"):
        if all(a.values[column].casefold() <= b.values[column].casefold() for a, b in pairwise(work)):
            return column
    return None


def _implied_order(stages: Sequence[str], routes: Iterable[Route]) -> list[str] | None:
    """Return an order that fits the first visits of every route, and otherwise keeps that of `stages`."""
    rank = {stage: index for index, stage in enumerate(stages)}
    sorter = TopologicalSorter[str](dict.fromkeys(stages, ()))
    visits = {tuple(dict.fromkeys(step[0].values["stage"] for step in route)) for route in routes}
    for earlier, later in {pair for each in visits for pair in pairwise(filter(rank.__contains__, each))}:
        sorter.add(later, earlier)
    try:
        sorter.prepare()
    except CycleError:
        return None
    order: list[str] = []
    ready: list[int] = []
    while sorter.is_active():
        for stage in sorter.get_ready():
            heapq.heappush(ready, rank[stage])
        order.append(stages[heapq.heappop(ready)])
        sorter.done(order[-1])
    return order
