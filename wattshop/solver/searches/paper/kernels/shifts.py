"""The paper's energy-saving shifts. Neither moves a machine's last operation, so the makespan stays.

Neither moves work among pins, and the left shift none that may pause.
"""

from wattshop.solver.compiling.jit import Indices, inline, routine
from wattshop.solver.kernels.flow import FlowShop, changeover, is_irregular, machines_of
from wattshop.solver.kernels.hours import back_from, end_of, last_slot, pause_cost, room_before
from wattshop.solver.kernels.shop import NEVER, NOBODY, constrained, gap_cost
from wattshop.solver.searches.flow_shop.kernels.slots import has_pins
from wattshop.solver.searches.flow_shop.kernels.table import Table, pass_through


@inline
def _setup_time(shop: FlowShop, machine: int, queue: Indices, position: int) -> int:
    before = queue[position - 1] if position > 0 else NOBODY
    return changeover(shop, machine, before, queue[position])[0]


@routine
def shift_right(shop: FlowShop, table: Table) -> None:
    """From the last stage back to the second, delay operations up to their successors."""
    stages = len(shop.transport)
    if constrained(shop):
        for job in range(len(shop.jobs)):
            table.deadline[stages, job] = max(shop.jobs[job].due, table.ready[stages, job])
    for stage in range(stages - 1, 0, -1):
        pass_through(shop, table.deadline[stage + 1], table.deadline[stage])
        for machine in range(*machines_of(shop, stage)):
            if has_pins(shop, machine):
                for job in table.queue[machine, : table.length[machine]]:
                    table.deadline[stage, job] = table.start[stage, job]
            elif table.length[machine] > 0:
                _shift_machine_right(shop, table, stage, machine)


@inline
def _shift_machine_right(shop: FlowShop, table: Table, stage: int, machine: int) -> None:
    queue, start, shifted = (
        table.queue[machine, : table.length[machine]],
        table.start[stage],
        table.deadline[stage],
    )
    last = len(queue) - 1
    shifted[queue[last]] = start[queue[last]]
    old_begin = new_begin = back_from(
        shop, machine, start[queue[last]], _setup_time(shop, machine, queue, last)
    )
    saving, transport = 0.0, shop.transport[stage]
    for position in range(last - 1, -1, -1):
        job, setup = queue[position], _setup_time(shop, machine, queue, position)
        time, limit = shop.time[machine, job], min(new_begin, table.deadline[stage + 1, job] - transport)
        begin, shifted[job], end = last_slot(shop, machine, limit, setup, time)
        old_end = end_of(shop, machine, start[job], time)
        saving += gap_cost(shop, machine, old_begin - old_end) - gap_cost(shop, machine, new_begin - end)
        old_begin, new_begin = back_from(shop, machine, start[job], setup), begin
        saving += pause_cost(shop, machine, old_begin, old_end) - pause_cost(shop, machine, begin, end)
    busy_until = shop.machines[machine].busy_until
    if busy_until != NOBODY:
        saving += gap_cost(shop, machine, old_begin - busy_until) - gap_cost(
            shop, machine, new_begin - busy_until
        )
    # Splitting one switch-off into several gaps can cost more; such a machine stays as it is.
    source, target = (shifted, start) if saving >= 0 else (start, shifted)
    for job in queue:
        target[job] = source[job]


@routine
def shift_left(shop: FlowShop, table: Table) -> None:
    """From the second stage to the last but one, move inner blocks back where that costs no more."""
    for stage in range(1, len(shop.transport) - 1):
        pass_through(shop, table.ready[stage], table.ready[stage + 1])
        for machine in range(*machines_of(shop, stage)):
            if not is_irregular(shop, machine):
                _shift_machine_left(shop, table, stage, machine)
                continue
            for job in table.queue[machine, : table.length[machine]]:
                end = end_of(shop, machine, table.start[stage, job], shop.time[machine, job])
                table.ready[stage + 1, job] = end + shop.transport[stage]


@inline
def _shift_machine_left(shop: FlowShop, table: Table, stage: int, machine: int) -> None:
    queue, start = table.queue[machine, : table.length[machine]], table.start[stage]
    free, first, room, gap_before = shop.machines[machine].busy_until, 0, NEVER, 0
    transport = shop.transport[stage]
    for position in range(len(queue)):
        job = queue[position]
        begin = start[job] - _setup_time(shop, machine, queue, position)
        if free != NOBODY and begin > free:
            gap = begin - free
            move = min(room, gap_before)
            if move > 0 and moves_left(shop, machine, gap_before, gap, move):
                for member in queue[first:position]:
                    start[member] -= move
                    table.ready[stage + 1, member] -= move
                gap += move
            first, room, gap_before = position, room_before(shop, machine, begin), gap
        room = min(room, start[job] - table.ready[stage, job])
        free = start[job] + shop.time[machine, job]
        table.ready[stage + 1, job] = free + transport


@inline
def moves_left(shop: FlowShop, machine: int, gap_before: int, gap_after: int, move: int) -> bool:
    """Whether a block's two gaps cost no more once it has moved left by `move`."""
    now = gap_cost(shop, machine, gap_before) + gap_cost(shop, machine, gap_after)
    return gap_cost(shop, machine, gap_before - move) + gap_cost(shop, machine, gap_after + move) <= now
