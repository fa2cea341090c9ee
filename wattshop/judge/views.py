"""A plan as users read it: lists of operations and of jobs, or a Gantt chart's rows."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache
from itertools import count, pairwise
from typing import Any

import numpy as np

from wattshop.judge.bills import Draws, charges
from wattshop.judge.causes import causes
from wattshop.judge.runs import Run, completions, delays, makespan, pieces
from wattshop.judge.shop import ShopTables, Station, tidy
from wattshop.model import Instance
from wattshop.model.hours import Hours
from wattshop.model.rates import RATE_OF, Curve
from wattshop.model.schedule import Changes, Gantt, GanttRow, JobEnd, Operation, Period, RateStep, Segment
from wattshop.model.times import MILLIONTH, NEVER, SLACK, TICKS, Span, to_ticks
from wattshop.model.weeks import ticks_of_a_day

_Periods = Callable[[int, int], dict[str, Any]]


def _periods(shop: ShopTables) -> _Periods:
    """Return what gives a period's fields. Most begin as another ends, and clock times are slow."""
    clock = cache(shop.instance.clock)

    def period(start: int, end: int) -> dict[str, Any]:
        since, until = start / TICKS, end / TICKS
        return {"start": since, "end": until, "start_at": clock(since), "end_at": clock(until)}

    return period


def _names(shop: ShopTables, job: int, option: int) -> dict[str, Any]:
    """Return the fields that say which operation it is, and how it is done."""
    routes, steps = shop.routes, shop.instance.jobs[job].steps
    step = routes.operations[option] - routes.first_operation[job]
    step_id = steps[step].id if steps else None
    return {"job": shop.job_ids[job], "step": step, "step_id": step_id, "mode": routes.given[option].mode}


def operations(shop: ShopTables, runs: Sequence[Run], moved: Collection[int]) -> list[Operation]:
    """`moved` has the positions of some."""
    period, positions = _periods(shop), count()
    return [
        Operation(
            stage=shop.stage_ids[run.station.stage],
            machine=run.station.id,
            moved=next(positions) in moved or None,
            **_names(shop, job, option),
            **period(start, end),
        )
        for run in runs
        for job, option, start, end in zip(run.jobs, run.options, run.starts, run.ends, strict=True)
    ]


def job_ends(shop: ShopTables, runs: Sequence[Run], earliest_ends: Mapping[int, int]) -> list[JobEnd]:
    entries, why = [], causes(shop, runs)
    for job, end in sorted(completions(runs).items()):
        ticks = {"end": end}
        if job in shop.dues:
            # A job ends sooner than alone if another has spared it a setup.
            ticks |= {"due": shop.dues[job], "earliest_end": min(earliest_ends[job], end)}
        fields: dict[str, Any] = {name: time / TICKS for name, time in ticks.items()}
        fields |= {f"{name}_at": clock_or_none(shop.instance, fields[name]) for name in ticks}
        lateness = max(end - shop.dues[job], 0) / TICKS if job in shop.dues else None
        entries.append(JobEnd(job=shop.job_ids[job], lateness=lateness, cause=why.get(job), **fields))
    return entries


def clock_or_none(instance: Instance, time: float) -> datetime | None:
    """A due date that stands for "never" may lie past the last year that a clock can show."""
    try:
        return instance.clock(time)
    except OverflowError:
        return None


def changes(shop: ShopTables, runs: Sequence[Run], others: Sequence[Run]) -> Changes:
    """Count the operations that have another machine, and another start, than in `others`."""
    operation_of = shop.routes.operations
    before = {
        operation_of[option]: (run.station, start)
        for run in others
        for option, start in zip(run.options, run.starts, strict=True)
    }
    machines = starts = 0
    for run in runs:
        for option, start in zip(run.options, run.starts, strict=True):
            station, old_start = before.get(operation_of[option], (None, NEVER))
            machines += station is not run.station
            starts += abs(start - old_start) > SLACK
    return Changes(machine=machines, start=starts)


def gantt(shop: ShopTables, runs: Sequence[Run]) -> Gantt:
    late = {shop.routes.route(job)[-1]: delay / TICKS for job, delay in delays(shop, runs).items()}
    since, until = chart_start(shop, runs), makespan(runs)
    period = _periods(shop)
    rows = [
        GanttRow(
            stage=shop.stage_ids[run.station.stage],
            machine=run.station.id,
            segments=_billed(shop, list(_segments(shop, period, run, late))),
            downtime=[Period(**period(*down)) for down in _downtime(run.station.hours, since, until)],
        )
        for run in runs
    ]
    rates = {
        RATE_OF[figure]: _rate_steps(period, curve, since, until) for figure, curve in shop.curves.items()
    }
    return Gantt(start=since / TICKS, makespan=until / TICKS, rows=rows, **rates)


def chart_start(shop: ShopTables, runs: Sequence[Run]) -> int:
    """Return 0, unless the time before the first work is over a week and most of the chart."""
    first, week = first_begin(runs), 7 * ticks_of_a_day(shop.instance)
    return first if week and first > max(week, makespan(runs) - first) else 0


def first_begin(runs: Sequence[Run]) -> int:
    return min((run.begins[0] for run in runs if run.jobs), default=0)


def _rate_steps(period: _Periods, curve: Curve, since: int, until: int) -> list[RateStep]:
    steps = curve.steps(until, since)
    first, last = steps.index([since, max(until - 1, since)])
    spans = pairwise([since, *steps.edges[first + 1 : last + 1].tolist(), until])
    values = steps.values[first : last + 1].tolist()
    return [RateStep(value=value, **period(*span)) for span, value in zip(spans, values, strict=True)]


def _downtime(hours: Hours, since: int, until: int) -> list[Span]:
    """Return a machine's own downtime as listed; with a calendar, all that falls within the chart."""
    if hours.weeks is None:
        return hours.listed
    return [(max(start, since), min(end, until)) for start, end in hours.periods(since, until)]


def _segments(shop: ShopTables, period: _Periods, run: Run, late: Mapping[int, float]) -> Iterator[Segment]:
    station = run.station
    for place, (job, option, gap, begin, start, end) in enumerate(
        zip(run.jobs, run.options, [0, *run.gaps()], run.begins, run.starts, run.ends, strict=False)
    ):
        names, pauses = _names(shop, job, option), run.pauses.get(place, [])
        # Less is left by rounding, in a plan that was made to the millionth.
        if gap >= MILLIONTH:
            yield _gap(period, station, begin - gap, begin)
        if begin < start or run.setup_energies[place]:
            fields: dict[str, Any] = {"kind": "setup", **names}
            yield from _pieces(period, station, (begin, start), pauses, run.setup_energies[place], fields)
        fields = {"kind": "processing", **names, "fixed": option in station.fixed or None}
        parts = list(_pieces(period, station, (start, end), pauses, station.energies[option], fields))
        parts[-1].tardiness = late.get(shop.routes.operations[option])
        yield from parts


def _gap(period: _Periods, station: Station, start: int, end: int, pause: bool | None = None) -> Segment:
    return Segment(
        kind="off" if end - start >= station.off_from else "standby",
        energy=tidy(station.idle_energy(end - start)),
        pause=pause,
        **period(start, end),
    )


def _pieces(
    period: _Periods,
    station: Station,
    span: Span,
    pauses: list[Span],
    energy: float,
    fields: Mapping[str, Any],
) -> Iterator[Segment]:
    """Yield the segments of a setup or an operation, which share its energy, and the pauses in it."""
    for start, end, share in pieces(span, pauses):
        if share is None:
            yield _gap(period, station, start, end, pause=True)
        else:
            yield Segment(energy=tidy(energy * share), **fields, **period(start, end))


def _billed(shop: ShopTables, segments: list[Segment]) -> list[Segment]:
    if shop.curves and segments:
        starts, ends = np.array(list(map(_billed_span, segments)), np.int64).T
        draws = Draws(starts, ends, np.array([each.energy for each in segments]))
        for figure, parts in charges(shop, draws).items():
            for segment, part in zip(segments, parts.tolist(), strict=True):
                setattr(segment, figure, tidy(part) + 0.0)
    return segments


def _billed_span(segment: Segment) -> Span:
    start, end = to_ticks(segment.start), to_ticks(segment.end)
    if segment.kind == "off":
        return end, end
    return (min(start, end - 1), end) if segment.kind == "setup" else (start, max(end, start + 1))
