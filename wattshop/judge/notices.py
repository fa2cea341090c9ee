"""Input that is legal but probably not meant, and results that need a second look."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import islice

from wattshop.judge.placing import Floor
from wattshop.judge.shop import ShopTables, Station
from wattshop.judge.standby import standby_while_down
from wattshop.judge.views import clock_or_none
from wattshop.model import Instance, Notice, Point, Settings
from wattshop.model.conflicts import misfit
from wattshop.model.faults import pointer
from wattshop.model.fields import Place
from wattshop.model.parts import Machine, Setup
from wattshop.model.rates import RATE_OF, rates_of
from wattshop.model.setups import ANY
from wattshop.model.times import NEVER, TICKS, shown, to_ticks
from wattshop.model.wording import due_date

_MOST_OF_A_KIND = 5
"""The warnings are part of every poll, which must stay small."""
_MUCH_STANDBY = 0.1

_Found = Iterator[tuple[Place, str]]


def about_instance(floor: Floor, earliest_ends: Mapping[int, int]) -> list[Notice]:
    """Return the warnings about an instance. Pointers are into a request that holds it as `instance`."""
    checks = {
        "family_lookalike": _lookalikes(floor.shop),
        "unused_setups": _unused_setups(floor.shop),
        "unused_calendar": _unused_calendars(floor.shop.instance),
        "unused_min_wait": _unused_waits(floor.shop.instance),
        "fits_no_shift": _misfits(floor.shop),
        "after_last_downtime": _after_last_downtime(floor),
        "late_even_alone": _late_even_alone(floor.shop, earliest_ends),
    }
    return [notice for code, found in checks.items() for notice in few(code, found, "instance")]


def few(code: str, found: _Found, *within: str) -> list[Notice]:
    """Return the first warnings of a kind, and let the last say how many more there are."""
    notices = [
        Notice(code=code, pointer=pointer((*within, *place)) or None, detail=detail)
        for place, detail in islice(found, _MOST_OF_A_KIND)
    ]
    if more := sum(1 for _ in found):
        notices[-1].detail += f"; the same holds in {more:,} more {'case' if more == 1 else 'cases'}"
    return notices


def front_warnings(instance: Instance, settings: Settings, points: Sequence[Point]) -> list[Notice]:
    """Return what needs a second look in the front of a search."""
    if not points:
        return []
    ends = [to_ticks(point.makespan) for point in points]
    return [
        *_past_max_makespan(instance, settings, min(ends)),
        *_outside_the_periods(instance, ends),
        *_standby_outside_shifts(instance, points[0]),
    ]


def _standby_outside_shifts(instance: Instance, point: Point) -> Iterator[Notice]:
    spent = standby_while_down(instance, point.plan)
    if sum(spent.values()) > _MUCH_STANDBY * point.energy:
        most = max(spent, key=spent.__getitem__)
        [place] = (
            ("instance", "stages", s, "machines", m, "switch_energy")
            for s, stage in enumerate(instance.stages)
            for m, machine in enumerate(stage.machines)
            if machine.id == most
        )
        detail = (
            f"{sum(spent.values()) / point.energy:.0%} of the first plan's energy is standby outside the "
            f"shifts or in downtime, most of all on machine {most!r}; a machine without switch_energy "
            "is never switched off, so give that, or 0, if it is"
        )
        yield Notice(code="standby_outside_shifts", pointer=pointer(place), detail=detail)


def _past_max_makespan(instance: Instance, settings: Settings, least: int) -> Iterator[Notice]:
    if settings.max_makespan is not None and least > (limit := instance.ticks(settings.max_makespan)):
        detail = (
            f"no schedule was found that ends by {instance.said(limit)}; "
            f"the soonest on the front ends at {instance.said(least)}"
        )
        yield Notice(code="past_max_makespan", pointer="/settings/max_makespan", detail=detail)


def _outside_the_periods(instance: Instance, ends: Sequence[int]) -> Iterator[Notice]:
    for figure, rate in rates_of(instance).items():
        if not rate.periods:
            continue
        field, spans = RATE_OF[figure], instance.spans(rate.periods)
        first, last, where = min(spans)[0], max(spans)[1], f"/instance/{field}/periods"
        instead = (
            "the weekly rates and the default apply"
            if rate.weekly
            else f"the default of {rate.default:g} applies"
        )
        if past := sum(end > last for end in ends):
            detail = (
                f"the last period of {field} ends at {_when(instance, last)}, and {past} of the front's "
                f"{len(ends)} schedules run past it; there {instead}"
            )
            yield Notice(code="past_last_period", pointer=where, detail=detail)
        elif first >= max(ends):
            detail = (
                f"every schedule ends before the first period of {field}, "
                f"at {_when(instance, first)}, so {instead}"
            )
            yield Notice(code="before_first_period", pointer=where, detail=detail)


def _when(instance: Instance, ticks: int) -> str:
    clock = clock_or_none(instance, ticks / TICKS)
    return clock.isoformat() if clock else shown(ticks)


def _machines(shop: ShopTables) -> Iterator[tuple[Place, Machine, Station]]:
    stations = iter(shop.stations)
    for s, stage in enumerate(shop.instance.stages):
        for m, machine in enumerate(stage.machines):
            yield ("stages", s, "machines", m), machine, next(stations)


def _look(name: str) -> str:
    return "".join(name.casefold().split())


def _lookalikes(shop: ShopTables) -> _Found:
    alike, seen = defaultdict(list), set()
    for family in dict.fromkeys(shop.routes.families):
        alike[_look(family)].append(family)
    for place, machine, _ in _machines(shop):
        for field, name in _named_families(machine):
            if name not in seen:
                seen.add(name)
                if twin := next((each for each in alike[_look(name)] if each != name), None):
                    yield (
                        (*place, *field),
                        f"machine {machine.id!r} names the family {name!r}, which differs from the jobs' "
                        f"{twin!r} only by case or spaces, and so does not stand for it",
                    )


def _named_families(machine: Machine) -> Iterator[tuple[Place, str]]:
    for k, setup in enumerate(machine.setups):
        yield ("setups", k, "from"), setup.from_
        yield ("setups", k, "to"), setup.to
    if machine.initial_family is not None:
        yield ("initial_family",), machine.initial_family
    if machine.current_family is not None:
        yield ("current_family",), machine.current_family


def _unused_setups(shop: ShopTables) -> _Found:
    for place, machine, station in _machines(shop):
        if not machine.setups:
            continue
        # Of a step's modes, only one is taken.
        kinds = {(shop.routes.operations[option], shop.routes.families[option]) for option in station.times}
        jobs = Counter(family for _, family in kinds)
        before = jobs + Counter(filter(None, {machine.initial_family, machine.current_family}))
        if not any(_can_apply(each, before, jobs) for each in machine.setups):
            yield (
                (*place, "setups"),
                f"none of the setups of machine {machine.id!r} can apply: "
                "they name no change between the families of its jobs",
            )


def _can_apply(setup: Setup, before: Counter[str], jobs: Counter[str]) -> bool:
    if ANY not in (setup.from_, setup.to):
        return jobs[setup.to] > 0 and before[setup.from_] > (setup.from_ == setup.to)
    # Two of each are enough to find a pair that differs.
    sources = list(islice(before, 2)) if setup.from_ == ANY else [setup.from_] * (before[setup.from_] > 0)
    targets = list(islice(jobs, 2)) if setup.to == ANY else [setup.to] * (jobs[setup.to] > 0)
    return any(source != target for source in sources for target in targets)


def _unused_calendars(instance: Instance) -> _Found:
    used = {machine.calendar for machine in instance.machines}
    for c, calendar in enumerate(instance.calendars):
        if calendar.id not in used:
            yield ("calendars", c), f"no machine names the calendar {calendar.id!r}, so it has no effect"


def _unused_waits(instance: Instance) -> _Found:
    for j, job in enumerate(instance.jobs):
        if job.steps and job.steps[-1].min_wait:
            yield (
                ("jobs", j, "steps", len(job.steps) - 1, "min_wait"),
                f"the min_wait on the last step of job {job.id!r} has no effect, since no step follows; "
                "it delays neither the job's end nor a job that comes after it",
            )


def _misfits(shop: ShopTables) -> _Found:
    for station in shop.stations:
        for option in station.place.misfits:
            job = shop.routes.job_of(option)
            yield (
                shop.routes.place(option),
                f"an option of job {shop.job_ids[job]!r} is not used, since it fits no shift: "
                f"{misfit(station.place, option)}",
            )


def _after_last_downtime(floor: Floor) -> _Found:
    shop = floor.shop
    for index, (place, machine, station) in enumerate(_machines(shop)):
        if station.hours.weeks or station.hours.pauses:
            continue
        free = floor.openings[index].free
        ahead = station.hours.periods(free, NEVER)
        # One downtime is a repair. Only several look like a calendar that was meant to go on.
        if len(ahead) < 2:
            continue
        longest = max(
            start - max(end, free) for (_, end), (start, _) in zip([(0, free), *ahead], ahead, strict=False)
        )
        options = [
            option
            for option in station.place.free_options
            if station.times[option] > longest and floor.ready[shop.routes.job_of(option)] < ahead[-1][0]
        ]
        if jobs := list(dict.fromkeys(map(shop.routes.job_of, options))):
            others = f" and {len(jobs) - 1:,} more" if len(jobs) > 1 else ""
            yield (
                (*place, "downtime"),
                f"on machine {machine.id!r}, job {shop.job_ids[jobs[0]]!r}{others} can only run after the "
                f"last downtime, which ends at {shop.instance.said(ahead[-1][1])}: it takes "
                f"{shown(station.times[options[0]])}, and the machine is up for at most {shown(longest)} "
                "before then",
            )


def _due(instance: Instance, ticks: int) -> str:
    clock = clock_or_none(instance, ticks / TICKS)
    if clock is None or isinstance(day := due_date(clock), datetime):
        return f"at {instance.said(ticks)}"
    return f"by the end of {day:%a} {day.day} {day:%b}"


def _late_even_alone(shop: ShopTables, earliest_ends: Mapping[int, int]) -> _Found:
    for job, due in shop.dues.items():
        if earliest_ends[job] > due:
            yield (
                ("jobs", job, "due"),
                f"job {shop.job_ids[job]!r} cannot be on time even with the shop to itself: "
                f"it is due {_due(shop.instance, due)}, and would end at "
                f"{shop.instance.said(earliest_ends[job])}",
            )
