"""A quick estimate of what a move costs, which spares most moves their re-timing.

Every late job has a critical path, along which each operation waits for the one before it. An operation's
*pressure* is the price of a step of lateness, summed over the paths that pass through it.
"""

import numpy as np

from wattshop.solver.compiling.jit import Records, inline, records, routine
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.searches.general.kernels.sequencing.aim import delays
from wattshop.solver.searches.general.kernels.sequencing.graph import Graph, propagate, ring, undo_times


def new_pressures(operations: int) -> Records:
    """Return each operation's pressure from the rest of its `job`, and from the rest of its `queue`."""
    return records(operations, whole="changed_at", real="job queue")


@inline
def is_pressed(pressures: Records, operation: int) -> bool:
    return pressures[operation].job + pressures[operation].queue > 0


@routine
def weigh(shop: Shop, graph: Graph, pressures: Records) -> None:
    run, nodes, count = graph.run[0], graph.nodes, len(graph.by_time)
    for machine in range(len(graph.machines) - 1, -1, -1):
        operation, queue = nodes[ring(graph, machine)].before, 0.0
        while operation < count:
            node, own = nodes[operation], pressures[operation]
            if node.last:
                late, over = delays(shop, run, node.job, node.end + node.transport)
                own.job = run.tardiness * shop.jobs[node.job].weight * (late > 0) + run.overrun * (over > 0)
            own.queue, total = queue, queue + own.job
            waits_for_job = node.ready > nodes[node.before].end + node.setup
            queue = 0.0 if waits_for_job else total
            if operation > 0 and not nodes[operation - 1].last:
                pressures[operation - 1].job = total - queue
            operation = node.before
    run.work += 2 * count


@inline
def estimate(shop: Shop, graph: Graph, pressures: Records) -> float:
    """Re-time just the neighbours of the edits in hand, and price how that bears on the rest."""
    run, state, nodes = graph.run[0], graph.state[0], graph.nodes
    tardiness, overrun, cost = state.tardiness, state.overrun, 0.0
    propagate(shop, graph, np.inf, np.inf, True)
    changes = graph.changes[: state.changes]
    for change in changes:
        pressures[change.node].changed_at = run.evaluations
    for change in changes:
        node, own, bearing = nodes[change.node], pressures[change.node], 0.0
        if not node.last and pressures[change.node + 1].changed_at != run.evaluations:
            bearing += own.job
        if change.is_open:
            bearing += own.queue
        cost += bearing * (node.end - change.end)
    cost += run.tardiness * (state.tardiness - tardiness) + run.overrun * (state.overrun - overrun)
    run.work += 4 * state.changes
    undo_times(graph)
    state.tardiness, state.overrun, state.changes = tardiness, overrun, 0
    return cost
