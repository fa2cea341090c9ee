"""A schedule as linked queues of operations with their times, and a journal that can take a move back."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Floats, Indices, Integers, Records, inline, rarely, records, routine
from wattshop.solver.kernels.hours import back_from, end_of
from wattshop.solver.kernels.pins import pin_setup
from wattshop.solver.kernels.rng import Rng, below
from wattshop.solver.kernels.shop import NEVER, NOBODY, Shop, family_change, option_on
from wattshop.solver.kernels.timetable import Timetable


class Timeline(NamedTuple):
    """A schedule under search.

    Attributes
    ----------
    state
        One record. For the move in hand: its number, `move`; how many nodes it has `saved`, and how many
        `edits` of queues it has made; and the `visits` that it may still make. Then the `head` and `tail` of
        `waiting`; when the shop `opens`, the `limit` on its makespan and the `typical` time of an operation;
        the `scale` from times to `landmarks`; and the `work` done, which stands in for a clock.
    nodes
        The `operations`, then the pins, then a node for each machine that closes its queue into a ring.
        Each has its `option`, with that's `machine`, `time`, `wait` and `family`; the nodes `before` and
        `after` it on the machine; its `setup` and `setup_energy`; its `begin`, `start` and `end`; the last
        `move` that saved it, and its own `index`. See `settling` for `key` and `latest`, and `billing` for
        `bill` and `lead`.
    journal
        The nodes that the move in hand has changed, as they were.
    waiting, is_waiting
        A ring buffer of the operations that may have to be timed again, each `node` with its `key`.
    landmarks
        By machine and stretch of time: a node that was there not long ago, from which a look-up sets out.
    order, keys, spare
        The operations in the order of their keys as of the last `settle`, and room to sort them.
    """

    state: Records
    nodes: Records
    journal: Records
    waiting: Records
    is_waiting: Integers
    landmarks: Integers
    order: Indices
    keys: Floats
    spare: Indices
    operations: int
    rng: Rng


def new_timeline(shop: Shop, typical: float, rng: Rng) -> Timeline:
    machines, pins, count = shop.machines, shop.pins, len(shop.operations)
    whole = "before after begin start end machine move time setup wait latest option family index"
    nodes = records(count + len(pins) + len(machines), whole, "key bill lead setup_energy")
    nodes.index[:], nodes.latest, own = np.arange(len(nodes)), NEVER, np.arange(len(machines))
    nodes.family[count:] = np.r_[pins.family, machines.family]
    nodes.machine[count:] = np.r_[np.repeat(own, machines.last_pin - machines.first_pin), own]
    nodes.start[count:] = nodes.begin[count:] = np.r_[pins.start, np.full(len(machines), NEVER)]
    nodes.end[count:] = np.r_[pins.end, machines.opens]
    nodes.key[count:] = np.r_[(pins.start + pins.end) / 2, machines.opens - 1]
    state = records(1, "move saved edits visits head tail opens limit typical work", "scale")
    state.opens, state.typical = machines.opens.min(), max(int(typical), 1)
    return Timeline(
        state=state,
        nodes=nodes,
        journal=nodes.copy(),
        waiting=records(2 ** count.bit_length(), "node", "key"),
        is_waiting=np.zeros(count, np.int64),
        landmarks=np.zeros((len(machines), count // len(machines) + 1), np.int64),
        order=np.arange(count, dtype=np.uint32),
        keys=np.zeros(count),
        spare=np.zeros(count, np.uint32),
        operations=count,
        rng=rng,
    )


@inline
def ring(line: Timeline, machine: int) -> int:
    """Return the node that stands before a machine's first operation and after its last."""
    return len(line.nodes) - len(line.landmarks) + machine


@inline
def is_pin(line: Timeline, index: int) -> bool:
    return line.operations <= index < ring(line, 0)


@inline
def makespan_of(shop: Shop, line: Timeline) -> int:
    makespan = shop.fixed.makespan
    for machine in range(len(line.landmarks)):
        last = line.nodes[ring(line, machine)].before
        if last < line.operations:
            makespan = max(makespan, line.nodes[last].end)
    return makespan


@inline
def arcs_in(shop: Shop, operation: int) -> range:
    return range(shop.operations[operation].first_in, shop.operations[operation].last_in)


@inline
def arcs_out(shop: Shop, operation: int) -> range:
    return range(shop.operations[operation].first_out, shop.operations[operation].last_out)


@inline
def ready_time(shop: Shop, line: Timeline, operation: int) -> int:
    ready = shop.operations[operation].release
    for arc in arcs_in(shop, operation):
        other = line.nodes[shop.arcs[arc]]
        ready = max(ready, other.end + other.wait)
    return ready


@inline
def needed_by(shop: Shop, line: Timeline, operation: int) -> int:
    """Return by when an operation must end for the operations after it, and a job's last for the limit."""
    end = line.state[0].limit if shop.operations[operation].last else NEVER
    for arc in arcs_out(shop, operation):
        end = min(end, line.nodes[shop.arcs[arc]].start - line.nodes[operation].wait)
    return end


@inline
def option_for(shop: Shop, line: Timeline, operation: int, machine: int) -> int:
    """Return an operation's option on a machine, which on its own is the one that it has; or NOBODY."""
    node = line.nodes[operation]
    if operation >= line.operations:
        return NOBODY
    return node.option if node.machine == machine else option_on(shop, operation, machine)


@inline
def some_option(shop: Shop, line: Timeline, operation: int) -> int:
    record = shop.operations[operation]
    return record.first_option + below(line.rng, record.last_option - record.first_option)


@inline
def landmark(line: Timeline, machine: int, time: float) -> int:
    """Return a node of a machine, most likely one near a time."""
    state = line.state[0]
    place = int(min(max((time - state.opens) * state.scale, 0), line.landmarks.shape[1] - 1))
    node = line.landmarks[machine, place]
    return node if line.nodes[node].machine == machine else ring(line, machine)


@inline
def locate(line: Timeline, machine: int, time: int) -> int:
    """Return a machine's last node that starts by a time, or else its ring."""
    nodes, end, node = line.nodes, ring(line, machine), landmark(line, machine, time)
    while node != end and nodes[node].start > time:
        node = nodes[node].before
    while nodes[nodes[node].after].start <= time:
        node = nodes[node].after
    return node


@routine
def set_landmarks(line: Timeline, until: int) -> None:
    state, places = line.state[0], line.landmarks.shape[1]
    stride = max(until - state.opens, 0) // places + 1
    state.scale = 1 / stride
    for machine in range(len(line.landmarks)):
        node = ring(line, machine)
        for place in range(places):
            while line.nodes[line.nodes[node].after].start <= state.opens + place * stride:
                node = line.nodes[node].after
            line.landmarks[machine, place] = node


@inline
def begin_move(line: Timeline, visits: int) -> None:
    state = line.state[0]
    state.move, state.saved, state.edits, state.visits = state.move + 1, 0, 0, visits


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
def delays(shop: Shop, operation: int, end: int, limit: int) -> tuple[float, float]:
    """Return the tardiness of a job whose last operation ends at a time, and how far that is past a limit."""
    record = shop.operations[operation]
    return record.weight * max(end - record.due, 0), float(max(end - limit, 0))


@inline
def added_delays(shop: Shop, line: Timeline, entry: int) -> tuple[float, float]:
    """Return the tardiness and the overrun that the change of a node in the journal adds."""
    old, limit = line.journal[entry], line.state[0].limit
    if not (old.index < line.operations and shop.operations[old.index].last):
        return 0.0, 0.0
    was, now = (
        delays(shop, old.index, old.end, limit),
        delays(shop, old.index, line.nodes[old.index].end, limit),
    )
    return now[0] - was[0], now[1] - was[1]


@inline
def set_times(shop: Shop, line: Timeline, operation: int, start: int, end: int) -> None:
    save(line, operation)
    node = line.nodes[operation]
    node.begin, node.start, node.end = back_from(shop, node.machine, start, node.setup), start, end


@inline
def take_option(shop: Shop, line: Timeline, operation: int, option: int) -> None:
    node, taken = line.nodes[operation], shop.options[option]
    node.option, node.machine, node.time = option, taken.machine, taken.time
    node.wait, node.family = taken.wait, taken.family


@routine
def join(shop: Shop, line: Timeline, before: int, after: int) -> None:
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
def relink(shop: Shop, line: Timeline, operation: int, option: int, before: int) -> None:
    """Give an operation an option, and put it just after the node `before`, on that option's machine."""
    node = line.nodes[operation]
    before = node.before if before == operation else before
    if before != node.before or option != node.option:
        save(line, operation)
        join(shop, line, node.before, node.after)
        take_option(shop, line, operation, option)
        after = line.nodes[before].after
        join(shop, line, before, operation)
        join(shop, line, operation, after)
        line.state[0].edits += 1


@routine
def read_timetable(shop: Shop, line: Timeline, timetable: Timetable, count: int) -> None:
    """Take over the first so many entries of a timetable, as they are."""
    begin_move(line, 0)
    index = 0
    for machine in range(len(line.landmarks)):
        before, pin = ring(line, machine), shop.machines[machine].first_pin
        while True:
            operation, start = ring(line, machine), NEVER
            if index < count and shop.options[timetable.options[index]].machine == machine:
                option, start = timetable.options[index], timetable.starts[index]
                operation, index = shop.options[option].operation, index + 1
                take_option(shop, line, operation, option)
                node = line.nodes[operation]
                node.start, node.end = start, end_of(shop, machine, start, node.time)
                node.key = (node.start + node.end) / 2
            while pin < shop.machines[machine].last_pin and shop.pins[pin].end <= start:
                join(shop, line, before, line.operations + pin)
                before, pin = line.operations + pin, pin + 1
            join(shop, line, before, operation)
            if operation >= line.operations:
                break
            before = operation


@routine
def write_timetable(line: Timeline, timetable: Timetable) -> None:
    written = 0
    for machine in range(len(line.landmarks)):
        index = line.nodes[ring(line, machine)].after
        while index != ring(line, machine):
            node = line.nodes[index]
            if index < line.operations:
                timetable.options[written], timetable.starts[written] = node.option, node.start
                written += 1
            index = node.after
