"""Time as whole ticks, which add up exactly as fractions of a unit do not."""

import numpy as np
from numpy.typing import NDArray

MILLIONTH = 9
"""Ticks in a millionth of the unit of time. With nine, a second is whole in minutes and in hours too."""

TICKS = 1_000_000 * MILLIONTH
"""Ticks in one unit of time."""

SLACK = 2 * MILLIONTH
"""Ticks forgiven between given times, each of which may have been rounded by itself."""

NEVER = 2**62
"""Later than any time, and longer than any gap."""

LATEST_TIME = 4e9
"""Beyond this a JSON number no longer holds a time to a millionth."""

_SECOND_OF_AN_HOUR = TICKS // 3600

Span = tuple[int, int]
"""A start and an end, in ticks."""

Periods = NDArray[np.int64]
"""Spans as the rows of an array."""


def to_ticks(time: float) -> int:
    """Round to a millionth, unless the time is whole seconds or a number of ticks as we write it."""
    rounded = round(time * 1_000_000) * MILLIONTH
    if rounded / TICKS == time:
        return rounded
    ticks = round(time * TICKS)
    return ticks if ticks % _SECOND_OF_AN_HOUR == 0 or ticks / TICKS == time else rounded


def shown(ticks: int) -> str:
    """Return a time as a message shows it."""
    return f"{ticks / TICKS:.6f}".rstrip("0").rstrip(".")
