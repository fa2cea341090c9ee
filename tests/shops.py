"""Seeded random shops, as the JSON that a user would send."""

import random
from datetime import datetime, timedelta, timezone
from itertools import pairwise, product

from wattshop.model import InputError, Instance, parse
from wattshop.model.times import TICKS, to_ticks
from wattshop.model.workplaces import workplaces_of

WHOLE_NUMBER_CONSTRAINTS = (
    "eligibility",
    "zero_times",
    "always_on",
    "release",
    "due",
    "skip",
    "transport",
    "available_from",
    "downtime",
    "min_off_time",
    "setups",
    "now",
    "fixed",
    "timestamps",
    "weights",
    "calendar",
    "pausable",
    "wildcards",
    "current_family",
    "promises",
    "quick_history",
)
"""With these every time is a whole number, as brute force needs."""

CONSTRAINTS = (*WHOLE_NUMBER_CONSTRAINTS, "decimal_times", "thirds")

_START = datetime.fromisoformat("2027-03-28T01:50:00+01:00")
_EVE_OF_SUMMER_TIME = datetime.fromisoformat("2027-03-27T19:00:00+01:00")
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def random_shop(seed, jobs=4, stages=2, machines=2, constraints=CONSTRAINTS, *, share=0.5, longest=6):
    """Return a valid instance with 1 to `machines` machines a stage and times up to `longest`.

    Each of `constraints` is used with probability `share`: pass `()` for the core model, and `share=1`
    to have all that are named.
    """
    rng = random.Random(seed)
    used = {name for name in constraints if rng.random() < share}
    return _Drawing(rng, used, jobs, stages, machines, longest).shop()


def routed_shop(
    seed, jobs=4, stages=2, machines=2, constraints=CONSTRAINTS, *, share=0.5, longest=6, steps=3
):
    """As `random_shop`, with routes of up to `steps` steps beside plain jobs, and every rule of routes."""
    rng = random.Random(seed)
    used = {name for name in constraints if rng.random() < share}
    return _RoutedDrawing(rng, used, jobs, stages, machines, longest, steps).shop()


def with_steps(shop):
    """Return the same shop, with every job's route written as `steps`."""
    jobs = [
        {key: value for key, value in job.items() if key not in ("options", "skip")} for job in shop["jobs"]
    ]
    routes = [{"steps": _steps(shop, job)} for job in shop["jobs"]]
    return shop | {"jobs": [job | route for job, route in zip(jobs, routes, strict=True)]}


def _steps(shop, job):
    if "steps" in job:
        return job["steps"]
    stages = [{machine["id"] for machine in stage["machines"]} for stage in shop["stages"]]
    found = [[option for option in job["options"] if option["machine"] in names] for names in stages]
    return [{"options": options} for options in found if options]


def hurried(shop, seed, latest=8):
    """Return the shop with due dates so early that they cannot all be met."""
    rng = random.Random(seed)
    return shop | {"jobs": [job | {"due": rng.randint(0, latest)} for job in shop["jobs"]]}


def priced(shop, seed):
    """Return the shop with a price, which may be negative, and mostly with a carbon intensity too."""
    rng = random.Random(seed)
    rates = {"price": _rate(rng, shop, rng.choice([0, 1, -3]))}
    return shop | rates | ({"carbon_intensity": _rate(rng, shop, 0)} if rng.random() < 0.7 else {})


def _rate(rng, shop, least):
    def value():
        return rng.randint(least, 9) / 10

    grain = rng.choice([1, 1, 4, 1000])
    edges = sorted(rng.sample(range(60 * grain), rng.randint(0, 14)))
    spans = [span for span in pairwise(edges) if rng.random() < 0.8]
    periods = [{"start": start / grain, "end": end / grain, "value": value()} for start, end in spans]
    rate = {"default": value(), "periods": rng.sample(periods, len(periods))}
    if "start_time" in shop and rng.random() < 0.7:
        hours = sorted(rng.sample([hour for hour in range(24) if hour != 2], 4))
        rate["weekly"] = [
            {"start": f"{start:02}:00", "end": f"{end:02}:00", "value": value(), "days": rng.sample(_DAYS, 5)}
            for start, end in zip(hours, hours[1:] + hours[:1], strict=True)
        ]
    return rate


def _is_valid(shop):
    try:
        return bool(parse(Instance, shop))
    except InputError:
        return False


class _Drawing:
    def __init__(self, rng, used, jobs, stages, machines, longest):
        self.rng, self.used, self.longest = rng, used, longest
        self.job_ids = [f"J{j}" for j in range(jobs)]
        self.layout = [[f"S{s}M{m}" for m in range(rng.randint(1, machines))] for s in range(stages)]
        self.span = longest * (jobs // machines + stages) // 2 + 1
        self.families = ["red", "blue", *self.job_ids[:2]]

    def shop(self):
        shop = {"stages": [self.stage(s) for s in range(len(self.layout))]}
        shop["jobs"] = [self.job(name) for name in self.job_ids]
        if "now" in self.used:
            shop["now"] = self.time(0, self.span // 2)
        if "calendar" in self.used:
            self.use_calendars(shop)
        if "fixed" in self.used:
            self.fix_prefixes(shop)
        if "timestamps" in self.used:
            self.use_clock(shop)
        return shop

    def sometimes(self, constraint, chance=0.5):
        return constraint in self.used and self.rng.random() < chance

    def time(self, least, most):
        if "thirds" in self.used and self.rng.random() < 0.7:
            return self.rng.randint(3 * least, 3 * most) / 3
        if "decimal_times" in self.used:
            return round(self.rng.uniform(least, most), self.rng.choice([1, 2, 6]))
        return self.rng.randint(least, most)

    def stage(self, s):
        stage = {"id": f"S{s}", "machines": [self.machine(name) for name in self.layout[s]]}
        if self.sometimes("transport", 0.7):
            stage["transport_time"] = self.time(1, 3)
        return stage

    def machine(self, name):
        rng = self.rng
        machine = {"id": name, "standby_power": rng.randint(0, 4)}
        if not self.sometimes("always_on"):
            machine["switch_energy"] = rng.randint(0, 2 * self.longest)
        if self.sometimes("min_off_time", 0.7):
            machine["min_off_time"] = self.time(1, self.longest)
        if self.sometimes("available_from"):
            machine["available_from"] = self.time(0, self.span // 2)
        if self.sometimes("downtime", 0.7):
            starts = [self.time(0, self.span) for _ in range(rng.randint(1, 3))]
            machine["downtime"] = [{"start": at, "end": at + self.time(1, 4)} for at in starts]
        if self.sometimes("pausable", 0.6):
            machine["pausable"] = True
        if self.sometimes("setups", 0.8):
            wild = self.sometimes("wildcards", 0.7)
            machine["setups"] = [
                {"from": before, "to": after, "time": self.time(0, 3), "power": rng.randint(0, 4)}
                for before, after in product([*self.families, "*"][: len(self.families) + wild], repeat=2)
                if rng.random() < (0.4 if wild else 0.25 if before == after else 0.75)
            ]
            if self.sometimes("current_family"):
                machine["current_family"] = rng.choice(self.families)
            if rng.random() < 0.5:
                machine["initial_family"] = rng.choice(self.families)
        return machine

    def job(self, name):
        rng = self.rng
        stages = range(len(self.layout))
        route = [s for s in stages if not self.sometimes("skip", 0.3)] or [rng.choice(stages)]
        job = {"id": name, "options": [option for s in route for option in self.options(s)]}
        if len(route) < len(stages):
            job["skip"] = [f"S{s}" for s in stages if s not in route]
        if self.sometimes("setups", 0.8):
            job["family"] = rng.choice(self.families[:2])
        if self.sometimes("release"):
            job["release"] = self.time(0, self.span)
        if self.sometimes("due", 0.6):
            job["due"] = self.time(self.span // 2, 2 * self.span)
        if self.sometimes("weights", 0.7):
            job["tardiness_weight"] = rng.choice([0.1, 1.7] if "decimal_times" in self.used else [0.5, 2, 5])
        return job

    def options(self, s):
        names = self.layout[s]
        eligible = [name for name in names if not self.sometimes("eligibility", 0.4)]
        return [
            {
                "machine": name,
                "time": 0 if self.sometimes("zero_times", 0.3) else self.time(1, self.longest),
                "power": self.rng.randint(1, 6),
            }
            for name in eligible or [self.rng.choice(names)]
        ]

    def use_calendars(self, shop):
        """Move to hours on the eve of a clock change, with shifts of which one holds any operation."""
        rng = self.rng
        shop.update(time_unit="hour", start_time=_EVE_OF_SUMMER_TIME.isoformat(), calendars=[])
        if rng.random() < 0.7:
            shop["time_zone"] = "Europe/Berlin"
        for name in ("early", "late"):
            # 02:00 does not exist in that night.
            hours = [hour for hour in range(24) if hour != 2]
            shifts = [
                {"start": f"{rng.choice(hours):02}:00", "end": f"{rng.choice(hours):02}:00"} for _ in "ab"
            ]
            shifts[1]["days"] = rng.sample(_DAYS, rng.randint(1, 6))
            calendar = {"id": name, "shifts": shifts}
            for kind in ("closed", "open"):
                starts = [self.time(0, 2 * self.span) for _ in range(rng.choice([0, 0, 1, 2]))]
                calendar[kind] = [{"start": at, "end": at + self.time(1, 5)} for at in starts]
            shop["calendars"].append(calendar)
        machines = [machine for stage in shop["stages"] for machine in stage["machines"]]
        for machine in machines:
            if rng.random() < 0.7:
                machine["calendar"] = rng.choice(["early", "late"])
        # Where a job fits no shift, do as the refusal advises.
        for machine in rng.sample(machines, len(machines)):
            if not _is_valid(shop):
                machine["pausable"] = True

    def fix_prefixes(self, shop):
        """Dispatch the first operations of some jobs, heedless of downtime, and fix them there."""
        rng, now = self.rng, to_ticks(shop.get("now", 0))
        places = {place.machine.id: place for place in workplaces_of(parse(Instance, shop))}
        last = {}
        for job in rng.sample(shop["jobs"], rng.randint(1, (len(shop["jobs"]) + 1) // 2)):
            done, ready = 0, to_ticks(job.get("release", 0))
            route, job["fixed"] = _steps(shop, job), []
            for step in route[: rng.randint(1, len(route))]:
                option = rng.choice(step["options"])
                name, stage = option["machine"], shop["stages"][places[option["machine"]].stage]
                hours, setup, free = places[name].hours, places[name].setups.longest, last.get(name)
                wait = self.time(0, self.span if self.sometimes("promises") else rng.choice([0, 4]))
                start = (
                    ready
                    if free is None
                    else max(ready, hours.after(free, setup) if hours.pauses else 0, free + setup)
                )
                start += to_ticks(wait)
                if self.sometimes("quick_history") and max(done, free or 0) < now - TICKS:
                    start = max(done, free or 0)
                job["fixed"].append({"machine": name, "start": start / TICKS})
                job["fixed"][-1] |= {"mode": option["mode"]} if "mode" in option else {}
                done = hours.end_of(start, to_ticks(option["time"]))
                # Two fixed operations at one instant would leave the order of their setups open.
                last[name] = done + TICKS * (done == start and bool(places[name].setups.listed))
                ready = done + to_ticks(step.get("min_wait", stage.get("transport_time", 0)))

    def use_clock(self, shop):
        """Write some points in time as timestamps with mixed offsets; in minutes, without a calendar."""
        machines = [machine for stage in shop["stages"] for machine in stage["machines"]]
        if "start_time" not in shop:
            shop.update(time_unit="minute", start_time=_START.isoformat())
            for machine in machines:
                if "switch_energy" in machine:
                    machine["switch_energy"] = round(machine["switch_energy"] / 60, 3)
        zero, unit = datetime.fromisoformat(shop["start_time"]), timedelta(**{f"{shop['time_unit']}s": 1})
        periods = [each for machine in machines for each in machine.get("downtime", [])]
        fixed = [each for job in shop["jobs"] for each in job.get("fixed", [])]
        for holder in (shop, *machines, *periods, *shop["jobs"], *fixed):
            for key in ("now", "available_from", "start", "end", "release", "due"):
                if key in holder and self.rng.random() < 0.5:
                    zone = timezone(timedelta(hours=self.rng.choice([0, 1, 2])))
                    holder[key] = (zero + unit * holder[key]).astimezone(zone).isoformat()


class _RoutedDrawing(_Drawing):
    def __init__(self, rng, used, jobs, stages, machines, longest, steps):
        super().__init__(rng, used, jobs, stages, machines, longest)
        self.steps = steps

    def shop(self):
        """Add `after` last, so that history may have beaten it. It is dropped where a promise breaks it."""
        shop, rng = super().shop(), self.rng
        order = rng.sample(shop["jobs"], len(shop["jobs"]))
        for k, job in enumerate(order):
            if k and rng.random() < 0.3:
                job["after"] = [part["id"] for part in rng.sample(order[:k], rng.randint(1, min(k, 2)))]
                if job.get("fixed") and not _is_valid(shop):
                    del job["after"]
        return shop

    def job(self, name):
        job, rng = super().job(name), self.rng
        if rng.random() < 0.25:
            return job | {"options": self.varied(job["options"])}
        steps = [self.step() for _ in range(rng.randint(1, self.steps))]
        if rng.random() < 0.5:
            steps = [{"id": f"{10 * k}", **step} for k, step in enumerate(steps, start=1)]
        return {key: value for key, value in job.items() if key not in ("options", "skip")} | {"steps": steps}

    def step(self):
        rng, stages = self.rng, range(len(self.layout))
        visited = rng.sample(stages, min(1 + (rng.random() < 0.2), len(stages)))
        step = {"options": self.varied([option for s in visited for option in self.options(s)])}
        return step | ({"min_wait": self.time(0, 4)} if rng.random() < 0.3 else {})

    def varied(self, options):
        """Return the options, some with a second mode and some with a family of their own."""
        rng, found = self.rng, []
        for option in options:
            if rng.random() < 0.2:
                slow = {"time": option["time"] + rng.randint(0, 2), "power": rng.randint(1, 3), "mode": "eco"}
                found += [option | rng.choice([{}, {"mode": "fast"}]), option | slow]
            else:
                found.append(option)
        return [
            each | {"family": rng.choice(self.families)} if rng.random() < 0.2 else each for each in found
        ]
