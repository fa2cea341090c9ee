"""Draws jobbing shops of any size: routes that return, hardening that must cool, and assemblies."""

import random
from typing import NamedTuple

from benchmarks.data import Json


class _Centre(NamedTuple):
    """A work centre. Its power is in kW, and the mean time of a step and that of a setup in minutes."""

    machines: int
    power: float
    time: int
    setup: int = 0


_CENTRES = {
    "saw": _Centre(1, 6, 22),
    "turn": _Centre(3, 24, 70, 30),
    "mill": _Centre(3, 35, 65, 45),
    "harden": _Centre(2, 90, 70),
    "grind": _Centre(2, 17, 60, 20),
    "bench": _Centre(2, 2.4, 20),
}
_ROUTES = (
    "turn harden turn bench",
    "turn mill turn grind",
    "saw mill harden mill bench",
    "saw mill harden grind mill",
    "saw turn mill harden grind bench",
    "turn bench",
)
_PRODUCTS, _ORDERS_AN_ASSEMBLY, _COOLING = 12, 10, 60
_DAYS = ["mon", "tue", "wed", "thu", "fri"]
_DAY, _SHIFT = 1440, 480
_ORDERS_A_SHIFT = 16
"""About what the busiest centre does, setups included."""


def drawn_works(orders: int, slack: float, seed: int) -> Json:
    """Return a works on two shifts, in minutes. `slack` is about the last due date over the plan's length."""
    rng = random.Random(seed)
    powers = {
        name: {
            f"{name}-{k + 1}": round(centre.power * rng.uniform(0.8, 1.2), 1) for k in range(centre.machines)
        }
        for name, centre in _CENTRES.items()
    }
    products = [
        [_step(rng, centre, powers[centre]) for centre in _ROUTES[number % len(_ROUTES)].split()]
        for number in range(_PRODUCTS)
    ]
    jobs: list[Json] = []
    for number in range(1, orders + 1):
        job: Json = {"id": f"O{number}", "due": _shift_end(rng.uniform(0, slack * orders / _ORDERS_A_SHIFT))}
        if number % _ORDERS_AN_ASSEMBLY == 0:
            job["after"] = [part["id"] for part in jobs[-2:]]
            job["due"] = max(part.pop("due") for part in jobs[-2:]) + _DAY
            job["steps"] = [_sized(_step(rng, "bench", powers["bench"]), rng.uniform(1.5, 4))]
        else:
            product, size = rng.randrange(_PRODUCTS), rng.uniform(0.6, 1.4)
            job["family"] = f"P{product + 1}"
            job["steps"] = [_sized(step, size) for step in products[product]]
        jobs.append(job | ({"tardiness_weight": 3} if rng.random() < 0.1 else {}))
    return {
        "name": f"jobbing{orders}",
        "time_unit": "minute",
        "start_time": "2027-03-01T06:00:00+01:00",
        "calendars": [{"id": "two shifts", "shifts": [{"days": _DAYS, "start": "06:00", "end": "22:00"}]}],
        "stages": [
            {"id": centre, "machines": [_machine(centre, *each) for each in machines.items()]}
            for centre, machines in powers.items()
        ],
        "jobs": jobs,
    }


def _machine(centre: str, name: str, power: float) -> Json:
    machine: Json = {
        "id": name,
        "standby_power": round(power / 4, 1),
        "switch_energy": round(0.15 * power, 1),
        "min_off_time": 20,
    }
    if centre != "harden":
        machine |= {"calendar": "two shifts", "pausable": True}
    if setup := _CENTRES[centre].setup:
        machine["setups"] = [{"from": "*", "to": "*", "time": setup, "power": 3}]
    return machine


def _step(rng: random.Random, centre: str, powers: dict[str, float]) -> Json:
    """Return a product's step, on some machines of a centre."""
    time = _CENTRES[centre].time * rng.uniform(0.7, 1.3)
    eligible = [name for name in powers if rng.random() < 0.75] or [rng.choice(list(powers))]
    options = [
        {"machine": name, "time": time * rng.uniform(0.85, 1.15), "power": powers[name]} for name in eligible
    ]
    if centre != "harden":
        return {"options": options}
    treatment = {"family": rng.choice(["quench", "temper"]), "time": time}
    return {"options": [option | treatment for option in options], "min_wait": _COOLING}


def _sized(step: Json, size: float) -> Json:
    return step | {
        "options": [each | {"time": 5 * round(size * each["time"] / 5)} for each in step["options"]]
    }


def _shift_end(shifts: float) -> int:
    """Return the end of the shift in which so many have been worked, and never the very first."""
    days, late = divmod(max(int(shifts), 1), 2)
    weeks, day = divmod(days, len(_DAYS))
    return (7 * weeks + day) * _DAY + (1 + late) * _SHIFT
