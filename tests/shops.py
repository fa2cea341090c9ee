"""Seeded random shops, as the JSON that a user would send."""

import random
from datetime import datetime, timedelta, timezone
from itertools import product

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
)
"""With these every time is a whole number, as brute force needs."""

CONSTRAINTS = (*WHOLE_NUMBER_CONSTRAINTS, "decimal_times")

_START = datetime.fromisoformat("2027-03-28T01:50:00+01:00")


def random_shop(seed, jobs=4, stages=2, machines=2, constraints=CONSTRAINTS, *, share=0.5, longest=6):
    """Return a valid instance with 1 to `machines` machines a stage and times up to `longest`.

    Each of `constraints` is used with probability `share`: pass `()` for the core model, and `share=1`
    to have all that are named.
    """
    rng = random.Random(seed)
    used = {name for name in constraints if rng.random() < share}
    return _Drawing(rng, used, jobs, stages, machines, longest).shop()


def hurried(shop, seed, latest=8):
    """Return the shop with due dates so early that they cannot all be met."""
    rng = random.Random(seed)
    return shop | {"jobs": [job | {"due": rng.randint(0, latest)} for job in shop["jobs"]]}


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
        if "fixed" in self.used:
            self.fix_prefixes(shop)
        if "timestamps" in self.used:
            self.use_clock(shop)
        return shop

    def sometimes(self, constraint, chance=0.5):
        return constraint in self.used and self.rng.random() < chance

    def time(self, least, most):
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
            machine["downtime"] = [{"start": at, "end": round(at + self.time(1, 4), 6)} for at in starts]
        if self.sometimes("setups", 0.8):
            machine["setups"] = [
                {"from": before, "to": after, "time": self.time(0, 3), "power": rng.randint(0, 4)}
                for before, after in product(self.families, repeat=2)
                if rng.random() < (0.25 if before == after else 0.75)
            ]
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

    def fix_prefixes(self, shop):
        """Dispatch the first operations of some jobs, heedless of the calendar, and fix them there."""
        rng = self.rng
        last = {}
        for job in rng.sample(shop["jobs"], rng.randint(1, (len(shop["jobs"]) + 1) // 2)):
            times = {option["machine"]: option["time"] for option in job["options"]}
            family, ready = job.get("family", job["id"]), job.get("release", 0)
            route = [stage for stage in shop["stages"] if stage["id"] not in job.get("skip", [])]
            job["fixed"] = []
            for stage in route[: rng.randint(1, len(route))]:
                machine = rng.choice([each for each in stage["machines"] if each["id"] in times])
                name = machine["id"]
                setups = {(each["from"], each["to"]): each["time"] for each in machine.get("setups", [])}
                before, free = last.get(name, (None, 0))
                wait = rng.choice([0, self.time(0, 4)])
                start = round(max(ready, free + setups.get((before, family), 0)) + wait, 6)
                job["fixed"].append({"machine": name, "start": start})
                # Two fixed operations at one instant would leave the order of their setups open.
                last[name] = family, start + (times[name] or bool(setups))
                ready = start + times[name] + stage.get("transport_time", 0)

    def use_clock(self, shop):
        """Move to minutes and kWh, and write some points in time as timestamps with mixed offsets."""
        shop.update(time_unit="minute", start_time=_START.isoformat())
        machines = [machine for stage in shop["stages"] for machine in stage["machines"]]
        for machine in machines:
            if "switch_energy" in machine:
                machine["switch_energy"] = round(machine["switch_energy"] / 60, 3)
        periods = [each for machine in machines for each in machine.get("downtime", [])]
        fixed = [each for job in shop["jobs"] for each in job.get("fixed", [])]
        for holder in (shop, *machines, *periods, *shop["jobs"], *fixed):
            for key in ("now", "available_from", "start", "end", "release", "due"):
                if key in holder and self.rng.random() < 0.5:
                    zone = timezone(timedelta(hours=self.rng.choice([0, 1, 2])))
                    holder[key] = (_START + timedelta(minutes=holder[key])).astimezone(zone).isoformat()
