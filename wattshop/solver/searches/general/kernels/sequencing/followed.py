"""The plan being followed: how many `moves` a schedule is from it, and timing that keeps its starts.

The operations that stay in place are, on each machine, the longest row that is still in the old order.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattshop.solver.compiling.jit import Integers, Records, inline, records, routine
from wattshop.solver.kernels.archive import Archive, admit, improves
from wattshop.solver.kernels.hours import last_slot
from wattshop.solver.kernels.rng import below, uniform
from wattshop.solver.kernels.scores import Score, sooner
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.kernels.timetable import Timetable, stored
from wattshop.solver.searches.general.kernels.billing import OFFER_WORK, score_timeline
from wattshop.solver.searches.general.kernels.sequencing.moves import (
    drag_routes,
    node_before,
    propose,
    put,
)
from wattshop.solver.searches.general.kernels.settling import settle, sort_by_key
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    begin_move,
    landmark,
    makespan_of,
    needed_by,
    ready_time,
    ring,
    save,
    some_option,
    undo,
    write_timetable,
)

_BACK_SHARE, _ALONE_SHARE, _DRAWS = 0.2, 0.45, 12
"""Of moves that put work back, and as many that move it on; of the others, those of just one operation."""
_MODE_PRICE = 0.5
"""Another mode is no move, but the floor should not get one for nothing."""


class Followed(NamedTuple):
    """A baseline, for a timeline's operations and pins. It has no `nodes` if no plan is being followed.

    Attributes
    ----------
    nodes
        The `option`, `machine` and `start` of each; whether it was `listed`, as those of new jobs were not;
        and whether it `stays` in place, as of the last timing.
    machines
        How many nodes each had `listed`; the `moves` from that list; what they would be after the move in
        hand, `tried`; and the move that this was `tried_at`.
    state
        One record: the sums of `moves` and `tried`.
    row, tails
        Scratch space: old `start`s in the new order, the `node` of each, and the `length` of the longest
        rising row that it ends; and the least last value of a row of each length.
    """

    nodes: Records
    machines: Records
    state: Records
    row: Records
    tails: Integers


def new_followed(shop: Shop, baseline: Timetable | None, listed: NDArray[np.bool_] | bool = True) -> Followed:
    """`listed` is by operation, and then by pin."""
    count, pins = len(shop.operations), shop.machines.last_pin - shop.machines.first_pin
    nodes = records(0 if baseline is None else count + len(shop.pins), "option machine start listed stays")
    machines = records(len(shop.machines), "listed moves tried tried_at")
    if baseline is not None:
        taken = shop.options[baseline.options]
        nodes.option[taken.operation], nodes.machine[taken.operation] = baseline.options, taken.machine
        nodes.start[taken.operation], nodes.listed = baseline.starts, listed
        nodes.machine[count:], nodes.start[count:] = np.repeat(np.arange(len(pins)), pins), shop.pins.start
        machines.listed = np.bincount(nodes.machine, nodes.listed, len(machines))
    row, tails = records(len(nodes), "start node length"), np.zeros(len(nodes), np.int64)
    return Followed(nodes, machines, records(1, "moves tried"), row, tails)


@inline
def is_following(followed: Followed) -> bool:
    return len(followed.nodes) > 0


@routine
def _longest_row(line: Timeline, followed: Followed, machine: int, listed: int) -> tuple[int, int]:
    """Fill `row` with what was on a machine and still is. Return its length, and how much of it stays."""
    tails, count, longest, index = followed.tails, 0, 0, line.nodes[ring(line, machine)].after
    while index < len(followed.nodes):
        old = followed.nodes[index]
        if old.machine == machine and old.listed >= listed:
            low = high = longest
            if longest > 0 and tails[longest - 1] > old.start:
                low = 0
            while low < high:
                middle = (low + high) >> 1
                low, high = (low, middle) if tails[middle] > old.start else (middle + 1, high)
            entry, tails[low], longest = followed.row[count], old.start, max(longest, low + 1)
            entry.node, entry.length, count = index, low + 1, count + 1
        index = line.nodes[index].after
    line.state[0].work += count // 2
    return count, longest


@inline
def _try_machine(line: Timeline, followed: Followed, machine: int) -> None:
    record = followed.machines[machine]
    record.tried = record.listed - _longest_row(line, followed, machine, 1)[1]
    record.tried_at = line.state[0].move
    followed.state[0].tried += record.tried - record.moves


@routine
def count_moves(line: Timeline, followed: Followed) -> None:
    if is_following(followed):
        followed.state[0].tried = followed.state[0].moves
        for machine in range(len(followed.machines)):
            _try_machine(line, followed, machine)
        keep_moves(line, followed)


@routine
def added_moves(line: Timeline, followed: Followed) -> float:
    """Return how many `moves` the move in hand adds, and the price of its changes of mode."""
    state, modes = followed.state[0], 0
    state.tried = state.moves
    for entry in range(line.state[0].saved):
        was = line.journal[entry]
        node = line.nodes[was.index]
        if was.index < line.operations and (node.key != was.key or node.option != was.option):
            old = followed.nodes[was.index]
            modes += node.machine == old.machine and node.option != old.option
            modes -= was.machine == old.machine and was.option != old.option
            if followed.machines[old.machine].tried_at != line.state[0].move:
                _try_machine(line, followed, old.machine)
    return state.tried - state.moves + _MODE_PRICE * modes


@inline
def keep_moves(line: Timeline, followed: Followed) -> None:
    """Make the counts of the move in hand those of the schedule."""
    if is_following(followed):
        followed.state[0].moves = followed.state[0].tried
        for record in followed.machines:
            if record.tried_at == line.state[0].move:
                record.moves = record.tried


@inline
def _is_astray(line: Timeline, followed: Followed, operation: int) -> bool:
    """Whether an operation has another option than it had, or is out of order with a neighbour."""
    node, old = line.nodes[operation], followed.nodes[operation]
    astray = node.option != old.option
    for neighbour, side in ((node.before, 1), (node.after, -1)):
        if neighbour < len(followed.nodes) and followed.nodes[neighbour].machine == old.machine:
            astray |= (followed.nodes[neighbour].start - old.start) * side > 0
    return astray


@routine
def _old_place(line: Timeline, followed: Followed, operation: int) -> int:
    """Return the node that an operation would follow on its old machine, in the old order."""
    old = followed.nodes[operation]
    found = ring(line, old.machine)
    other, passed, most = line.nodes[found].after, 0, 0
    # Others may be out of order too, so take the place that agrees with the most of them.
    while other < len(followed.nodes):
        if other != operation and followed.nodes[other].machine == old.machine:
            passed += 1 if followed.nodes[other].start <= old.start else -1
            if passed > most:
                found, most = other, passed
        other = line.nodes[other].after
    line.state[0].work += followed.machines[old.machine].listed // 2
    return found


@routine
def propose_steadily(shop: Shop, line: Timeline, followed: Followed, pressed: int) -> bool:
    """Put work back, move it on, or move a `pressed` operation alone. Tell whether it was one of these."""
    rng, draw, one = line.rng, uniform(line.rng), pressed
    for _ in range(_DRAWS if draw < 2 * _BACK_SHARE else 0):
        one = below(rng, line.operations)
        line.state[0].work += 2
        if _is_astray(line, followed, one):
            break
    if draw < _BACK_SHARE:
        job, whole = shop.jobs[shop.operations[one].job], below(rng, 2)
        for operation in range(
            job.first_operation if whole else one, job.last_operation if whole else one + 1
        ):
            if operation == one or _is_astray(line, followed, operation):
                put(
                    shop,
                    line,
                    operation,
                    followed.nodes[operation].option,
                    _old_place(line, followed, operation),
                )
    elif uniform(rng) < _ALONE_SHARE:
        option, node = some_option(shop, line, one), line.nodes[one]
        key = ready_time(shop, line, one) + node.time / 2 if below(rng, 2) else node.key
        key += line.state[0].typical * (4 * uniform(rng) - 2)
        put(
            shop, line, one, option, node_before(line, landmark(line, shop.options[option].machine, key), key)
        )
    elif one == pressed:
        return False
    else:
        propose(shop, line, one)
        return True
    drag_routes(shop, line, 0.0)
    return True


@inline
def _mark_staying(line: Timeline, followed: Followed) -> None:
    for old in followed.nodes:
        old.stays = 0
    for machine in range(len(followed.machines)):
        count, length = _longest_row(line, followed, machine, 0)
        for index in range(count - 1, -1, -1):
            if followed.row[index].length == length:
                followed.nodes[followed.row[index].node].stays, length = 1, length - 1


@inline
def _hold_old_starts(shop: Shop, line: Timeline, followed: Followed) -> None:
    """Put off what stays in place to its old start, unless that makes a job later or passes the limit."""
    nodes = line.nodes
    _mark_staying(line, followed)
    sort_by_key(line)
    for place in range(line.operations - 1, -1, -1):
        node = nodes[line.order[place]]
        save(line, node.index)
        end = min(nodes[node.after].begin, needed_by(shop, line, node.index), shop.operations[node.index].due)
        node.begin, node.start, _ = last_slot(shop, node.machine, max(end, node.end), node.setup, node.time)
    for operation in range(line.operations):
        old, node = followed.nodes[operation], nodes[operation]
        # An end that cannot be makes settling renew all three times.
        node.start, node.end = min(old.start * old.stays, node.start), -1
    settle(shop, line, True)


@routine
def offer_steady(
    shop: Shop, energy: Tariff, line: Timeline, followed: Followed, tardiness: float, archive: Archive
) -> bool:
    """Offer the timeline, timed for its old starts, and tell whether that was worth trying.

    A schedule that is only shorter than a member is no reason to change any start.
    """
    state, goal, makespan = line.state[0], shop.goal, makespan_of(shop, line)
    if not improves(archive, Score(tardiness, makespan, followed.state[0].moves + 0.5)):
        return False
    begin_move(line, 0)
    count_moves(line, followed)
    early, limit = score_timeline(shop, energy, line), state.limit
    state.limit = min(goal.max_makespan, goal.horizon) if goal.trades_tardiness else makespan
    _hold_old_starts(shop, line, followed)
    held = score_timeline(shop, energy, line)
    if sooner(early.tardiness, held.tardiness) or held.makespan > max(state.limit, makespan) or state.edits:
        undo(line)
        held = early
    if held.makespan < NEVER and improves(
        archive, Score(held.tardiness, held.makespan, followed.state[0].moves + 0.5)
    ):
        score = Score(held.tardiness, held.makespan, float(followed.state[0].moves))
        write_timetable(line, stored(archive.storage, admit(archive, score)))
    undo(line)
    state.limit = limit
    state.work += 3 * OFFER_WORK * line.operations
    return True
