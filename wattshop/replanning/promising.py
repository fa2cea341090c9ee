"""The earliest date that can be promised for a new order, without making another later.

The new order goes in stage by stage, wherever it ends first. The other work keeps its machines and its
order, and gives way only as far as its slack allows: no order passes its due date, and none that is late
already, or has no due date, ends later than planned.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime

from wattshop.judge import Judge
from wattshop.judge.placing import Floor, Opening, Placed
from wattshop.judge.queues import plan_of
from wattshop.judge.runs import completions, runs_of
from wattshop.judge.shop import ShopTables
from wattshop.model import Instance, Plan, Schedule, Settings
from wattshop.model.news import News
from wattshop.model.parts import Job
from wattshop.model.times import NEVER
from wattshop.replanning.rewriting import replan

Starts = Mapping[int, int]
"""By option."""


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
        self._job_of = floor.routes.job_of
        self._queues: list[list[Placed]] = []
        for run in runs_of(floor.shop, plan):
            queue = list(map(Placed, run.starts, run.ends, run.options))[run.station.place.settled :]
            self._queues.append(
                [
                    each
                    for each in queue
                    if self._job_of(each.option) != new or each.option in run.station.fixed
                ]
            )

    def with_the_new_job(self, deadlines: Mapping[int, int]) -> Plan:
        planned = {each.option: each.start for queue in self._queues for each in queue}
        end = self._time({}, self._latest_starts(deadlines))
        latest = self._latest_starts({**deadlines, self._new: end})
        self._time({key: min(start, latest[key]) for key, start in planned.items()})
        return plan_of(self._floor, self._queues)

    def _time(self, wishes: Starts, latest: Starts | None = None) -> int:
        """Start all work from its wish on. With `latest`, also put the new job in, and return its end."""
        floor, ready, end = self._floor, list(self._floor.ready), self._floor.ends.get(self._new, 0)
        visits = self._shop.visits(self._new)
        for stage in range(len(self._shop.stage_ids)):
            machines = [m for m, station in enumerate(self._shop.stations) if station.stage == stage]
            if latest is not None and stage in visits and (options := floor.options[visits[stage]]):
                places = (each for option in options for each in self._places(option, ready, latest))
                end, machine, position, found = min(places)
                self._queues[machine].insert(position, found)
            for machine in machines:
                self._queues[machine] = [each for each, _ in self._timed(machine, ready, wishes)]
                for each in self._queues[machine]:
                    if each.option not in self._shop.stations[machine].fixed:
                        ready[self._job_of(each.option)] = each.end + floor.routes.waits[each.option]
        return end

    def _timed(self, machine: int, ready: list[int], wishes: Starts) -> Iterator[tuple[Placed, Opening]]:
        """Yield each operation at its first start, and the opening that it leaves."""
        floor, opening = self._floor, self._floor.openings[machine]
        for each in self._queues[machine]:
            if each.option not in self._shop.stations[machine].fixed:
                wish = max(ready[self._job_of(each.option)], wishes.get(each.option, 0))
                each = floor.slot(each.option, opening, wish)
            opening = floor.after(each)
            yield each, opening

    def _places(
        self, option: int, ready: list[int], latest: Starts
    ) -> Iterator[tuple[int, int, int, Placed]]:
        """Yield the new job's end, machine, position and slot, wherever the next operation can give way."""
        machine = self._floor.routes.machines[option]
        floor, queue = self._floor, self._queues[machine]
        openings = [floor.openings[machine], *(opening for _, opening in self._timed(machine, ready, {}))]
        for position, (opening, following) in enumerate(zip(openings, [*queue, None], strict=True)):
            found = floor.slot(option, opening, ready[self._new])
            if following is None:
                fits = True
            elif following.option in self._shop.stations[machine].fixed:
                fits = floor.may_precede(found, following)
            else:
                pushed = floor.slot(
                    following.option, floor.after(found), ready[self._job_of(following.option)]
                )
                fits = pushed.start <= latest[following.option]
            if fits:
                yield found.end, machine, position, found

    def _latest_starts(self, deadlines: Mapping[int, int]) -> Starts:
        routes, latest = self._shop.routes, {}
        leaves: dict[int, int] = {}
        for machine, station in reversed(list(enumerate(self._shop.stations))):
            queue, begin = self._queues[machine], NEVER
            families = [
                self._floor.openings[machine].family,
                *(routes.families[each.option] for each in queue),
            ]
            for position, (start, _, option) in reversed(list(enumerate(queue))):
                setup = station.setups.between(families[position], routes.families[option]).time
                job, time = routes.job_of(option), station.times[option]
                if option not in station.fixed:
                    end = leaves[job] - routes.waits[option] if job in leaves else deadlines[job]
                    start = leaves[job] = station.hours.last_start(min(begin, end), setup, time)
                latest[option] = start
                begin = station.hours.begin_of(start, setup, time)
        return latest
