"""Works out the order of the stages: from an option, their numbers, or the order of each job's rows."""

import heapq
import re
from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.grids.grid import clean
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.records import Record, grouped
from wattshop.formats.read.words import pattern

_STEP = rf"(?:(?:{pattern('header.step')})[\s_.-]*)?"
_NUMBERED = re.compile(rf"{_STEP}(\d{{1,9}})(?:[.,]0+)?(?:[\s_.:-]+\D.*)?", re.IGNORECASE)


def stage_order(
    stages: Sequence[str], work: list[Record], given: Sequence[str] | None, report: Report
) -> list[str]:
    """Return the route. `stages` are as they first appear."""
    if given:
        return list(given)
    if all("sequence" in record.values for record in work):
        work = sorted(work, key=lambda record: record.values["sequence"])
        return _implied_order(stages, grouped(work, "job"))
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
    order = _implied_order(stages, routes := grouped(work, "job"))
    if len(routes) > 1 and len(stages) > 1 and (column := _sorted_by(work)):
        detail = f"The rows are sorted by {column}, so the route {listed(order)} may not be yours."
        choices = {"as_read": f"it is {listed(order)}", "reversed": "it is the other way round"}
        detail += " To give another, set stages."
        said = report.answer("route", "", work[0].table.prefix, detail, choices)
        return order if said == "as_read" else order[::-1]
    return order


def given_order(stages: Sequence[str], text: str) -> list[str]:
    """Return the stages as the option `stages` lists them. Today's file may lack some."""
    order = [clean(stage) for stage in text.split(",")]
    order = [stage for stage in order if stage in stages]
    if sorted(order) != sorted(stages):
        raise refused(f"stages: must list each of the file's stages once: {listed(stages, 20)}")
    return order


def check_returns(work: list[Record], is_order_given: bool) -> None:
    """Report each job that comes back to a stage."""
    if all("sequence" in record.values for record in work):
        first: dict[tuple[str, str], Record] = {}
        for record in work:
            earlier = first.setdefault((record.values["job"], record.values["stage"]), record)
            if earlier.values["sequence"] != record.values["sequence"]:
                advice = record.table.mapping(record.table.columns["sequence"], "ignore")
                _refuse_return(record, earlier, f", or if the rows are alternatives, {advice}")
    elif "machine" not in work[0].table.constants and not _numbers({each.values["stage"] for each in work}):
        _check_rows(work, is_order_given)


def _numbers(stages: Collection[str]) -> dict[str, int]:
    """Return the stages' numbers, if each has one of its own."""
    numbers = {stage: int(found[1]) for stage in stages if (found := _NUMBERED.fullmatch(stage))}
    return numbers if len(set(numbers.values())) == len(stages) else {}


def _sorted_by(work: list[Record]) -> str | None:
    for column in ("machine", "stage"):
        if all(a.values[column].casefold() <= b.values[column].casefold() for a, b in pairwise(work)):
            return column
    return None


def _refuse_return(record: Record, earlier: Record, advice: str = "") -> None:
    job, stage = record.values["job"], record.values["stage"]
    why = f"job {shown(job)} returns to the stage {shown(stage)} of row {earlier.row.number}, but a job "
    why += "visits each stage once; give the second visit a stage and machines of its own"
    record.fault("stage", why + advice)


def _check_rows(work: list[Record], is_order_given: bool) -> None:
    """A row added below the other jobs, or one of a table sorted by machine, is rather another machine."""
    routes = grouped(work, "job")
    is_order_idle = is_order_given or (len(routes) > 1 and _sorted_by(work) == "machine")
    blocks: dict[str, list[Record]] = {}
    for job, rows in groupby(work, key=lambda record: record.values["job"]):
        blocks.setdefault(job, list(rows))
    noted = False
    for job, route in routes.items():
        first: dict[str, Record] = {}
        block = blocks[job]
        is_block_a_route = block[0].values["stage"] != block[-1].values["stage"]
        for stage, group in groupby(enumerate(route), key=lambda each: each[1].values["stage"]):
            place, record = next(group)
            if (earlier := first.setdefault(stage, record)) is record:
                continue
            if not is_order_idle and not (is_block_a_route and place >= len(block)):
                _refuse_return(record, earlier, ", or if the rows are alternatives, put them together")
            elif not noted:
                noted = True
                record.report.note(
                    f"{record.where()}: this and any row like it is another machine for the job at "
                    f"{shown(stage)}, and not a second visit."
                )


def _implied_order(stages: Sequence[str], routes: Mapping[str, list[Record]]) -> list[str]:
    """Return the stages in an order that fits every route, and otherwise as they first appear."""
    rank = {stage: index for index, stage in enumerate(stages)}
    witnesses: dict[tuple[str, str], Record] = {}
    sorter = TopologicalSorter[str](dict.fromkeys(stages, ()))
    for route in routes.values():
        first: dict[str, Record] = {}
        for record in route:
            first.setdefault(record.values["stage"], record)
        for earlier, later in pairwise(first):
            if (earlier, later) not in witnesses:
                witnesses[earlier, later] = first[later]
                sorter.add(later, earlier)
    try:
        sorter.prepare()
    except CycleError as error:
        steps = sorted(pairwise(error.args[1]), key=lambda step: -witnesses[step].row.number)[:5]
        claims = [
            f"job {shown(witnesses[step].values['job'])} has {shown(step[1])} after {shown(step[0])} "
            f"(row {witnesses[step].row.number})"
            for step in steps
        ]
        raise refused(
            f"{witnesses[steps[0]].where('stage')}: the rows disagree on the order of the stages: "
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
