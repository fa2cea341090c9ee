"""Turns a chromosome into a table.

A chromosome has a row for the first stage's order of jobs, then a row of machine genes for each stage.
A gene counts from the stage's first machine, and belongs to a position in the stage's order. The paper has
it so; `by_job` ties it to a job instead.
"""

from wattshop.solver.compiling.jit import Indices, inline, routine, signed
from wattshop.solver.kernels.arrays import copy, sort_by
from wattshop.solver.kernels.flow import INELIGIBLE, FlowShop, machines_of
from wattshop.solver.kernels.shop import NOBODY
from wattshop.solver.searches.flow_shop.kernels.placing import (
    PartialSchedule,
    append,
    first_to_finish,
    least_energy,
    open_stage,
)
from wattshop.solver.searches.flow_shop.kernels.table import Table

AMC, FF, AME = 0, 1, 2
AS_TIMETABLED = 3
"""Keeps the machines that the table holds, which encodes a warm start."""


@routine
def decode(
    shop: FlowShop, chromosome: Indices, decoder: int, table: Table, partial: PartialSchedule, by_job: bool
) -> None:
    """Start every operation as early as it can, and write the machines used back into the genes."""
    copy(chromosome[0], partial.order, len(partial.order))
    for stage in range(len(shop.transport)):
        if stage > 0:
            sort_by(partial.order, table.ready[stage], partial.spare)
        open_stage(shop, table, partial, stage)
        first, last = machines_of(shop, stage)
        genes = chromosome[stage + 1]
        for position in range(len(genes)):
            job = partial.order[position]
            ready, gene = table.ready[stage, job], signed(job) if by_job else position
            if decoder == AMC:
                machine = _next_eligible(shop, job, first + genes[gene], first, last)
            elif decoder == FF:
                machine = first_to_finish(shop, partial, stage, job, ready)
            elif decoder == AME:
                machine = least_energy(shop, partial, stage, job, ready)
            else:
                machine = table.machine[stage, job]
            if machine != NOBODY:
                genes[gene] = machine - first
                append(shop, table, partial, stage, machine, job, ready)


@inline
def _next_eligible(shop: FlowShop, job: int, machine: int, first: int, last: int) -> int:
    """Repair a gene: return the first eligible machine from `machine` on, round the stage."""
    for _ in range(first, last):
        if shop.time[machine, job] != INELIGIBLE:
            return machine
        machine = machine + 1 if machine + 1 < last else first
    return NOBODY
