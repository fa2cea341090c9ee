"""Round positions and labels for a chart's time axis."""

import math
from datetime import timedelta
from itertools import count
from typing import NamedTuple

from wattshop.model import Instance
from wattshop.model.times import TICKS

_DAY = 86_400
_CLOCK_STEPS = [
    1,
    2,
    5,
    10,
    15,
    30,
    *(60 * m for m in (1, 2, 5, 10, 15, 30)),
    *(3600 * h for h in (1, 2, 3, 6, 12)),
]


class Tick(NamedTuple):
    """A mark on the axis. `day` is set on the first mark of each calendar day."""

    time: float
    label: str
    day: str = ""


def ticks(instance: Instance, end: float, most: int, since: float = 0) -> list[Tick]:
    """Return about `most` marks or fewer from `since` to `end`: clock times if the shop has a clock."""
    seconds_a_unit = instance.energy_scale * 3600
    start, length = instance.clock(since), end - since
    if start is None or length * seconds_a_unit < 2:
        step = _round_step(length / most)
        multiples = range(math.ceil(since / step), math.floor(end / step + 1e-9) + 1)
        return [Tick(k * step, f"{k * step:,.10g}") for k in multiples]
    least = length * seconds_a_unit / most
    seconds = next((step for step in _CLOCK_STEPS if step >= least), None) or _DAY * math.ceil(least / _DAY)
    marks: list[Tick] = []
    shown_day = None
    origin = start.replace(hour=0 if seconds > 60 else start.hour, minute=0, second=0, microsecond=0)
    for k in count():
        # Adding to a zoned time moves its wall clock, so the marks stay round across a clock change.
        time = instance.ticks(origin + timedelta(seconds=k * seconds)) / TICKS
        if time > end:
            break
        clock = instance.clock(time)
        if clock is None or time < since or (marks and time <= marks[-1].time):
            continue
        day = f"{clock:%a} {clock.day} {clock:%b}" if clock.date() != shown_day else ""
        marks.append(Tick(time, f"{clock:%H:%M:%S}" if seconds < 60 else f"{clock:%H:%M}", day))
        shown_day = clock.date()
    return marks


def _round_step(least: float) -> float:
    magnitude = 10.0 ** math.floor(math.log10(least))
    return next(factor * magnitude for factor in (1, 2, 5, 10, 20) if factor * magnitude >= least)
