"""A plan as users read it: lists of operations and of jobs, or a Gantt chart's rows."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from wattshop.judge.runs import Run, completions, delays
from wattshop.judge.shop import ShopTables, tidy
from wattshop.model.fields import TICKS
from wattshop.model.schedule import GanttRow, JobEnd, Operation, Period, Segment


def _period(shop: ShopTables, start: int, end: int) -> dict[str, Any]:
    clock = shop.instance.clock
    since, until = start / TICKS, end / TICKS
    return {"start": since, "end": until, "start_at": clock(since), "end_at": clock(until)}


def operations(shop: ShopTables, runs: Sequence[Run]) -> list[Operation]:
    return [
        Operation(
            job=shop.job_ids[job],
            stage=shop.stage_ids[run.station.stage],
            machine=run.station.id,
            **_period(shop, start, end),
        )
        for run in runs
        for job, start, end in zip(run.jobs, run.starts, run.ends, strict=True)
    ]


def job_ends(shop: ShopTables, runs: Sequence[Run], earliest_ends: Mapping[int, int]) -> list[JobEnd]:
    entries = []
    for job, end in sorted(completions(runs).items()):
        ticks = {"end": end}
        if job in shop.dues:
            # A job ends sooner than alone if another has spared it a setup.
            ticks |= {"due": shop.dues[job], "earliest_end": min(earliest_ends[job], end)}
        fields: dict[str, Any] = {name: time / TICKS for name, time in ticks.items()}
        fields |= {f"{name}_at": _clock_or_none(shop, fields[name]) for name in ticks}
        lateness = max(end - shop.dues[job], 0) / TICKS if job in shop.dues else None
        entries.append(JobEnd(job=shop.job_ids[job], lateness=lateness, **fields))
    return entries


def _clock_or_none(shop: ShopTables, time: float) -> datetime | None:
    """A due date that stands for "never" may lie past the last year that a clock can show."""
    try:
        return shop.instance.clock(time)
    except OverflowError:
        return None


def gantt_rows(shop: ShopTables, runs: Sequence[Run]) -> list[GanttRow]:
    last_stage = {job: run.station.stage for run in runs for job in run.jobs}
    late = {(job, last_stage[job]): delay / TICKS for job, delay in delays(shop, runs).items()}
    return [
        GanttRow(
            stage=shop.stage_ids[run.station.stage],
            machine=run.station.id,
            segments=list(_segments(shop, run, late)),
            downtime=[Period(**_period(shop, *down)) for down in run.station.downtime],
        )
        for run in runs
    ]


def _segments(shop: ShopTables, run: Run, late: Mapping[tuple[int, int], float]) -> Iterator[Segment]:
    station = run.station
    for job, gap, begin, start, end, setup_energy in zip(
        run.jobs, [0, *run.gaps()], run.begins, run.starts, run.ends, run.setup_energies, strict=False
    ):
        name = shop.job_ids[job]
        if gap > 0:
            yield Segment(
                kind="off" if gap >= station.off_from else "standby",
                energy=tidy(station.idle_energy(gap)),
                **_period(shop, begin - gap, begin),
            )
        if begin < start or setup_energy:
            yield Segment(kind="setup", energy=tidy(setup_energy), job=name, **_period(shop, begin, start))
        yield Segment(
            kind="processing",
            energy=tidy(station.energies.get(job, 0.0)),
            job=name,
            fixed=job in station.fixed or None,
            tardiness=late.get((job, station.stage)),
            **_period(shop, start, end),
        )
