"""The exact front of a very small shop whose times are whole numbers. It shares no code with the product.

Time advances one unit at a time, and at each instant any idle machine may wait or take up any job. So all
assignments, orders and start times are tried, deliberate delays included. Histories that lead to the same
state are merged, and only those that provably cannot reach the front are dropped.
"""

import json
from datetime import datetime, timedelta
from functools import cache
from itertools import islice, pairwise
from math import ceil, inf
from zoneinfo import ZoneInfo

_SECONDS = {"second": 1, "minute": 60, "hour": 3600}
_WORST = (inf, inf)
_NOISE = 1e-9
_HISTORY, _PROMISED, _FREE = range(3)

REACH = 40
"""In a shop with calendars, only the schedules that end by then are tried. Its shifts must be whole hours."""


def exact_front(instance, max_makespan=inf):
    """Return the least total tardiness, and the front's (makespan, energy) pairs at that tardiness.

    With times up to 4, six operations take hundredths of a second, and eight up to a second.
    """
    found = _records(json.dumps(instance))
    found = [each for each in found if each[0] <= max_makespan] or found
    if not found:
        return inf, []
    least = found[-1][1]
    return least, [(time, round(energy, 12)) for time, tardiness, energy in found if tardiness == least]


@cache
def _records(text):
    return _Search(json.loads(text)).records()


def least_cost(instance, price):
    """Return the least that any schedule has of energy plus `price` times tardiness."""
    return _Search(instance, price).records()[-1][2]


class _Units:
    def __init__(self, instance):
        self.seconds = _SECONDS.get(instance.get("time_unit"))
        self.zero = instance.get("start_time")
        self.scale = self.seconds / 3600 if self.seconds else 1

    def whole(self, time):
        if isinstance(time, str):
            elapsed = datetime.fromisoformat(time) - datetime.fromisoformat(self.zero)
            time = elapsed.total_seconds() / self.seconds
        if time != int(time):
            raise ValueError(f"brute force needs whole times, not {time}")
        return int(time)

    def cells(self, periods):
        return {t for each in periods for t in range(self.whole(each["start"]), self.whole(each["end"]))}


def _working_hours(instance, calendar, units):
    """Return the hours, counted from time 0, in which a calendar works."""
    zero = datetime.fromisoformat(instance["start_time"])
    zone = ZoneInfo(instance["time_zone"]) if "time_zone" in instance else zero.tzinfo

    def in_shift(hour, shift):
        local = (zero + timedelta(hours=hour)).astimezone(zone)
        start, end = int(shift["start"][:2]), int(shift["end"][:2])
        since = (local.hour - start) % 24
        day = (local.replace(tzinfo=None) - timedelta(hours=since)).strftime("%a").lower()
        return since < ((end - start) % 24 or 24) and day in shift.get("days", [day])

    hours = {hour for hour in range(-REACH, 3 * REACH) if any(in_shift(hour, s) for s in calendar["shifts"])}
    return hours - units.cells(calendar.get("closed", [])) | units.cells(calendar.get("open", []))


class _Machine:
    def __init__(self, machine, instance, now, units):
        self.opens = max(now, units.whole(machine.get("available_from", 0)))
        self.down = units.cells(machine.get("downtime", []))
        for calendar in instance.get("calendars", []):
            if calendar["id"] == machine.get("calendar"):
                self.down |= set(range(-REACH, 3 * REACH)) - _working_hours(instance, calendar, units)
        self.pausable, self.current = machine.get("pausable"), machine.get("current_family")
        self.setups = {
            (s["from"], s["to"]): (units.whole(s["time"]), s["time"] * s.get("power", 0) * units.scale)
            for s in machine.get("setups", [])
        }
        self.first_family = machine.get("initial_family")
        self.standby = machine.get("standby_power", 0) * units.scale
        self.switch = machine.get("switch_energy", inf)
        self.min_off = units.whole(machine.get("min_off_time", 0))
        self.longest_setup = max((time for time, _ in self.setups.values()), default=0)
        if self.pausable and self.longest_setup:
            reach = range(max(self.down, default=0) + self.longest_setup + 2)
            self.longest_setup = max(t - self.cells(t, self.longest_setup, -1)[0] for t in reach[: REACH + 1])
        # After this much idle time, waiting longer can neither allow nor cheapen anything.
        self.patience = self.longest_setup
        self.always_on = self.standby and self.switch == inf
        if self.standby and not self.always_on:
            self.patience += max(self.min_off, ceil(self.switch / self.standby))
        self.uses = []

    def gap_energy(self, gap):
        return min(gap * self.standby, self.switch if gap >= self.min_off else inf)

    def setup(self, before, family):
        pairs = [(before, family)]
        if before is not None and before != family:
            pairs += [(before, "*"), ("*", family), ("*", "*")]
        return next((self.setups[pair] for pair in pairs if pair in self.setups), (0, 0))

    def is_up(self, begin, end):
        if begin == end:
            return not {begin - 1, begin} <= self.down
        return self.down.isdisjoint(range(begin, end))

    def cells(self, time, count, direction):
        """Return, rising, the next or the last `count` working units."""
        units = (time + k * direction - (direction < 0) for k in range(10**6))
        return sorted(islice((unit for unit in units if unit not in self.down), count))

    @cache  # noqa: B019
    def block(self, time, setup, length, not_before):
        """Return a setup's begin and length, the end, whether both avoid downtime, and the pauses' energy."""
        pauses = self.pausable and self.is_up(time, time + min(length, 1))
        before = self.cells(time, setup, -1) if pauses else range(time - setup, time)
        before = [unit for unit in before if unit >= not_before]
        during = self.cells(time, length, 1) if pauses else range(time, time + length)
        begin, end = before[0] if before else time, during[-1] + 1 if during else time
        gaps = (later - unit - 1 for unit, later in pairwise([*before, *(during or [time])]))
        return begin, len(before), end, pauses or self.is_up(begin, end), sum(map(self.gap_energy, gaps))

    def rested(self, idle):
        """Return the idle time one unit later, where all times that mean the same are one value."""
        return idle + 1 if self.always_on else min(idle + 1, self.patience)


class _Job:
    """Each of its `steps` lists its options as (machine, time, energy, family, the wait after it)."""

    def __init__(self, job, instance, index, now, units):
        self.release = max(0, units.whole(job.get("release", 0)))
        self.due = units.whole(job["due"]) if "due" in job else inf
        self.weight = job.get("tardiness_weight", 1)
        self.parts = [j for j, other in enumerate(instance["jobs"]) if other["id"] in job.get("after", [])]
        fixed = job.get("fixed", [])
        self.fixed = [units.whole(each["start"]) for each in fixed]
        self.history = sum(start < now for start in self.fixed)
        # What has happened did not wait for its release, its parts or its transport.
        if self.history:
            self.release, self.parts = 0, []
        stages = {machine["id"]: stage for stage in instance["stages"] for machine in stage["machines"]}
        route = job.get("steps") or [
            {"options": [o for o in job["options"] if stages[o["machine"]] is stage]}
            for stage in instance["stages"]
            if stage["id"] not in job.get("skip", [])
        ]
        self.steps = [
            [
                (
                    index[o["machine"]],
                    units.whole(o["time"]),
                    o["time"] * o["power"] * units.scale,
                    o.get("family", job.get("family", job["id"])),
                    units.whole(step.get("min_wait", stages[o["machine"]].get("transport_time", 0)))
                    * (self.history <= k + 1 < len(route)),
                )
                for o in step["options"]
                if k >= len(fixed) or all(o.get(key) == fixed[k].get(key) for key in ("machine", "mode"))
            ]
            for k, step in enumerate(route)
        ]
        times = [min(time + wait for _, time, _, _, wait in step) for step in self.steps]
        energies = [min(energy for _, _, energy, _, _ in step) for step in self.steps]
        self.time_left = [sum(times[k:]) for k in range(len(route) + 1)]
        self.energy_left = [sum(energies[k:]) for k in range(len(route) + 1)]


class _Search:
    """A state is (done, waits, machines), and its cost is (tardiness, energy).

    For each job, `done` counts the operations started and `waits` holds the time until it can go on.
    A machine is (idle time, family, the kind of its last work). The time is negative while it works, and None
    if it cannot matter.
    """

    def __init__(self, instance, price=None):
        units, self.price = _Units(instance), price
        machines = [machine for stage in instance["stages"] for machine in stage["machines"]]
        index = {machine["id"]: m for m, machine in enumerate(machines)}
        now = max(0, units.whole(instance.get("now", 0)))
        self.machines = [_Machine(machine, instance, now, units) for machine in machines]
        self.jobs = [_Job(job, instance, index, now, units) for job in instance["jobs"]]
        for j, job in enumerate(self.jobs):
            for k, step in enumerate(job.steps):
                for m, *_ in step:
                    self.machines[m].uses.append((j, k))
        events = [start for job in self.jobs for start in job.fixed]
        for machine in self.machines:
            last = max([machine.opens, *(unit + 1 for unit in machine.down)])
            events.append(last + machine.longest_setup)
        # From here on the calendar is empty, so the same state later is never better.
        self.calm = max(events)
        self.reach = REACH if instance.get("calendars") else inf

    def records(self):
        """Return each (makespan, tardiness, energy) that costs less than all shorter schedules."""
        machines = tuple((None, machine.first_family, _HISTORY) for machine in self.machines)
        states = {((0,) * len(self.jobs), tuple(job.release for job in self.jobs), machines): (0, 0)}
        all_done = tuple(len(job.steps) for job in self.jobs)
        best, found, seen, time = _WORST, [], {}, 0
        while states and time <= self.reach:
            states = self.with_all_starts(states, time, best)
            costs = [cost for (done, waits, _), cost in states.items() if done == all_done and not any(waits)]
            tardiness, energy = min(costs, default=_WORST)
            if (tardiness, energy + _NOISE) < best:
                best = tardiness, energy
                found.append((time, *best))
            if time >= self.calm:
                states = {state: cost for state, cost in states.items() if cost < seen.get(state, _WORST)}
                seen.update(states)
            states = self.one_unit_later(states, time)
            time += 1
        return found

    def charged(self, cost, job, end, energy):
        late = job.weight * max(0, end - job.due)
        if self.price is None:
            return cost[0] + late, cost[1] + energy
        return 0, cost[1] + energy + self.price * late

    def with_all_starts(self, states, time, best):
        """Return the promising states that any sequence of starts at this instant leads to."""
        reached = {}
        while states:
            fresh = {
                state: cost
                for state, cost in states.items()
                if cost < reached.get(state, _WORST) and self.at_best(state, cost, time) < best
            }
            reached.update(fresh)
            states = _cheapest(
                each for state, cost in fresh.items() for each in self.starts(state, cost, time)
            )
        return reached

    def at_best(self, state, cost, time):
        for job, done, wait in zip(self.jobs, state[0], state[1], strict=True):
            if done < len(job.steps):
                cost = self.charged(cost, job, time + wait + job.time_left[done], job.energy_left[done])
        return cost[0], cost[1] + _NOISE

    def starts(self, state, cost, time):
        done, waits, machines = state
        for j, job in enumerate(self.jobs):
            step = done[j]
            fixed = step < len(job.fixed)
            if waits[j] or step == len(job.steps) or (fixed and job.fixed[step] != time):
                continue
            if not step and any(waits[p] or done[p] < len(self.jobs[p].steps) for p in job.parts):
                continue
            for m, length, energy, own_family, wait in job.steps[step]:
                machine, (idle, family, last) = self.machines[m], machines[m]
                kind = _HISTORY if step < job.history else _PROMISED if fixed else _FREE
                if machine.current is not None and last == _HISTORY != kind:
                    family = machine.current
                setup, setup_energy = machine.setup(family, own_family)
                free = -inf if idle is None else time - idle
                begin, done_of_setup, end, clear, pauses = machine.block(
                    time, setup, length, free if kind == _HISTORY else -inf
                )
                if begin < free or (kind == _FREE and not (clear and begin >= machine.opens)):
                    continue
                if fixed and last == _FREE and setup and not (clear or machine.is_up(begin, time)):
                    continue
                energy += setup_energy * done_of_setup / max(setup, 1) + pauses
                energy += 0 if idle is None else machine.gap_energy(begin - free)
                now_done = _put(done, j, step + 1)
                now_state = (own_family, kind) if machine.setups else (None, _HISTORY)
                now_machines = _put(machines, m, (time - end, *now_state))
                now_waits = _put(waits, j, end - time + wait)
                end = end if step + 1 == len(job.steps) else -inf
                yield (
                    (now_done, now_waits, self.without_spent(now_machines, now_done)),
                    self.charged(cost, job, end, energy),
                )

    def without_spent(self, machines, done):
        return tuple(
            state if any(done[j] <= k for j, k in machine.uses) else (None, None, _HISTORY)
            for machine, state in zip(self.machines, machines, strict=True)
        )

    def one_unit_later(self, states, time):
        return _cheapest(
            (self.aged(state), cost) for state, cost in states.items() if self.may_wait(state, time)
        )

    def may_wait(self, state, time):
        done, waits, machines = state
        if time <= self.calm and any(
            step < len(job.fixed) and job.fixed[step] <= time
            for job, step in zip(self.jobs, done, strict=True)
        ):
            return False
        idling = zip(self.machines, machines, strict=True)
        return (
            time < self.calm
            or any(waits)
            or any(idle is not None and idle < m.patience for m, (idle, *_) in idling)
        )

    def aged(self, state):
        done, waits, machines = state
        older = tuple(
            (idle if idle is None else machine.rested(idle), *rest)
            for machine, (idle, *rest) in zip(self.machines, machines, strict=True)
        )
        return done, tuple(wait and wait - 1 for wait in waits), older


def _put(values, place, value):
    return (*values[:place], value, *values[place + 1 :])


def _cheapest(pairs):
    states = {}
    for state, cost in pairs:
        if cost < states.get(state, _WORST):
            states[state] = cost
    return states
