"""A schedule as linked queues of operations with their times, and a journal that can take a move back."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Integers, Records, inline, rarely, records, routine
from wattshop.solver.kernels.hours import back_from, end_of, first_slot
from wattshop.solver.kernels.pins import pin_setup
from wattshop.solver.kernels.rng import Rng
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop, family_change
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.searches.general.kernels.sequencing.routes import Routes


class Timeline(NamedTuple):
    """A schedule under search.

    Attributes
    ----------
    state
        One record: the number of the `move` in hand, how many nodes it has `saved`, and the `visits` that it
        may still make; the `head` and `tail` of `waiting`; when the shop `opens`, the `limit` on its makespan
        and the `typical` time of an operation; the `stride` of `landmarks`; and the `work` done, which
        stands in for a clock.
    nodes
        The `operations`, then the pins, then a node for each machine that closes its queue into a ring.
        Each has its `job`, `family` and `machine`, and the nodes `before` and `after` it there; its `setup`,
        `setup_energy` and `time`; its `begin`, `start` and `end`; the `transport` after it; whether it is its
        job's `first` or `last`; the `bill` of its processing, and the `lead` bill of its setup and the gap
        before; the last `move` that saved it, and its own `index`.
    journal
        The nodes that the move in hand has changed, as they were.
    waiting, is_waiting
        A ring buffer of the operations that may have to be pushed.
    landmarks
        By machine and stride of time: a node that was there not long ago, from which a look-up sets out.
    """

    state: Records
    nodes: Records
    journal: Records
    waiting: Integers
    is_waiting: Integers
    landmarks: Integers
    operations: int
    rng: Rng


def new_timeline(shop: Shop, routes: Routes, typical: float, rng: Rng) -> Timeline:
    operations, machines, pins = routes.operations, shop.machines, shop.pins
    count, rings = len(operations), len(operations) + len(pins)
    whole = "before after begin start end machine move time setup first last transport job family index"
    nodes = records(rings + len(machines), whole, "bill lead setup_energy")
    nodes.index[:] = np.arange(len(nodes))
    nodes.job[:count], nodes.transport[:count] = operations.job, operations.transport
    nodes.first[:count] = np.diff(operations.job, prepend=NOBODY) != 0
    nodes.last[:count] = np.diff(operations.job, append=NOBODY) != 0
    nodes.family = np.r_[shop.jobs.family[operations.job], pins.family, machines.family]
    own = np.arange(len(machines))
    nodes.machine[count:] = np.r_[np.repeat(own, machines.last_pin - machines.first_pin), own]
    nodes.start[count:] = nodes.begin[count:] = np.r_[pins.start, np.full(len(machines), NEVER)]
    nodes.end[count:] = np.r_[pins.end, machines.opens]
    state = records(1, "move saved visits head tail opens limit typical stride work")
    state.opens, state.typical = machines.opens.min(), max(int(typical), 1)
    return Timeline(
        state=state,
        nodes=nodes,
        journal=nodes.copy(),
        waiting=np.zeros(2 ** count.bit_length(), np.int64),
        is_waiting=np.zeros(count, np.int64),
        landmarks=np.zeros((len(machines), count // len(machines) + 1), np.int64),
        operations=count,
        rng=rng,
    )


@inline
def ring(line: Timeline, machine: int) -> int:
    """Return the node that stands before a machine's first operation and after its last."""
    return len(line.nodes) - len(line.landmarks) + machine


@inline
def makespan_of(shop: Shop, line: Timeline) -> int:
    makespan = shop.fixed.makespan
    for machine in range(len(line.landmarks)):
        last = line.nodes[ring(line, machine)].before
        if last < line.operations:
            makespan = max(makespan, line.nodes[last].end)
    return makespan


@inline
def ready_time(shop: Shop, line: Timeline, operation: int) -> int:
    if line.nodes[operation].first:
        return shop.jobs[line.nodes[operation].job].release
    return line.nodes[operation - 1].end + line.nodes[operation - 1].transport


@inline
def needed_by(line: Timeline, operation: int) -> int:
    """Return by when an operation must end for its job's next start, or for the limit."""
    node = line.nodes[operation]
    return line.state[0].limit if node.last else line.nodes[operation + 1].start - node.transport


@inline
def locate(line: Timeline, machine: int, time: int) -> int:
    """Return a machine's last node that starts by a time, or else its ring."""
    nodes, end = line.nodes, ring(line, machine)
    place = min(max(time, 0) // line.state[0].stride, line.landmarks.shape[1] - 1)
    node = line.landmarks[machine, place]
    if nodes[node].machine != machine:
        node = end
    while node != end and nodes[node].start > time:
        node = nodes[node].before
    while nodes[nodes[node].after].start <= time:
        node = nodes[node].after
    return node


@inline
def begin_move(line: Timeline, visits: int) -> None:
    state = line.state[0]
    state.move, state.saved, state.visits = state.move + 1, 0, visits


@inline
def save(line: Timeline, index: int) -> None:
    """Enter a node into the journal before it is changed."""
    state = line.state[0]
    if line.nodes[index].move != state.move:
        line.journal[state.saved] = line.nodes[index]
        line.nodes[index].move = state.move
        state.saved += 1


@inline
def undo(line: Timeline) -> None:
    for entry in range(line.state[0].saved):
        line.nodes[line.journal[entry].index] = line.journal[entry]


@inline
def added_tardiness(shop: Shop, line: Timeline, entry: int) -> float:
    """Return what the change of a node in the journal adds."""
    old = line.journal[entry]
    if not old.last:
        return 0.0
    job = shop.jobs[old.job]
    due = job.due - old.transport
    return job.weight * (max(line.nodes[old.index].end - due, 0) - max(old.end - due, 0))


@inline
def set_times(shop: Shop, line: Timeline, operation: int, start: int, end: int) -> None:
    save(line, operation)
    node = line.nodes[operation]
    node.begin, node.start, node.end = back_from(shop, node.machine, start, node.setup), start, end


@routine
def put_at(shop: Shop, line: Timeline, operation: int, begin: int) -> None:
    """Let an operation's setup begin at a time, or as soon after it as the machine is up."""
    node = line.nodes[operation]
    start, end = first_slot(shop, node.machine, max(begin, 0), 0, node.setup, node.time)
    set_times(shop, line, operation, start, end)


@routine
def _join(shop: Shop, line: Timeline, before: int, after: int) -> None:
    """Make two nodes neighbours, with the setup between them."""
    save(line, before)
    save(line, after)
    one, other = line.nodes[before], line.nodes[after]
    one.after, other.before = after, before
    if after < line.operations:
        other.setup, other.setup_energy = family_change(shop, one.machine, one.family, other.family)
        other.begin = back_from(shop, one.machine, other.start, other.setup)
    elif rarely(after < ring(line, 0)):
        pin = after - line.operations
        is_free = before < line.operations
        other.begin = pin_setup(shop, one.machine, pin, one.family)[0] if is_free else shop.pins[pin].begin


@routine
def relink(shop: Shop, line: Timeline, operation: int, before: int) -> None:
    """Move an operation to just after the node `before`, on whose machine it must be eligible."""
    node, anchor = line.nodes[operation], line.nodes[before]
    if before != operation and before != node.before:
        save(line, operation)
        _join(shop, line, node.before, node.after)
        node.machine, node.time = anchor.machine, shop.time[anchor.machine, node.job]
        after = anchor.after
        _join(shop, line, before, operation)
        _join(shop, line, operation, after)


@routine
def read_table(shop: Shop, routes: Routes, line: Timeline, table: Timetable) -> None:
    """Take over a feasible timetable."""
    begin_move(line, 0)
    for machine in range(len(table.length)):
        station, before = shop.machines[machine], ring(line, machine)
        pin = station.first_pin
        for position in range(table.length[machine] + 1):
            operation, start = ring(line, machine), NEVER
            if position < table.length[machine]:
                job = table.queue[machine, position]
                operation, start = routes.first_operation[job], table.start[station.stage, job]
                while routes.operations[operation].stage != station.stage:
                    operation += 1
                node = line.nodes[operation]
                node.machine, node.time, node.start = machine, shop.time[machine, job], start
                node.end = end_of(shop, machine, start, node.time)
            while pin < station.last_pin and shop.pins[pin].end <= start:
                _join(shop, line, before, line.operations + pin)
                before, pin = line.operations + pin, pin + 1
            _join(shop, line, before, operation)
            before = operation


@routine
def write_table(shop: Shop, line: Timeline, table: Timetable) -> None:
    for machine in range(len(table.length)):
        stage, length, index = shop.machines[machine].stage, 0, line.nodes[ring(line, machine)].after
        while index != ring(line, machine):
            node = line.nodes[index]
            if index < line.operations:
                table.queue[machine, length], length = node.job, length + 1
                table.machine[stage, node.job], table.start[stage, node.job] = machine, node.start
            index = node.after
        table.length[machine] = length


@routine
def set_landmarks(line: Timeline) -> None:
    state, places = line.state[0], line.landmarks.shape[1]
    state.stride = state.limit // places + 1
    for machine in range(len(line.landmarks)):
        node = ring(line, machine)
        for place in range(places):
            while line.nodes[line.nodes[node].after].start <= place * state.stride:
                node = line.nodes[node].after
            line.landmarks[machine, place] = node
