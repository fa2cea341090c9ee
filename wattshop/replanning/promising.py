"""The earliest date that can be promised for a new order, without making another later.

The new order goes in stage by stage, wherever it ends first. The other work keeps its machines and its
order, and gives way only as far as its slack allows: no order passes its due date, and none that is late
already, or has no due date, ends later than planned.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime

from wattshop.judge import Judge
from wattshop.judge.placing import Floor, Opening, Placed
from wattshop.judge.runs import completions, runs_of
from wattshop.judge.shop import ShopTables
from wattshop.model import Instance, Plan, Schedule, Settings
from wattshop.model.news import News
from wattshop.model.parts import Job
from wattshop.model.times import NEVER
from wattshop.replanning.rewriting import replan

Starts = Mapping[tuple[int, int], int]
"""By machine and job."""


def promise(instance: Instance, plan: Plan, now: float | datetime, job: Job) -> Schedule:
    """Return the plan being followed, with a new job worked in. It is the last of the schedule's `jobs`.

    Raises InputError as `replan` does for news that adds the job.
    """
    found = replan(instance, plan, News(now=now, add_jobs=[job]))
    judge, shop = Judge(found.instance), ShopTables(found.instance)
    baseline = judge.baseline(Settings(initial_schedules=[found.followed]))
    new, mended = len(shop.job_ids) - 1, baseline.point.plan
    ends = completions(runs_of(shop, mended))
    deadlines = {each: max(end, shop.dues.get(each, end)) for each, end in ends.items()} | {new: ends[new]}
    pressed = _Queues(Floor(shop), mended, new).with_the_new_job(deadlines)
    # The mended plan has the job in gaps that are there already, which a greedy choice need not beat.
    is_better = not judge.assess(pressed).violations and all(
        end <= deadlines[each] for each, end in completions(runs_of(shop, pressed)).items()
    )
    return judge.schedule(pressed if is_better else mended, mended, baseline.new_jobs)


class _Queues:
    """Each machine's pins and free operations in running order, at first without those of the `new` job."""

    def __init__(self, floor: Floor, plan: Plan, new: int) -> None:
        self._floor, self._shop, self._new = floor, floor.shop, new
        self._queues: list[list[Placed]] = []
        for run in runs_of(floor.shop, plan):
            queue = list(map(Placed, run.starts, run.ends, run.jobs))[run.station.place.settled :]
            self._queues.append([each for each in queue if each.job != new or new in run.station.fixed])

    def with_the_new_job(self, deadlines: Mapping[int, int]) -> Plan:
        planned = {(m, each.job): each.start for m, queue in enumerate(self._queues) for each in queue}
        end = self._time({}, self._latest_starts(deadlines))
        latest = self._latest_starts({**deadlines, self._new: end})
        self._time({key: min(start, latest[key]) for key, start in planned.items()})
        rows = []
        for machine, (station, queue) in enumerate(zip(self._shop.stations, self._queues, strict=True)):
            row = station.place.fixed_row
            settled = list(map(Placed, row.starts, row.ends, row.jobs))[: station.place.settled]
            rows += [(each.job, machine, each.start) for each in settled + queue]
        return Plan.from_ticks(*zip(*rows, strict=True))

    def _time(self, wishes: Starts, latest: Starts | None = None) -> int:
        """Start all work from its wish on. With `latest`, also put the new job in, and return its end."""
        floor, ready, end = self._floor, list(self._floor.ready), self._floor.ends.get(self._new, 0)
        for stage, transport in enumerate(self._shop.transports):
            machines = [m for m, station in enumerate(self._shop.stations) if station.stage == stage]
            if latest is not None and stage in floor.routes[self._new]:
                places = (
                    each for m in floor.routes[self._new][stage] for each in self._places(m, ready, latest)
                )
                end, machine, position, found = min(places)
                self._queues[machine].insert(position, found)
            for machine in machines:
                self._queues[machine] = [each for each, _ in self._timed(machine, ready, wishes)]
                for each in self._queues[machine]:
                    if each.job not in self._shop.stations[machine].fixed:
                        ready[each.job] = each.end + transport
        return end

    def _timed(self, machine: int, ready: list[int], wishes: Starts) -> Iterator[tuple[Placed, Opening]]:
        """Yield each operation at its first start, and the opening that it leaves."""
        floor, opening = self._floor, self._floor.openings[machine]
        for each in self._queues[machine]:
            if each.job not in self._shop.stations[machine].fixed:
                wish = max(ready[each.job], wishes.get((machine, each.job), 0))
                each = floor.slot(each.job, machine, opening, wish)
            opening = floor.after(machine, each)
            yield each, opening

    def _places(
        self, machine: int, ready: list[int], latest: Starts
    ) -> Iterator[tuple[int, int, int, Placed]]:
        """Yield the new job's end, machine, position and slot, wherever the next operation can give way."""
        floor, queue = self._floor, self._queues[machine]
        openings = [floor.openings[machine], *(opening for _, opening in self._timed(machine, ready, {}))]
        for position, (opening, following) in enumerate(zip(openings, [*queue, None], strict=True)):
            found = floor.slot(self._new, machine, opening, ready[self._new])
            if following is None:
                fits = True
            elif following.job in self._shop.stations[machine].fixed:
                fits = floor.may_precede(machine, found, following)
            else:
                pushed = floor.slot(following.job, machine, floor.after(machine, found), ready[following.job])
                fits = pushed.start <= latest[machine, following.job]
            if fits:
                yield found.end, machine, position, found

    def _latest_starts(self, deadlines: Mapping[int, int]) -> Starts:
        shop, latest = self._shop, {}
        leaves: dict[int, int] = {}
        for machine, station in reversed(list(enumerate(shop.stations))):
            queue, begin = self._queues[machine], NEVER
            families = [self._floor.openings[machine].family, *(shop.families[each.job] for each in queue)]
            for position, (start, _, job) in reversed(list(enumerate(queue))):
                setup = station.setups.between(families[position], shop.families[job]).time
                if job not in station.fixed:
                    end = leaves[job] - shop.transports[station.stage] if job in leaves else deadlines[job]
                    start = leaves[job] = station.hours.last_start(min(begin, end), setup, station.times[job])
                latest[machine, job] = start
                begin = station.hours.begin_of(start, setup, station.times[job])
        return latest
