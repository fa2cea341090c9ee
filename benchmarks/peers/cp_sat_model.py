"""An exact CP-SAT model of the core shop, linear in size."""

from collections import defaultdict
from itertools import pairwise
from math import inf
from typing import NamedTuple

from ortools.sat.python import cp_model

from benchmarks.peers.core_shop import CoreShop, Option, Visit


class _Choice(NamedTuple):
    job: int
    option: Option
    taken: cp_model.IntVar
    start: cp_model.IntVar


class ShopModel:
    """Timetables that end by `limit`, hinted with one that does."""

    def __init__(self, shop: CoreShop, limit: int, hint: list[Visit]) -> None:
        self.model = cp_model.CpModel()
        self._shop, self._limit = shop, limit
        self._hinted = {(visit.job, visit.option): visit.start for visit in hint}
        self._choices: defaultdict[int, list[_Choice]] = defaultdict(list)
        self._intervals: defaultdict[int, list[cp_model.IntervalVar]] = defaultdict(list)
        self.makespan = self._time(int(shop.objectives(hint)[0]))
        self._add_routes()

    def minimize_makespan(self) -> None:
        self._finish(self.makespan)

    def minimize_energy(self) -> None:
        processing = sum(
            each.option.energy * each.taken for choices in self._choices.values() for each in choices
        )
        self._finish(processing + sum(self._idle_energy(machine) for machine in self._choices))

    def visits(self, solution: cp_model.CpSolverSolutionCallback) -> list[Visit]:
        taken = (each for choices in self._choices.values() for each in choices if solution.value(each.taken))
        visits = (Visit(each.job, each.option, solution.value(each.start)) for each in taken)
        return sorted(visits, key=lambda visit: visit.start)

    def _finish(self, objective: cp_model.LinearExprT) -> None:
        for machine, intervals in self._intervals.items():
            self.model.add_no_overlap(intervals)
            self.model.add(self._load(machine) <= self.makespan)
        self.model.minimize(objective)

    def _time(self, hint: int) -> cp_model.IntVar:
        variable = self.model.new_int_var(0, self._limit, "")
        self.model.add_hint(variable, hint)
        return variable

    def _flag(self, hint: bool) -> cp_model.IntVar:
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, hint)
        return variable

    def _load(self, machine: int) -> cp_model.LinearExpr | int:
        return sum(each.option.time * each.taken for each in self._choices[machine])

    def _add_routes(self) -> None:
        for job in range(len(self._shop.job_ids)):
            ready: cp_model.LinearExprT = 0
            for stage in self._shop.options:
                start = self._time(max(self._hinted.get((job, option), 0) for option in stage[job]))
                choices = [
                    _Choice(job, each, self._flag((job, each) in self._hinted), start) for each in stage[job]
                ]
                self.model.add_exactly_one(each.taken for each in choices)
                self.model.add(start >= ready)
                ready = start + sum(each.option.time * each.taken for each in choices)
                for choice in choices:
                    machine, time, _ = choice.option
                    self._choices[machine].append(choice)
                    interval = self.model.new_optional_fixed_size_interval_var(start, time, choice.taken, "")
                    self._intervals[machine].append(interval)
            self.model.add(self.makespan >= ready)

    def _idle_energy(self, machine: int) -> cp_model.LinearExpr:
        """Off periods share the machine with its operations. The rest of its span is spent on standby."""
        model, standby, switch = self.model, self._shop.standby[machine], self._shop.switch[machine]
        busy = sorted(
            (at, at + each.time) for (_, each), at in self._hinted.items() if each.machine == machine
        )
        gaps = [(end, start) for (_, end), (start, _) in pairwise(busy)]
        offs = [(since, until) for since, until in gaps if (until - since) * standby > switch]
        opens, closes = (busy[0][0], busy[-1][1]) if busy else (0, 0)
        first, last = self._time(opens), self._time(closes)
        for _, option, taken, start in self._choices[machine]:
            model.add(first <= start).only_enforce_if(taken)
            model.add(last >= start + option.time).only_enforce_if(taken)
        count = len(self._choices[machine]) - 1 if standby and switch < inf else 0
        used, lengths, previous = [], [], first
        for since, until in offs + [(closes, closes)] * (count - len(offs)):
            start, length, end = map(self._time, (since, until - since, until))
            off = self._flag(until > since)
            self._intervals[machine].append(model.new_optional_interval_var(start, length, end, off, ""))
            model.add(end == start + length)
            model.add(start >= previous)
            model.add(length * standby > switch).only_enforce_if(off)
            # Unused periods shrink to nothing at the end of the span, which leaves no symmetry.
            model.add(start == last).only_enforce_if(~off)
            used.append(off)
            lengths.append(length)
            previous = end
        model.add(previous <= last)
        waiting = self._time(sum(until - since for since, until in gaps if (since, until) not in offs))
        model.add(waiting == last - first - self._load(machine) - sum(lengths))
        energy: cp_model.LinearExpr = standby * waiting + sum(switch * off for off in used)
        return energy
