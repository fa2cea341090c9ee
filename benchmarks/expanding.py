"""Small requests whose calendars or rates expand: the CPU time to answer a post, and to prepare a search."""

import json
import time
from collections.abc import Iterator
from datetime import datetime

from app.api.intake import read_submission
from app.config import Limits
from benchmarks import report
from benchmarks.data import Json
from wattshop.model import InputError, Instance, Settings, parse
from wattshop.solver import solve, warm_up

_TARGET_SECONDS, _GENERATIONS = 2, 10
_START, _YEAR = datetime.fromisoformat("2027-03-01T06:00:00+01:00"), 365 * 1440
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def _daily(count: int, step: int, length: int) -> list[Json]:
    def clock(minute: int) -> str:
        return f"{minute // 60:02}:{minute % 60:02}"

    return [{"start": clock(k * step), "end": clock(k * step + length)} for k in range(count)]


_TINY_SHIFTS, _TWO_SHIFTS = _daily(50, 28, 14), [{"start": "06:00", "end": "22:00"}]
_THREE_SHIFTS = [shift | {"days": _WEEKDAYS} for shift in _daily(3, 480, 450)]
_WEEKLY = {"default": 0.2, "weekly": [b | {"value": k / 1000} for k, b in enumerate(_daily(96, 15, 15))]}


def shop(machines: int, shifts: list[Json], minutes: float, jobs: int = 1, **parts: Json) -> Json:
    """Return one stage with so many jobs for each machine, and `parts` in the shop, machine and last job."""
    machine = {"standby_power": 1, "calendar": "c", **parts.get("machine", {})}
    orders = [
        {"id": f"j{j}", "options": [{"machine": f"m{j % machines}", "time": minutes, "power": 1}]}
        for j in range(machines * jobs)
    ]
    return {
        "time_unit": "minute",
        "start_time": _START.isoformat(),
        "time_zone": "Europe/Berlin",
        "calendars": [{"id": "c", "shifts": shifts}],
        "stages": [{"id": "s", "machines": [{"id": f"m{m}", **machine} for m in range(machines)]}],
        "jobs": [*orders[:-1], orders[-1] | parts.get("job", {})],
        **parts.get("shop", {}),
    }


def shops() -> Iterator[tuple[str, bool, Json]]:
    """Yield each case, and whether a real plant needs it."""
    pausable, priced, far = {"pausable": True}, {"price": _WEEKLY}, 6 * _YEAR
    repaired = pausable | {"downtime": [{"start": 5, "end": 9}]}
    yield "900,000 pauses", False, shop(5, _TINY_SHIFTS, 2_450_000, machine=pausable, shop=priced)
    yield "45,000 pauses", False, shop(1, _TINY_SHIFTS, 63_000, 10, machine=pausable, shop=priced)
    setups = {"initial_family": "x", "setups": [{"from": "x", "to": "*", "time": 1_800_000}]}
    yield "Setups of years", False, shop(5, _TINY_SHIFTS, 5, machine=repaired | setups, shop=priced)
    yield (
        "Work past the last day",
        False,
        shop(5, _TWO_SHIFTS, 900, 900, shop={"now": 9 * _YEAR}),
    )
    for name, job in (("release", {"release": far}), ("due date", {"due": far})):
        yield f"Tiny shifts and a far {name}", False, shop(5, _TINY_SHIFTS, 9, 4, job=job, shop=priced)
    fixed = {"fixed": [{"machine": "m4", "start": far}]}
    yield "The same with far fixed work", False, shop(5, _TINY_SHIFTS, 9, 4, job=fixed, shop=priced)
    down = {"downtime": [{"start": 30, "end": far}]}
    yield "The same with years of downtime", False, shop(5, _TINY_SHIFTS, 9, 4, machine=down, shop=priced)
    yield "`now` six years on", True, shop(18, _TWO_SHIFTS, 60, 4, shop=priced | {"now": far})
    yield "The same on 500 machines", True, shop(500, _THREE_SHIFTS, 60, 2, shop=priced | {"now": far})
    yield "An operation of five years", True, shop(2, _THREE_SHIFTS, 3 * _YEAR, machine=pausable, shop=priced)
    later = {"release": 2 * _YEAR, "due": 2 * _YEAR}
    yield "Two years on 500 machines", True, shop(500, _THREE_SHIFTS, 600, 2, machine=repaired, job=later)


def main() -> None:
    print(f"`python -m benchmarks.expanding` on {report.hardware()}.")
    warm_up()
    report.targets([_measure(*case) for case in shops()])


def _measure(work: str, is_needed: bool, instance: Json) -> report.Target:
    target = f"accepted{'' if is_needed else ' or refused'} in {_TARGET_SECONDS} s of CPU"
    body, began = json.dumps({"instance": instance}).encode(), time.process_time()
    try:
        read_submission(body, Limits())
    except InputError:
        seconds = time.process_time() - began
        return work, target, f"refused in {seconds:.2f} s", seconds <= _TARGET_SECONDS and not is_needed
    seconds = time.process_time() - began
    parsed, began = parse(Instance, instance), time.process_time()
    front = solve(parsed, Settings(seed=1, threads=1, max_generations=_GENERATIONS))
    searched = f"a search of {front.generations} generations took {time.process_time() - began:.2f} s"
    return work, target, f"accepted in {seconds:.2f} s; {searched}", seconds <= _TARGET_SECONDS


if __name__ == "__main__":
    main()
