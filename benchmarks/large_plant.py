"""A plant of 3,000 orders, drawn like those of plants/, as a job of a real service."""

import random
from itertools import permutations

from benchmarks import report
from benchmarks.command import Bench, arguments
from benchmarks.data import Json
from benchmarks.over_http import as_a_job

_WIDTHS, _OVEN = (4, 4, 3, 4, 4), 2
_FAMILIES = [f"F{number}" for number in range(1, 9)]
_DAY, _SHIFTS = 1440, 960
_MINUTES_AN_ORDER = 50
"""About the pace of the slowest stage, nights included."""


def main() -> None:
    parser = arguments(__doc__, seeds=1)
    parser.add_argument("--orders", type=int, default=3000)
    parser.add_argument("--slack", type=float, default=1.1, help="the last due date over the plan's length")
    bench = Bench(parser)
    for seed in range(1, 1 + bench.options.seeds):
        instance = drawn_plant(bench.options.orders, bench.options.slack, seed)
        report.targets(as_a_job(bench.outside, instance, bench.seconds, 3))


def drawn_plant(orders: int, slack: float, seed: int) -> Json:
    """Return a plant in minutes: two shifts a day but for its ovens, and setups at every other stage."""
    rng, span = random.Random(seed), orders * _MINUTES_AN_ORDER
    nights = [{"start": day + _SHIFTS, "end": day + _DAY} for day in range(0, 3 * span, _DAY)]
    stages, traits = [], {}
    for stage, width in enumerate(_WIDTHS):
        machines = [_machine(rng, stage, number, nights) for number in range(width)]
        stages.append({"id": f"S{stage + 1}", "transport_time": rng.choice([0, 5, 10]), "machines": machines})
        for number, machine in enumerate(machines):
            power = rng.uniform(70, 130) if stage == _OVEN else rng.uniform(14, 42)
            families = [each for each in _FAMILIES if number == 0 or rng.random() < 0.8]
            traits[machine["id"]] = rng.uniform(0.8, 1.4), power, families
    jobs = [_order(rng, f"O{number + 1}", stages, traits, int(span * slack)) for number in range(orders)]
    return {"name": f"p{orders}", "time_unit": "minute", "stages": stages, "jobs": jobs}


def _machine(rng: random.Random, stage: int, number: int, nights: list[Json]) -> Json:
    standby = round(rng.uniform(25, 60) if stage == _OVEN else rng.uniform(3, 11), 1)
    machine: Json = {"id": f"S{stage + 1}M{number + 1}", "standby_power": standby}
    if stage == _OVEN:
        machine |= {"switch_energy": 2 * standby, "min_off_time": 90}
    else:
        machine |= {"switch_energy": standby / 2, "min_off_time": 15, "downtime": nights}
    if stage % 2 == 0:
        machine["initial_family"] = rng.choice(_FAMILIES)
        machine["setups"] = [
            {"from": before, "to": after, "time": rng.randrange(10, 40, 5), "power": standby}
            for before, after in permutations(_FAMILIES, 2)
        ]
    return machine


def _order(rng: random.Random, name: str, stages: list[Json], traits: Json, last_due: int) -> Json:
    family, size = rng.choice(_FAMILIES), rng.uniform(30, 140)
    skip = [stages[1]["id"]] if family == _FAMILIES[-1] else []
    options = []
    for stage in (each for each in stages if each["id"] not in skip):
        length = size * rng.uniform(0.8, 1.2)
        for machine in stage["machines"]:
            pace, power, families = traits[machine["id"]]
            if family in families:
                time, draw = round(length * pace * rng.uniform(0.9, 1.1)), power * rng.uniform(0.95, 1.05)
                options.append({"machine": machine["id"], "time": time, "power": round(draw, 1)})
    due = rng.randrange(_DAY, last_due, 60)
    release = rng.randrange(0, min(due - _DAY, last_due // 3) + 1, 60) if rng.random() < 0.3 else 0
    return {"id": name, "family": family, "options": options, "skip": skip, "release": release, "due": due}


if __name__ == "__main__":
    main()
