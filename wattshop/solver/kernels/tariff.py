"""A price or a carbon intensity on the shop's grid, and what work and gaps come to under it."""

from typing import NamedTuple

from wattshop.solver.compiling.jit import (
    Floats,
    Integers,
    Records,
    inline,
    rarely,
    records,
    routine,
    signed,
)
from wattshop.solver.kernels.hours import ends_by, next_downtime, pauses
from wattshop.solver.kernels.pins import pin_setup
from wattshop.solver.kernels.shop import NOBODY, AnyShop, family_change

_MOST_PAUSES_WALKED = 32


class Tariff(NamedTuple):
    """A rate, from its first piece on. Plain energy is a rate of 1.

    Attributes
    ----------
    pieces
        Their `start`, the `area` under the rate up to there, the `rate`, and the `lowest` that an instant in
        the piece pays. The step at a change of rate is a piece of its own.
    rates_before
        By piece: the rate up to its start.
    buckets
        As the shop's for downtime: for each 2 ** `bucket_bits` steps, the piece in which they begin.
    off_from
        By machine: the shortest gap in which it is switched off. Unlike energy, a bill shows who wins a tie.
    pauses
        By downtime, and summed up to its end: the `area` under the rate, and the `bill` of the gaps.
    pin_setups
        By pin: the bill of its setup, if no free work comes directly before.
    fixed
        The bill of the settled work and of the pins' processing.
    """

    pieces: Records
    rates_before: Floats
    buckets: Integers
    bucket_bits: int
    off_from: Integers
    pauses: Records
    pin_setups: Floats
    fixed: float


def new_pieces(count: int) -> Records:
    return records(count, whole="start", real="area rate lowest")


def new_pauses(count: int) -> Records:
    return records(count, real="area bill")


@inline
def piece_at(tariff: Tariff, time: int) -> int:
    bucket = min(max(time, 0) >> tariff.bucket_bits, len(tariff.buckets) - 2)
    low, high = tariff.buckets[bucket], tariff.buckets[bucket + 1]
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if tariff.pieces[middle].start <= time else (low, middle - 1)
    return low


@inline
def area(tariff: Tariff, start: int, end: int) -> float:
    """Return rate x steps between two times."""
    if len(tariff.pieces) == 1:
        return tariff.pieces[0].rate * (end - start)
    first, last = (
        tariff.pieces[piece_at(tariff, start)],
        tariff.pieces[piece_at(tariff, end)],
    )
    return (last.area - first.area) + (last.rate * (end - last.start) - first.rate * (start - first.start))


@inline
def gap_bill(shop: AnyShop, tariff: Tariff, machine: int, start: int, end: int) -> float:
    if start == NOBODY or end <= start:
        return 0.0
    if end - start >= tariff.off_from[machine]:
        return shop.machines[machine].switch * tariff.pieces[piece_at(tariff, end)].lowest
    return shop.machines[machine].standby * area(tariff, start, end)


@routine
def _paused_bill(shop: AnyShop, tariff: Tariff, machine: int, start: int, end: int, energy: float) -> float:
    rates, working, gaps = area(tariff, start, end), end - start, 0.0
    index = next_downtime(shop, machine, start)
    while ends_by(shop, machine, index, end):
        down = shop.downtime[index]
        rates, working = rates - area(tariff, down.start, down.end), working - (down.end - down.start)
        gaps += gap_bill(shop, tariff, machine, down.start, down.end)
        if rarely(ends_by(shop, machine, index + _MOST_PAUSES_WALKED, end)):
            last = next_downtime(shop, machine, end) - 1
            rates -= tariff.pauses[last].area - tariff.pauses[index].area
            gaps += tariff.pauses[last].bill - tariff.pauses[index].bill
            working -= (shop.downtime[last].end - down.end) - (shop.downtime[last].worked - down.worked)
            break
        index += 1
    return gaps + energy * rates / max(working, 1)


@inline
def _instant_bill(tariff: Tariff, time: int, energy: float, is_setup: bool) -> float:
    """Work too short for the grid still draws its energy: a setup just before its time, processing after."""
    if rarely(energy != 0):
        piece = piece_at(tariff, time)
        is_before = is_setup and tariff.pieces[piece].start == time
        return energy * (tariff.rates_before[piece] if is_before else tariff.pieces[piece].rate)
    return 0.0


@inline
def work_bill(
    shop: AnyShop, tariff: Tariff, machine: int, start: int, end: int, energy: float, is_setup: bool
) -> float:
    """Return the bill of a setup or an operation that is not fixed, with its pauses."""
    if end == start:
        return _instant_bill(tariff, start, energy, is_setup)
    if rarely(pauses(shop, machine)):
        return _paused_bill(shop, tariff, signed(machine), start, end, energy)
    return energy * area(tariff, start, end) / (end - start)


@routine
def pin_bill(shop: AnyShop, tariff: Tariff, machine: int, pin: int, family: int) -> tuple[int, float]:
    """Return the begin and the bill of a pin's setup after free work of a family."""
    record, begin = shop.pins[pin], pin_setup(shop, machine, pin, family)[0]
    energy = family_change(shop, machine, family, record.family)[1]
    if begin == record.start:
        return begin, _instant_bill(tariff, begin, energy, True)
    if record.pauses:
        return begin, _paused_bill(shop, tariff, machine, begin, record.start, energy)
    return begin, energy * area(tariff, begin, record.start) / (record.start - begin)
