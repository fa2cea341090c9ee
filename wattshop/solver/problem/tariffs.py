"""From a rate to the kernels' tariff."""

from collections.abc import Sequence

import numpy as np

from wattshop.model import Instance
from wattshop.model.rates import Curve, Steps
from wattshop.model.times import SLACK, Span
from wattshop.model.weeks import ticks_of_a_day
from wattshop.model.workplaces import Workplace
from wattshop.solver.compiling.jit import Floats, Integers
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.kernels.tariff import Tariff, new_pauses, new_pieces

_BUCKETS_A_PIECE = 8


class Waiting:
    """How long a plan may wait for a better rate, if the caller has set no limit. Times are in ticks."""

    def __init__(self, instance: Instance, curve: Curve) -> None:
        self._curve, self._day = curve, ticks_of_a_day(instance)
        self._now = max(instance.ticks(instance.now), 0)
        self._due = max((instance.ticks(job.due) for job in instance.jobs if job.due is not None), default=0)
        until = self._due if self._day else NEVER
        self._listed = max((end for start, end in curve.listed if start < until), default=0)

    def ends(self, fastest: int) -> tuple[int, int]:
        """Return the usual end of the front, and the last, given the end of the fastest plan.

        The usual one is twice as long from `now`, and at least a day more. A shop without a unit of time has
        no days, and may wait for its last period instead. Up to the last due date, the front goes on for
        listed periods, and for a weekly rate that is lower than any so far.
        """
        length = max(fastest - self._now, 0)
        if not self._day:
            return (max(fastest + length, self._listed),) * 2
        usual = fastest + max(length, self._day)
        last = self._listed + length
        if self._curve.rate.weekly and usual < (until := min(usual + 7 * self._day, self._due)):
            steps = self._curve.steps(until, self._now)
            first, middle, final = steps.index([self._now, usual, until - 1]) + 1
            if steps.values[first - 1 : final].min() < steps.values[first - 1 : middle].min():
                last = max(last, until)
        return usual, max(usual, min(last, self._due))


def changes_within(steps: Steps, span: Span) -> Integers:
    """Return the ticks at which a rate changes."""
    return steps.edges[(steps.edges >= span[0] - SLACK) & (steps.edges <= span[1] + SLACK)]


def tariff_of(
    curve: Curve, span: Span, shop: Shop, grid: int, places: Sequence[Workplace], energies: Floats
) -> Tariff:
    """Return a tariff that is exact at every step of the grid within a span of ticks."""
    first = span[0] // grid
    steps = curve.steps(span[1], first * grid)
    changes = changes_within(steps, (first * grid, span[1]))
    turns = np.concatenate([-(-(changes + side) // grid) for side in (-SLACK, 0, SLACK)])
    starts = np.sort(np.append(first, turns[turns > first]), kind="stable")
    starts = starts[np.append(True, np.diff(starts) > 0)]
    pieces, ticks = new_pieces(len(starts)), starts * grid
    pieces.start, pieces.rate, pieces.lowest = starts, steps.values[steps.index(ticks)], steps.at(ticks)
    pieces.area = (steps.area(ticks) - steps.area(ticks[0])) / grid
    bits = (int(starts[-1]) // (_BUCKETS_A_PIECE * len(starts))).bit_length()
    buckets = starts[1:].searchsorted(np.arange((starts[-1] >> bits) + 2) << bits, side="right")
    off_from = _off_from(places, grid)
    fixed, pin_setups = 0.0, []
    pauses = new_pauses(len(shop.downtime) if shop.irregular else 0)
    for machine, place in enumerate(places):
        record = shop.machines[machine]
        standby = record.standby / grid
        if record.pauses:
            own = slice(record.first_down, record.last_down)
            since, until = shop.downtime.start[own] * grid, shop.downtime.end[own] * grid
            pauses.area[own] = (steps.area(until) - steps.area(since)).cumsum() / grid
            pauses.bill[own] = _gap_bills(steps, place, standby, since, until).cumsum(dtype=np.longdouble)
        if place.fixed:
            gaps, setups, work = _fixed_bills(steps, place, standby, energies)
            fixed += work.sum() + gaps[: place.settled].sum() + setups[: place.settled].sum()
            pin_setups += setups[place.settled :].tolist()
    before = steps.values[steps.index(ticks - 1)]
    return Tariff(pieces, before, buckets, bits, off_from, pauses, np.array(pin_setups, float), float(fixed))


def energy_tariff(shop: Shop, grid: int, places: Sequence[Workplace]) -> Tariff:
    """Return the tariff under which a bill is plain energy."""
    pieces, pauses = new_pieces(1), new_pauses(len(shop.downtime))
    pieces.rate = pieces.lowest = 1
    pauses.area, pauses.bill = shop.downtime.end - shop.downtime.worked, shop.downtime.spent
    buckets, pin_setups = np.zeros(2, np.int64), shop.pins.energy.copy()
    return Tariff(
        pieces, np.ones(1), buckets, 0, _off_from(places, grid), pauses, pin_setups, shop.fixed.energy
    )


def _off_from(places: Sequence[Workplace], grid: int) -> Integers:
    return np.array([-(-place.off_from // grid) if place.off_from < NEVER else NEVER for place in places])


def _gap_bills(steps: Steps, place: Workplace, standby: float, since: Integers, until: Integers) -> Floats:
    lengths, switch = np.maximum(until - since, 0), place.machine.switch_energy or 0
    return np.where(
        lengths >= place.off_from, switch * steps.at(until), standby * lengths * steps.mean(since, until)
    )


def _fixed_bills(steps: Steps, place: Workplace, standby: float, energies: Floats) -> Floats:
    """Return the bills of the gap before each fixed operation, of its setup and of its processing."""
    row = place.fixed_row
    begins, starts, ends = np.array([row.begins, row.starts, row.ends])
    # Work of no length is billed by the tick in which it would lie.
    marks = np.array([np.minimum(begins, starts - 1), starts, np.maximum(ends, starts + 1)])
    lengths, amounts = np.diff(marks, axis=0), np.array([row.setup_energies, energies[row.options]])
    areas, paused = steps.mean(marks[:-1], marks[1:]) * lengths, np.zeros(lengths.shape)
    if row.pauses:
        owners = np.repeat(list(row.pauses), list(map(len, row.pauses.values())))
        since, until = np.concatenate(list(row.pauses.values())).T
        cells = (since >= starts[owners]).astype(int), owners
        np.subtract.at(areas, cells, steps.mean(since, until) * (until - since))
        np.subtract.at(lengths, cells, until - since)
        np.add.at(paused, cells, _gap_bills(steps, place, standby, since, until))
    gaps = np.r_[0, _gap_bills(steps, place, standby, ends[:-1], begins[1:])]
    return np.vstack([gaps, amounts * areas / np.maximum(lengths, 1) + paused])
