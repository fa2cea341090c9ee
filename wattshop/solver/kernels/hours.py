"""How work fits around a machine's downtime: in one piece, or with pauses.

A machine that pauses has a clock of its own, which stands still while it is down. On that clock it is never
down, so what is written for other machines holds there too. `worked` and `moment` convert.
"""

from typing import Any

from wattshop.solver.compiling.jit import Integers, Records, inline, rarely, routine, signed
from wattshop.solver.kernels.shop import NEVER, NOBODY, AnyShop, constrained

Machine = Any
"""One record of `Shop.machines`."""

_MOST_WALKED = 128
"""No function goes through more pauses than this one by one, so that a step of work stays short."""


@inline
def needs_one_piece(shop: AnyShop, machine: int) -> bool:
    """Whether the machine has downtime that a setup and its operation must avoid together."""
    return constrained(shop) and shop.machines[machine].one_piece != 0


@inline
def pauses(shop: AnyShop, machine: int) -> bool:
    return constrained(shop) and shop.irregular and shop.machines[machine].pauses != 0


@inline
def _first_after(downtime: Records, buckets: Integers, station: Machine, time: int) -> int:
    bucket = min(station.first_bucket + (max(time, 0) >> station.bucket_bits), station.last_bucket)
    low, high = buckets[bucket], buckets[bucket + 1]
    while low < high:
        middle = (low + high) >> 1
        if downtime[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def next_downtime(shop: AnyShop, machine: int, time: int) -> int:
    """Return the index of the first downtime that ends after `time`, on a machine that has any."""
    return _first_after(shop.downtime, shop.buckets, shop.machines[machine], time)


@inline
def earliest_fit(shop: AnyShop, machine: int, begin: int, length: int) -> int:
    """Return the first time from `begin` on at which the machine is up for `length`, by its own clock."""
    if needs_one_piece(shop, machine):
        for down in range(next_downtime(shop, machine, begin), shop.machines[machine].last_down):
            if begin + length <= shop.downtime[down].start:
                break
            begin = shop.downtime[down].end
    return begin


@inline
def latest_fit(shop: AnyShop, machine: int, begin: int, length: int) -> int:
    """Return the last time up to `begin` at which the machine is up for `length`, by its own clock."""
    if needs_one_piece(shop, machine):
        last = min(next_downtime(shop, machine, begin + length), shop.machines[machine].last_down - 1)
        for down in range(last, shop.machines[machine].first_down - 1, -1):
            if begin >= shop.downtime[down].end:
                break
            begin = min(begin, shop.downtime[down].start - length)
    return begin


@inline
def room_before(shop: AnyShop, machine: int, begin: int) -> int:
    """Return how far work that begins at `begin` can slide back before the machine is down or closed."""
    edge: int = shop.machines[machine].opens
    if needs_one_piece(shop, machine):
        down = next_downtime(shop, machine, begin) - 1
        if down >= shop.machines[machine].first_down:
            edge = max(edge, shop.downtime[down].end)
    return begin - edge


@routine
def _worked(downtime: Records, buckets: Integers, station: Machine, time: int) -> int:
    down = _first_after(downtime, buckets, station, time)
    if down < station.last_down:
        return downtime[down].worked - max(downtime[down].start - time, 0)
    return downtime[down - 1].worked + time - downtime[down - 1].end


@inline
def worked(shop: AnyShop, machine: int, time: int) -> int:
    """Return what the machine's own clock shows at a time."""
    if rarely(pauses(shop, machine)):
        return _worked(shop.downtime, shop.buckets, shop.machines[machine], signed(time))
    return time


@routine
def _first_stop(downtime: Records, station: Machine, clock: int) -> int:
    """Return the index of the first downtime that begins at or after a reading of the own clock."""
    low, high = station.first_down, station.last_down
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if downtime[middle].worked < clock else (low, middle)
    return low


@inline
def moment(shop: AnyShop, machine: int, clock: int, resumed: bool) -> int:
    """Return the time at which the own clock shows `clock`: the first such, or if `resumed` the last."""
    if rarely(pauses(shop, machine)):
        down = _first_stop(shop.downtime, shop.machines[machine], clock + resumed) - 1
        if down >= shop.machines[machine].first_down:
            return clock + shop.downtime[down].end - shop.downtime[down].worked
    return clock


@inline
def _after_pause(downtime: Records, station: Machine, down: int, work: int) -> tuple[int, int]:
    """Return when so much work that resumes after a downtime is done, and the next downtime from there."""
    clock = downtime[down].worked + work
    if down + 1 < station.last_down and downtime[down + 1].worked < clock:
        down = _first_stop(downtime, station, clock) - 1
    return clock + downtime[down].end - downtime[down].worked, down + 1


@routine
def _slot_with_pauses(
    downtime: Records, buckets: Integers, station: Machine, free: int, ready: int, setup: int, time: int
) -> tuple[int, int]:
    down, last, start = _first_after(downtime, buckets, station, free), station.last_down, free + setup
    if down < last and start > downtime[down].start:
        start, down = _after_pause(downtime, station, down, start - max(downtime[down].start, free))
    start = max(start, ready)
    if down < last and start >= downtime[down].end:
        down = _first_after(downtime, buckets, station, start)
    if down < last and start + min(time, 1) > downtime[down].start:
        start, down = downtime[down].end, down + 1
    end = start + time
    if down < last and end > downtime[down].start:
        end = _after_pause(downtime, station, down, end - downtime[down].start)[0]
    return start, end


@inline
def slot_in_one_piece(
    shop: AnyShop, machine: int, free: int, ready: int, setup: int, time: int
) -> tuple[int, int]:
    end = earliest_fit(shop, machine, max(free, ready - setup), setup + time) + setup + time
    return end - time, end


@inline
def first_slot(shop: AnyShop, machine: int, free: int, ready: int, setup: int, time: int) -> tuple[int, int]:
    """Return the soonest start and end of an operation, from `ready` on, whose setup begins at `free`."""
    if rarely(pauses(shop, machine)):
        station = shop.machines[machine]
        return _slot_with_pauses(
            shop.downtime, shop.buckets, station, signed(free), signed(ready), signed(setup), signed(time)
        )
    return slot_in_one_piece(shop, machine, free, ready, setup, time)


@inline
def last_slot(shop: AnyShop, machine: int, end: int, setup: int, time: int) -> tuple[int, int, int]:
    """Return the latest begin, start and end of a setup and its operation that are done by `end`."""
    begin = latest_fit(shop, machine, worked(shop, machine, end) - time - setup, setup + time)
    start = moment(shop, machine, begin + setup, time > 0)
    return (
        min(moment(shop, machine, begin, True), start),
        start,
        moment(shop, machine, begin + setup + time, False),
    )


@inline
def end_of(shop: AnyShop, machine: int, start: int, time: int) -> int:
    if rarely(pauses(shop, machine)):
        return first_slot(shop, machine, start, start, 0, time)[1]
    return start + time


@inline
def back_from(shop: AnyShop, machine: int, time: int, work: int) -> int:
    """Return the first moment of so much working time that leads up to `time`."""
    if rarely(pauses(shop, machine)) and work > 0:
        station, down = shop.machines[machine], next_downtime(shop, machine, time - work)
        if down < station.last_down and shop.downtime[down].start < time:
            return moment(shop, machine, worked(shop, machine, time) - work, True)
    return time - work


@inline
def ends_by(shop: AnyShop, machine: int, down: int, time: int) -> bool:
    """Whether the machine has a downtime of this index, which is over by a time."""
    return down < shop.machines[machine].last_down and shop.downtime[down].end <= time


@inline
def pause_cost(shop: AnyShop, machine: int, begin: int, end: int) -> float:
    """Return the energy of the downtimes between two working moments, each as a gap of its own."""
    energy = 0.0
    if rarely(pauses(shop, machine)):
        down = next_downtime(shop, machine, begin)
        if rarely(ends_by(shop, machine, down + _MOST_WALKED, end)):
            first, last = shop.downtime[down], shop.downtime[next_downtime(shop, machine, end) - 1]
            return first.cost + last.spent - first.spent
        while ends_by(shop, machine, down, end):
            energy, down = energy + shop.downtime[down].cost, down + 1
    return energy


@inline
def rest_between(shop: AnyShop, machine: int, since: int, until: int, latest: bool) -> int:
    """Return the first or `latest` reading of the own clock, in a range, at which the machine is switched
    off for a downtime; or NOBODY. Idle time next to that costs nothing."""
    station = shop.machines[machine]
    down = _first_stop(shop.downtime, station, until + 1 if latest else since) - latest
    low, high = max(station.first_down, down - _MOST_WALKED), min(station.last_down, down + _MOST_WALKED)
    while low <= down < high and since <= shop.downtime[down].worked <= until:
        if shop.downtime[down].cost >= station.switch:
            return shop.downtime[down].worked
        down += 1 - 2 * latest
    return NOBODY


@inline
def is_by_an_edge(shop: AnyShop, machine: int, time: int) -> bool:
    """Whether a time misses a downtime's start or end by so little that a judge might take it for that."""
    station, down = shop.machines[machine], next_downtime(shop, machine, time)
    ahead = shop.downtime[down].start - time if down < station.last_down else NEVER
    behind = time - shop.downtime[down - 1].end if down > station.first_down else NEVER
    return 0 < ahead <= shop.margin or 0 < behind <= shop.margin


@inline
def clear_slot(shop: AnyShop, machine: int, free: int, ready: int, setup: int, time: int) -> tuple[int, int]:
    """As `first_slot`, but never with a sliver of work across a pause, which a judge would overlook."""
    while True:
        start, end = first_slot(shop, machine, free, ready, setup, time)
        if not (shop.margin > 0 and pauses(shop, machine)):
            return start, end
        slivers = 0
        for edge in (back_from(shop, machine, start, setup), start, end):
            slivers += is_by_an_edge(shop, machine, edge)
        if slivers == 0:
            return start, end
        ready = start + shop.margin
