"""Spreads one machine's idle time so that it costs the least.

An operation's *level* is its start less the work before it on the machine. Levels never fall, and the rise
from one to the next is the gap between them. So a timing is a staircase through a corridor of lowest and
highest levels. Switching off cuts it into spells, and a spell from operation i to j must stand by for
`lows[j] - highs[i]`, if that is positive. The best cuts follow by dynamic programming in linear time.
"""

from itertools import pairwise
from math import inf

from wattshop.judge.shop import Station
from wattshop.model.times import NEVER


def early_levels(station: Station, lows: list[int], highs: list[int]) -> list[int]:
    """Return cheap levels within a corridor whose walls never fall, as low as that allows."""
    if not station.standby_rate:
        return lows
    levels: list[int] = []
    for first, stop in pairwise(_cuts(station, lows, highs)):
        rested = levels[-1] + station.min_off_time if levels else -NEVER
        base = min(highs[first], max(lows[stop - 1], rested))
        levels += [max(base, low) for low in lows[first:stop]]
    return levels


def late_levels(station: Station, lows: list[int], highs: list[int]) -> list[int]:
    """As `early_levels`, but as high as possible."""
    return _mirrored(early_levels(station, _mirrored(highs), _mirrored(lows)))


def _mirrored(levels: list[int]) -> list[int]:
    return [-level for level in reversed(levels)]


def _cuts(station: Station, lows: list[int], highs: list[int]) -> list[int]:
    """Return the first operation of each spell, and then the number of operations."""
    if station.off_from == NEVER:
        return [0, len(lows)]
    rate = station.standby_rate
    # entries[i] is the least cost of all that comes before a spell that opens with operation i.
    entries, openers = [0.0], []
    # A spell needs no standby if it opens at `roomy` or later; `waiting` is the best opener before that.
    roomy, waiting, waiting_cost = 0, 0, inf
    for last, low in enumerate(lows):
        while highs[roomy] < low:
            if (cost := entries[roomy] - rate * highs[roomy]) < waiting_cost:
                waiting, waiting_cost = roomy, cost
            roomy += 1
        while roomy < last and entries[roomy] == inf:
            roomy += 1
        cost, opener = min((entries[roomy], roomy), (waiting_cost + rate * low, waiting))
        openers.append(opener)
        can_rest = last + 1 < len(lows) and highs[last + 1] - low >= station.min_off_time
        entries.append(cost + station.switch_energy if can_rest else inf)
    cuts = [len(lows)]
    while cuts[-1]:
        cuts.append(openers[cuts[-1] - 1])
    return cuts[::-1]
