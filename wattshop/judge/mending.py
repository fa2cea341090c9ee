"""Makes any plan feasible, and keeps as much of it as it can."""

from collections import deque
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import takewhile

from wattshop.judge.baseline import urgent_first
from wattshop.judge.placing import Floor, Placed
from wattshop.judge.queues import Queue, finished, first_gap
from wattshop.judge.runs import Run, runs_of
from wattshop.model import Plan

# What is done next, if several things can be: a machine follows its list; an operation goes in that is on no
# list, but awaited by one that is; one jumps its list, to end a deadlock; any other goes in.
_FOLLOW, _AWAITED, _JUMP, _NEW = range(4)


def mended(floor: Floor, plan: Plan) -> Plan:
    """Return a feasible plan with the same options and orders, later only where they must be.

    An operation that the plan lacks goes where it ends first without moving any that is placed by then.
    Where the machines' orders wait for each other, the operation that was to start first goes ahead.
    """
    runs = runs_of(floor.shop, plan)
    mending = _Mending(floor, runs, hopeful=True)
    queues = mending.queues()
    if mending.has_hoped and not all(queue.has_room_for_setups() for queue in queues):
        queues = _Mending(floor, runs, hopeful=False).queues()
    return finished(floor, queues)


class _Mending:
    """Places each operation once all that its job waits for is placed.

    An operation may stand before a pin only thanks to a later one, which spares the pin a setup. If that one
    is not ready yet, a `hopeful` mending trusts it to come in time.
    """

    def __init__(self, floor: Floor, given: list[Run], *, hopeful: bool) -> None:
        self._floor, self._routes, self._hopeful, self.has_hoped = floor, floor.routes, hopeful, False
        self._queues = [Queue(floor, machine) for machine in range(len(given))]
        self._wishes: dict[int, tuple[int, int]] = {}
        """The option and start of each operation that is on a list, until it is placed."""
        self._lists = [deque(self._usable(run)) for run in given]
        self._lasts: list[Placed | None] = [None] * len(given)
        self._ready: dict[int, int] = {}
        self._agenda: list[tuple[int, int, int, int]] = []
        self._ends = dict(floor.ends)
        order = urgent_first(floor)
        self._ranks = {job: rank for rank, job in enumerate(order)}
        self._awaited = {self._routes.jobs[operation]: operation for operation in sorted(self._wishes)}
        """By job: the operation up to which a list waits for it."""
        self._assemblies: list[list[int]] = [[] for _ in order]
        self._lacking = [0] * len(order)
        for job in reversed(order):
            for part in filter(floor.free.__getitem__, floor.parts(job)):
                self._assemblies[part].append(job)
                self._lacking[job] += 1
                if job in self._awaited:
                    self._awaited[part] = floor.free[part][-1]

    def _usable(self, run: Run) -> Iterator[int]:
        for option, start in zip(run.options, run.starts, strict=True):
            operation = self._routes.operations[option]
            if operation not in self._wishes and option in self._floor.options[operation]:
                self._wishes[operation] = option, start
                yield operation

    def queues(self) -> list[Queue]:
        for job, free in enumerate(self._floor.free):
            if free and not self._lacking[job]:
                self._begin(job)
        while self._agenda:
            _, task, _, operation = heappop(self._agenda)
            if operation not in self._ready:
                continue
            if operation not in self._wishes:
                self._place(first_gap(self._floor, self._queues, operation, self._ready[operation]))
                continue
            machine = self._routes.machines[self._wishes[operation][0]]
            if task == _JUMP:
                self._lists[machine].remove(operation)
                self._lists[machine].appendleft(operation)
            self._follow(machine)
        return self._queues

    def _tier(self, operation: int) -> int:
        """A flow shop is mended stage by stage, so that a new job finds the gaps that are really left."""
        shop = self._floor.shop
        return shop.station_of[self._routes.first_option[operation]].stage if shop.is_flow_shop else 0

    def _begin(self, job: int) -> None:
        floor = self._floor
        self._arrive(
            floor.free[job][0], max([floor.ready[job], *map(self._ends.__getitem__, floor.parts(job))])
        )

    def _arrive(self, operation: int, ready: int) -> None:
        self._ready[operation], job = ready, self._routes.jobs[operation]
        if operation in self._wishes:
            option, wish = self._wishes[operation]
            task = _FOLLOW if self._lists[self._routes.machines[option]][0] == operation else _JUMP, wish
        elif operation <= self._awaited.get(job, -1) and not self._floor.shop.is_flow_shop:
            task = _AWAITED, ready
        else:
            task = _NEW, self._ranks[job]
        heappush(self._agenda, (self._tier(operation), *task, operation))

    def _place(self, found: Placed) -> None:
        routes = self._routes
        operation, job = routes.operations[found.option], routes.job_of(found.option)
        self._queues[routes.machines[found.option]].add(found)
        del self._ready[operation]
        if operation + 1 in self._floor.free[job]:
            self._arrive(operation + 1, found.end + routes.waits[found.option])
            return
        self._ends[job] = found.end
        for assembly in self._assemblies[job]:
            self._lacking[assembly] -= 1
            if not self._lacking[assembly]:
                self._begin(assembly)

    def _follow(self, machine: int) -> None:
        """Place the head of a machine's list, for as long as that is ready."""
        listed = self._lists[machine]
        while listed and listed[0] in self._ready:
            for found in self._next(machine):
                if listed[0] not in self._ready or self._ready[listed[0]] > found.start:
                    self.has_hoped = True
                    break
                del self._wishes[listed.popleft()]
                self._lasts[machine] = found
                self._place(found)

    def _next(self, machine: int) -> list[Placed]:
        """Return the head of a list in its first gap, with any that must follow for a pin's setup to fit."""
        floor, listed = self._floor, self._lists[machine]
        for opening, closing in self._queues[machine].following(self._lasts[machine]):
            found: list[Placed] = []
            for operation in listed if self._hopeful else takewhile(self._ready.__contains__, listed):
                option, wish = self._wishes[operation]
                found.append(floor.slot(option, opening, max(wish, self._ready.get(operation, 0))))
                if closing is None or floor.may_precede(found[-1], closing):
                    return found
                if found[-1].end > closing.start:
                    break
                opening = floor.after(found[-1])
        return found
