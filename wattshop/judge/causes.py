"""Why each late job is late: its longest delay, and what caused that.

A plan may hold work back to save energy, also where that delays nothing, which hides what a job really waits
for. So delays are read from the same machines and orders with all work as early as it can be. What the plan
adds to a job's end beyond that is one more delay.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

from wattshop.judge.bills import bills_of
from wattshop.judge.energy import energy_of
from wattshop.judge.precedence import Precedence
from wattshop.judge.runs import Run, completions, delays
from wattshop.judge.shop import ShopTables
from wattshop.judge.waiting import Delay, waiting_by_machine
from wattshop.model.schedule import Cause, CauseKind
from wattshop.model.times import SLACK, TICKS, to_ticks
from wattshop.model.wording import said_duration

_SENTENCES: dict[CauseKind, str] = {
    "busy": "Waits {time} for {machine}, behind {others}",
    "changeover": "Waits {time} for changeovers on {machine}",
    "closed": "Waits {time} for the next shift of {machine}, until {at}",
    "downtime": "Waits {time} while {machine} is down, until {at}",
    "available_from": "Waits {time} until {machine} is available, at {at}",
    "release": "Released at {at}, which is {time} too late",
    "now": "Not begun on {machine} by {at}, which is {time} too late",
    "fixed": "Its start on {machine} is fixed at {at}, which delays it by {time}",
    "slower_machine": "Takes {time} longer on {machine} {than}",
    "work": "Its own work takes {time} more than the due date allows",
    "parts": "Waits for its part {job}, which comes {time} too late",
    "wait": "Its wait after {machine} is {time} longer than the due date allows",
    "held_back": "The plan holds it back by {time}{saving}",
}


def causes(shop: ShopTables, runs: Sequence[Run]) -> dict[int, Cause]:
    """Return a cause for each late job of a feasible plan."""
    if not (late := delays(shop, runs)):
        return {}
    inquiry = _Inquiry(shop, runs)
    return {job: inquiry.cause(job) for job in late}


class _Inquiry:
    def __init__(self, shop: ShopTables, runs: Sequence[Run]) -> None:
        self._shop, self._runs, self._ends = shop, runs, completions(runs)
        self._now = max(shop.instance.ticks(shop.instance.now), 0)
        precedence = Precedence(shop, runs)
        self._spots = [precedence.spots[place] for place in precedence.places]
        self._waiting = waiting_by_machine(shop, runs, precedence)
        self._early = [each.run for each in self._waiting.values()]
        self._could_end = completions(self._early)
        self._least_times = [min(shop.routes.times[a:b]) for a, b in pairwise(shop.routes.first_option)]

    def cause(self, job: int) -> Cause:
        shop, could_end = self._shop, self._could_end[job]
        found = list(self._delays(job)) if could_end > shop.dues[job] else []
        found.append(Delay(self._ends[job] - could_end, "held_back"))
        delay = max(found, key=lambda each: each.time // SLACK)
        run = None if delay.machine is None else self._runs[delay.machine]
        others = len(set(run.jobs[delay.ahead])) if run and delay.ahead else 0
        machine, part = run and run.station.id, None if delay.job is None else shop.job_ids[delay.job]
        detail = _SENTENCES[delay.kind].format(
            time=said_duration(shop.instance, delay.time / TICKS),
            machine=machine,
            job=part,
            at=shop.instance.said(delay.at),
            others=f"{others:,} other order" + "s" * (others > 1),
            than=f"in mode {delay.mode} than at its fastest" if delay.mode else "than on the fastest machine",
            saving=self._saving if delay.kind == "held_back" else "",
        )
        return Cause(kind=delay.kind, machine=machine, job=part, time=delay.time / TICKS, detail=detail)

    def _delays(self, job: int) -> Iterator[Delay]:
        """Time before `now`, a release or a part's end counts only as far as the job's own work needed it."""
        routes, route = self._shop.routes, self._shop.routes.route(job)
        spots = self._spots[route.start : route.stop]
        options = [self._runs[machine].options[k] for machine, k in spots]
        least = self._least_times[route.start : route.stop]
        lengths = [time + routes.waits[option] for time, option in zip(least, options, strict=True)]
        # A route that is too long even from time 0 on is first blamed on its longest `min_wait`.
        wait, longest = max((self._min_wait(option), step) for step, option in enumerate(options))
        excess = max(min(wait, sum(lengths) - self._shop.dues[job]), 0)
        lengths[longest] -= excess
        latests = accumulate(lengths, initial=self._shop.dues[job] - sum(lengths))
        for step, ((machine, k), option, latest) in enumerate(zip(spots, options, latests, strict=False)):
            waiting = self._waiting[machine]
            ready, start = waiting.readies[k], waiting.run.starts[k]
            since = min(max(ready, self._now), start)
            yield from waiting.waits(k, since)
            if since > ready:
                stopped, resumed = waiting.breakdowns.longest(ready, start)
                if resumed > latest:
                    yield Delay(resumed - stopped, "downtime", machine, resumed)
            if step:
                yield self._not_begun(machine, start, since, max(ready, latest))
            else:
                yield from self._before_its_start(job, machine, start, since, latest)
            yield Delay(start - max(waiting.soonest[k], since), "fixed", machine, start)
            slower = routes.times[option] - least[step]
            yield Delay(slower, "slower_machine", machine, mode=routes.given[option].mode)
        if excess:
            yield Delay(excess, "wait", spots[longest][0])

    def _before_its_start(
        self, job: int, machine: int, start: int, since: int, latest: int
    ) -> Iterator[Delay]:
        """Yield what keeps a job from its first machine until `since`. It had to start by `latest`."""
        release = self._shop.releases[job]
        alone = min(max(release, self._now), start)
        if release >= alone > 0:
            yield Delay(alone - latest, "release", at=release)
        elif alone == 0 < self._shop.dues[job]:
            yield Delay(-latest, "work")
        else:
            yield self._not_begun(machine, start, alone, latest)
        if since > alone:
            last = max(self._shop.routes.parts[job], key=self._could_end.__getitem__)
            yield Delay(since - max(alone, latest), "parts", job=last)

    def _not_begun(self, machine: int, start: int, since: int, latest: int) -> Delay:
        return Delay(since - latest, "fixed" if start < self._now else "now", machine, since)

    def _min_wait(self, option: int) -> int:
        """Return the wait after an option, if that is more than its stage's transport."""
        wait, stage = self._shop.routes.waits[option], self._shop.station_of[option].stage
        return wait if wait > to_ticks(self._shop.instance.stages[stage].transport_time) else 0

    @cached_property
    def _saving(self) -> str:
        """What the plan gains by not doing all its work as early as it can."""
        given, early = (
            {"energy": energy_of(runs).total(), **bills_of(self._shop, runs)}
            for runs in (self._runs, self._early)
        )
        for figure, word in (("cost", "money"), ("carbon", "carbon"), ("energy", "energy")):
            if figure in given and given[figure] < early[figure]:
                return f", to save {word}"
        return ", though it could start sooner"
