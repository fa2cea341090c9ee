"""The earliest date that can be promised for a new order, without making another later.

The new order goes in step by step, wherever it ends first. The other work keeps its machines and its
order, and gives way only as far as its slack allows: no order passes its due date, and none that is late
already, or has no due date, ends later than planned.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime

from wattshop.judge import Judge
from wattshop.judge.placing import Floor, Placed
from wattshop.judge.precedence import Precedence
from wattshop.judge.queues import plan_of
from wattshop.judge.runs import completions, runs_of
from wattshop.judge.shop import ShopTables
from wattshop.model import Instance, Plan, Schedule, Settings
from wattshop.model.news import News
from wattshop.model.parts import Job
from wattshop.model.times import NEVER
from wattshop.replanning.rewriting import replan

Starts = Mapping[int, int]
"""By operation, which is known by its place in the mended plan."""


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
    pressed = _Sequence(Floor(shop), mended, new).with_the_new_job(deadlines)
    # The mended plan has the job in gaps that are there already, which a greedy choice need not beat.
    is_better = not judge.assess(pressed).violations and all(
        end <= deadlines[each] for each, end in completions(runs_of(shop, pressed)).items()
    )
    return judge.schedule(pressed if is_better else mended, mended, baseline.new_jobs)


class _Sequence:
    """The pins and free operations, at first without those of the `new` job.

    They are in one order, in which each follows what it waits for on its machine and on its route.
    """

    def __init__(self, floor: Floor, plan: Plan, new: int) -> None:
        runs, routes = runs_of(floor.shop, plan), floor.routes
        precedence = Precedence(floor.shop, runs)
        self._floor, self._new = floor, new
        self._placed = [each for run in runs for each in map(Placed, run.starts, run.ends, run.options)]
        self._before = [[other for other, _ in links] for links in precedence.before]
        self._free = {precedence.places[each] for free in floor.free for each in free}
        firsts = (precedence.places[each] for each in routes.first_operation[:-1])
        self._releases = dict(zip(firsts, floor.shop.releases, strict=True))
        self._route = [precedence.places[each] for each in floor.free[new]]
        settled = {each for each, (m, k) in enumerate(precedence.spots) if k < runs[m].station.place.settled}
        left_out = settled.union(self._route)
        self._order = [each for each in precedence.order if each not in left_out]

    def with_the_new_job(self, deadlines: Mapping[int, int]) -> Plan:
        planned = {each: self._placed[each].start for each in self._order}
        latest, end = self._latest_starts(deadlines), deadlines[self._new]
        for operation in self._route:
            self._time({})
            end = self._insert(operation, latest)
        latest = self._latest_starts({**deadlines, self._new: end})
        self._time({each: min(start, latest[each]) for each, start in planned.items()})
        return plan_of(self._floor, ([self._placed[each] for each in queue] for queue in self._queues()))

    def _machine(self, operation: int) -> int:
        return self._floor.routes.machines[self._placed[operation].option]

    def _queues(self) -> list[list[int]]:
        queues: list[list[int]] = [[] for _ in self._floor.openings]
        for operation in self._order:
            queues[self._machine(operation)].append(operation)
        return queues

    def _ready(self, operation: int) -> int:
        ready, waits = self._releases.get(operation, 0), self._floor.routes.waits
        for _, end, option in map(self._placed.__getitem__, self._before[operation]):
            ready = max(ready, end + waits[option])
        return ready

    def _time(self, wishes: Starts) -> None:
        """Start all free work as early as it can, from its wish on."""
        floor, placed, openings = self._floor, self._placed, list(self._floor.openings)
        for operation in self._order:
            machine = self._machine(operation)
            if operation in self._free:
                wish = max(self._ready(operation), wishes.get(operation, 0))
                placed[operation] = floor.slot(placed[operation].option, openings[machine], wish)
            openings[machine] = floor.after(placed[operation])

    def _insert(self, operation: int, latest: Starts) -> int:
        """Put an operation of the new job where it ends first, and return that end."""
        queues, awaited = self._queues(), self._with_all_ahead(self._before[operation])
        options = self._floor.options[self._floor.routes.operations[self._placed[operation].option]]
        ready = self._ready(operation)
        _, machine, position, found = min(
            place for option in options for place in self._places(option, ready, queues, awaited, latest)
        )
        ahead = self._with_all_ahead([*awaited, *queues[machine][:position]])
        self._placed[operation] = found
        self._order.append(operation)
        self._order.sort(key=lambda each: (each not in ahead, each != operation))
        return found.end

    def _with_all_ahead(self, operations: list[int]) -> set[int]:
        """Return some operations, and all that they wait for at any remove."""
        found, machines = set(operations), set()
        for operation in reversed(self._order):
            if operation in found or self._machine(operation) in machines:
                machines.add(self._machine(operation))
                found.update([operation, *self._before[operation]])
        return found

    def _places(
        self, option: int, ready: int, queues: list[list[int]], awaited: set[int], latest: Starts
    ) -> Iterator[tuple[int, int, int, Placed]]:
        """Yield an option's end, machine, position and slot, wherever the next operation can give way."""
        floor, placed = self._floor, self._placed
        queue = queues[machine := floor.routes.machines[option]]
        openings = [floor.openings[machine], *(floor.after(placed[each]) for each in queue)]
        for position, (opening, following) in enumerate(zip(openings, [*queue, None], strict=True)):
            if following in awaited:
                continue
            found = floor.slot(option, opening, ready)
            if following is None:
                fits = True
            elif following not in self._free:
                fits = floor.may_precede(found, placed[following])
            else:
                pushed = floor.slot(placed[following].option, floor.after(found), self._ready(following))
                fits = pushed.start <= latest[following]
            if fits:
                yield found.end, machine, position, found

    def _latest_starts(self, deadlines: Mapping[int, int]) -> Starts:
        floor, routes, latest = self._floor, self._floor.routes, {}
        # By operation: what its machine was set up for, and when the next of its route starts at the latest.
        families: dict[int, str | None] = {}
        needed: dict[int, int] = {}
        for opening, queue in zip(floor.openings, self._queues(), strict=True):
            left = (routes.families[self._placed[each].option] for each in queue)
            families.update(zip(queue, [opening.family, *left], strict=False))
        begins = [NEVER] * len(floor.openings)
        for operation in reversed(self._order):
            (start, _, option), machine = self._placed[operation], self._machine(operation)
            station, time = floor.shop.stations[machine], routes.times[option]
            setup = station.setups.between(families[operation], routes.families[option]).time
            if operation in self._free:
                leaves = needed.get(operation, NEVER) - routes.waits[option]
                end = min(begins[machine], leaves, deadlines[routes.job_of(option)])
                start = station.hours.last_start(end, setup, time)
                needed |= {each: min(start, needed.get(each, NEVER)) for each in self._before[operation]}
            latest[operation], begins[machine] = start, station.hours.begin_of(start, setup, time)
        return latest
