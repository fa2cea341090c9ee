"""Random chromosomes, crossover and mutation."""

from wattshop.solver.compiling.jit import Indices, inline, routine
from wattshop.solver.kernels.arrays import copy, copy_rows, relocate
from wattshop.solver.kernels.flow import FlowShop, machines_of
from wattshop.solver.kernels.rng import Rng, another, below, shuffle, uniform

ORDER, PARTIALLY_MAPPED, POSITION_BASED = 0, 1, 2
_GENE_MUTATION = 0.3


@inline
def _width(shop: FlowShop, stage: int) -> int:
    first, last = machines_of(shop, stage)
    return last - first


@routine
def randomise(shop: FlowShop, chromosome: Indices, rng: Rng) -> None:
    jobs = chromosome.shape[1]
    for position in range(jobs):
        chromosome[0, position] = position
    shuffle(rng, chromosome[0])
    for stage in range(len(shop.transport)):
        for position in range(jobs):
            chromosome[stage + 1, position] = below(rng, _width(shop, stage))


@routine
def cross(
    mother: Indices, father: Indices, child: Indices, span: tuple[int, int], spare: Indices, rng: Rng
) -> None:
    """Make `child` of `mother`, with the genes in `span` (both ends included) after `father`."""
    jobs, (low, high) = mother.shape[1], span
    copy_rows(mother, child)
    if low < jobs:
        cross_orders(below(rng, 3), father[0], child[0], (low, min(high, jobs - 1)), spare, rng)
    for row in range(max(low // jobs, 1), high // jobs + 1):
        for position in range(max(low - row * jobs, 0), min(high - row * jobs + 1, jobs)):
            child[row, position] = father[row, position]


@routine
def cross_orders(
    kind: int, donor: Indices, order: Indices, span: tuple[int, int], spare: Indices, rng: Rng
) -> None:
    """Give `order` the donor's jobs at positions in `span`, and mend the rest into a permutation."""
    jobs, (low, high) = len(order), span
    if kind == PARTIALLY_MAPPED:
        where = spare[0]
        for position in range(jobs):
            where[order[position]] = position
        for position in range(low, high + 1):
            displaced, origin = order[position], where[donor[position]]
            order[position], order[origin], where[displaced] = donor[position], displaced, origin
        return
    given, own = spare[0], spare[1]
    copy(order, own, jobs)
    for position in range(jobs):
        given[donor[position]] = low <= position <= high and (kind == ORDER or below(rng, 2) == 0)
    # OX fills on from the end of the span, and the position-based crossover from the front.
    first = source = (high + 1) % jobs if kind == ORDER else 0
    for offset in range(jobs):
        position = (first + offset) % jobs
        if given[donor[position]]:
            order[position] = donor[position]
            continue
        while given[own[source]]:
            source = (source + 1) % jobs
        order[position], source = own[source], (source + 1) % jobs


@routine
def mutate(shop: FlowShop, chromosome: Indices, rng: Rng) -> None:
    """Change the order of jobs, or some machine genes."""
    if below(rng, 2) == 0:
        mutate_order(chromosome[0], rng)
        return
    stages, jobs = len(shop.transport), chromosome.shape[1]
    low, high, chance = 0, stages * jobs - 1, _GENE_MUTATION
    if below(rng, 2) == 0:
        low, high = draw_span(rng, stages * jobs)
        chance = 1.0
    for stage in range(low // jobs, high // jobs + 1):
        genes, width = chromosome[stage + 1], _width(shop, stage)
        for position in range(max(low - stage * jobs, 0), min(high - stage * jobs + 1, jobs)):
            # Drawn whether needed or not: that is cheaper than a branch that cannot be predicted.
            other = another(rng, width, genes[position])
            genes[position] = other if uniform(rng) < chance else genes[position]


@routine
def mutate_order(order: Indices, rng: Rng) -> None:
    """Swap two jobs, move one, or reverse a stretch."""
    one = below(rng, len(order))
    other, kind = another(rng, len(order), one), below(rng, 3)
    if kind == 0:
        order[one], order[other] = order[other], order[one]
    elif kind == 1:
        relocate(order, one, other)
    else:
        low, high = min(one, other), max(one, other)
        for offset in range((high - low + 1) // 2):
            order[low + offset], order[high - offset] = order[high - offset], order[low + offset]


@inline
def draw_span(rng: Rng, genes: int) -> tuple[int, int]:
    one, other = below(rng, genes), below(rng, genes)
    return min(one, other), max(one, other)
