"""What it costs to put off each operation, by which a move is judged before all that follows it is timed.

Every late job has a critical path, along which each operation waits for the one before it. An operation's
*pressure* is the price of a step of lateness, summed over the paths that pass through it.
"""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Integers, Records, inline, records, routine
from wattshop.solver.kernels.hours import last_slot
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop
from wattshop.solver.searches.general.kernels.sequencing.aim import Run
from wattshop.solver.searches.general.kernels.timeline import Timeline, arcs_in, arcs_out, delays


class Pressures(NamedTuple):
    """As of the last `weigh`, which is near enough to guide moves.

    Attributes
    ----------
    operations
        The pressure on each from the rest of its `route`, and from the rest of its `queue`. How late it may
        `start`, and its setup `begin`, for no job to end later past its due date or the limit.
    pressed
        The number of operations that are under any pressure, and then those.
    """

    operations: Records
    pressed: Integers


def new_pressures(operations: int) -> Pressures:
    return Pressures(records(operations, "start begin", "route queue"), np.zeros(operations + 1, np.int64))


@routine
def weigh(shop: Shop, line: Timeline, run: Run, pressures: Pressures) -> None:
    """Also sets each node's `latest` end. The timeline has just been settled."""
    nodes, own, count = line.nodes, pressures.operations, 0
    for each in own:
        each.route, each.queue, each.start, each.begin = 0.0, 0.0, NEVER, NEVER
    for place in range(line.operations - 1, -1, -1):
        operation = line.order[place]
        node, record, here = nodes[operation], shop.operations[operation], own[operation]
        end, total = own[node.after].begin if node.after < line.operations else NEVER, here.route + here.queue
        if record.last:
            late, over = delays(shop, operation, node.end, run.limit)
            total += run.tardiness * record.weight * (late > 0) + run.overrun * (over > 0)
            end = min(end, record.due, run.limit)
        for arc in arcs_out(shop, operation):
            end = min(end, own[shop.arcs[arc]].start - node.wait)
        here.begin, here.start, node.latest = last_slot(
            shop, node.machine, max(end, node.end), node.setup, node.time
        )
        if total > 0:
            count += 1
            pressures.pressed[count] = operation
            critical, ready = NOBODY, record.release
            for arc in arcs_in(shop, operation):
                other = nodes[shop.arcs[arc]]
                if other.end + other.wait >= ready:
                    critical, ready = other.index, other.end + other.wait
            if ready <= nodes[node.before].end + node.setup:
                if node.before < line.operations:
                    own[node.before].queue = total
            elif critical != NOBODY:
                own[critical].route += total
    pressures.pressed[0] = count


@inline
def bearing(shop: Shop, line: Timeline, pressures: Pressures, operation: int, is_screened: bool) -> float:
    """Return the pressure on an operation from those after it that have yet to be timed.

    Those are the ones that wait, or while the move is only being screened, all that it has not touched.
    """
    own, found = pressures.operations[operation], 0.0
    if own.queue > 0 and _is_untimed(line, line.nodes[operation].after, is_screened):
        found = own.queue
    if own.route > 0 and _is_untimed(line, shop.arcs[shop.operations[operation].first_out], is_screened):
        found += own.route
    return found


@inline
def _is_untimed(line: Timeline, index: int, is_screened: bool) -> bool:
    if index >= line.operations:
        return False
    return line.nodes[index].move != line.state[0].move if is_screened else line.is_waiting[index] != 0
