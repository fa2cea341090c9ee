"""The paper's generations, as a loop that can pause after any evaluation."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Indices, Records, inline, kernel, rarely, records, routine, signed
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.arrays import copy_rows
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.ranking import (
    Standing,
    merit_at,
    new_standing,
    rank_pool,
    select_elite,
    set_merit,
    tournament,
)
from wattshop.solver.kernels.rng import Rng, uniform
from wattshop.solver.kernels.scores import Merit, Score, dominates, merit_of
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.searches.flow_shop.kernels.placing import PartialSchedule, new_partial
from wattshop.solver.searches.flow_shop.kernels.table import Table, new_table, offer, score_of
from wattshop.solver.searches.paper.kernels.billing import no_tariff, offer_billed
from wattshop.solver.searches.paper.kernels.decoders import AMC, AME, AS_TIMETABLED, FF, decode
from wattshop.solver.searches.paper.kernels.selection import select_diverse
from wattshop.solver.searches.paper.kernels.shifts import shift_left, shift_right
from wattshop.solver.searches.paper.kernels.variation import cross, draw_span, mutate, randomise

SHIFTS = {"none": 0, "right": 1, "both": 2}
_FILL, _CROSS, _MUTATE, _SELECT = range(4)


class Recipe(NamedTuple):
    """The parameters of a run. `amc` and `ff` are shares of the decoder mix; AME has the rest."""

    size: int
    crossover: float
    mutation: float
    attempts: int
    amc: float
    ff: float
    shifts: int
    greedy: bool
    diverse: bool
    by_job: bool


class Workbench(NamedTuple):
    """What evaluating a chromosome needs."""

    table: Table
    partial: PartialSchedule
    archive: Archive
    tariff: Tariff


class Population(NamedTuple):
    """Parents and offspring.

    Attributes
    ----------
    state
        One record: the `phase` of the generation, the `cursor` and `attempt` in it, how many slots
        are `used`, the pair being crossed, and counts of `generations` and `evaluations`.
    slots
        Parents first, then offspring, then free slots.
    genes
        Chromosomes by slot.
    """

    state: Records
    slots: Indices
    genes: Indices
    standing: Standing
    spare: Indices
    rng: Rng


def new_workbench(shop: FlowShop, archive: Archive, tariff: Tariff | None = None) -> Workbench:
    return Workbench(new_table(shop), new_partial(shop), archive, tariff or no_tariff())


def new_population(shop: FlowShop, size: int, rng: Rng) -> Population:
    # Each parent makes way for a child and a mutant; one more slot holds the mutant on trial.
    slots, jobs = 3 * size + 1, len(shop.jobs)
    return Population(
        state=records(1, whole="phase cursor attempt used mother father low high generations evaluations"),
        slots=np.arange(slots, dtype=np.uint32),
        genes=np.zeros((slots, len(shop.transport) + 1, jobs), np.uint32),
        standing=new_standing(slots),
        spare=np.zeros((2, jobs), np.uint32),
        rng=rng,
    )


@routine
def evaluate(shop: FlowShop, chromosome: Indices, decoder: int, recipe: Recipe, bench: Workbench) -> Score:
    """Decode, shift and score a chromosome, and offer its schedule to the archive."""
    decode(shop, chromosome, decoder, bench.table, bench.partial, recipe.by_job)
    if recipe.shifts >= 1:
        shift_right(shop, bench.table)
    if recipe.shifts >= 2:
        shift_left(shop, bench.table)
    if rarely(len(bench.tariff.pieces) > 0):
        return offer_billed(shop, bench.tariff, bench.table, bench.archive)
    score = score_of(shop, bench.table)
    offer(shop, bench.archive, bench.table, score)
    return score


@kernel
def evolve(
    shop: FlowShop,
    recipe: Recipe,
    population: Population,
    bench: Workbench,
    evaluations: int,
    generations: int,
) -> None:
    """Go on until the count of evaluations or of generations reaches its limit."""
    state = population.state[0]
    while state.evaluations < evaluations and state.generations < generations:
        if state.phase == _SELECT:
            _select(recipe, population)
            continue
        slot = population.slots[state.used]
        decoder = _propose(shop, recipe, population, slot)
        if decoder >= 0:
            score = evaluate(shop, population.genes[slot], decoder, recipe, bench)
            state.evaluations += 1
            _receive(recipe, population, merit_of(shop.goal, score))


@kernel
def adopt(shop: FlowShop, recipe: Recipe, population: Population, bench: Workbench) -> None:
    """Add the chromosome whose order is in the next free slot, with the machines of the table."""
    slot = population.slots[population.state[0].used]
    score = evaluate(shop, population.genes[slot], signed(AS_TIMETABLED), recipe, bench)
    _receive(recipe, population, merit_of(shop.goal, score))


@inline
def _propose(shop: FlowShop, recipe: Recipe, population: Population, slot: int) -> int:
    """Write the phase's next chromosome into `slot`, and return its decoder; -1 to evaluate nothing."""
    state, genes, rng = population.state[0], population.genes, population.rng
    if state.phase == _FILL:
        randomise(shop, genes[slot], rng)
        if state.generations > 0 or 2 * state.used < recipe.size or not recipe.greedy:
            return AMC
        return FF if 4 * state.used < 3 * recipe.size else AME
    if state.phase == _CROSS:
        _breed(recipe, population, slot)
    elif state.attempt > 0 or uniform(rng) < recipe.mutation:
        copy_rows(genes[population.slots[state.cursor]], genes[slot])
        mutate(shop, genes[slot], rng)
    else:
        _next_mutation(recipe, population)
        return -1
    draw = uniform(rng)
    return AMC if draw < recipe.amc else FF if draw < recipe.amc + recipe.ff else AME


@inline
def _breed(recipe: Recipe, population: Population, slot: int) -> None:
    """Make one of a pair's two children. A pair that is not crossed is copied."""
    state, genes, rng = population.state[0], population.genes, population.rng
    if (state.used - recipe.size) % 2 == 0:
        state.mother = tournament(population.standing, population.slots[: recipe.size], rng)
        state.father = tournament(population.standing, population.slots[: recipe.size], rng)
        state.low, state.high = (
            draw_span(rng, genes[slot].size) if uniform(rng) < recipe.crossover else (-1, -1)
        )
    else:
        state.mother, state.father = state.father, state.mother
    if state.low < 0:
        copy_rows(genes[state.mother], genes[slot])
    else:
        cross(
            genes[state.mother],
            genes[state.father],
            genes[slot],
            (state.low, state.high),
            population.spare,
            rng,
        )


@inline
def _receive(recipe: Recipe, population: Population, merit: Merit) -> None:
    """Decide what becomes of the individual just evaluated, in the first free slot."""
    state = population.state[0]
    set_merit(population.standing, population.slots[state.used], merit)
    if state.phase == _MUTATE:
        if not recipe.greedy:
            _replace(population, state.cursor)
        elif not place_mutant(population, recipe.size, merit) and state.attempt + 1 < recipe.attempts:
            state.attempt += 1
            return
        _next_mutation(recipe, population)
        return
    state.used += 1
    if state.used == recipe.size:
        rank_pool(population.standing, population.slots[: recipe.size])
        state.phase = _CROSS
    elif state.used == 2 * recipe.size:
        state.phase, state.cursor = _MUTATE, recipe.size


@inline
def place_mutant(population: Population, size: int, mutant: Merit) -> bool:
    """The greedy rule: let the mutant replace its parent or another child, or join them, if it may."""
    state, standing = population.state[0], population.standing
    parent = merit_at(standing, population.slots[state.cursor])
    if dominates(mutant, parent):
        _replace(population, state.cursor)
        return True
    if dominates(parent, mutant):
        return False
    beaten = False
    for index in range(size, state.used):
        member = merit_at(standing, population.slots[index])
        if dominates(mutant, member):
            _replace(population, index)
            return True
        beaten |= dominates(member, mutant)
    if not beaten:
        state.used += 1
    return not beaten


@inline
def _replace(population: Population, index: int) -> None:
    slots, trial = population.slots, population.state[0].used
    slots[index], slots[trial] = slots[trial], slots[index]


@inline
def _next_mutation(recipe: Recipe, population: Population) -> None:
    state = population.state[0]
    state.cursor, state.attempt = state.cursor + 1, 0
    if state.cursor == 2 * recipe.size:
        state.phase = _SELECT


@routine
def _select(recipe: Recipe, population: Population) -> None:
    state = population.state[0]
    pool = population.slots[: state.used]
    if recipe.diverse:
        state.used = select_diverse(population.standing, pool, recipe.size, population.rng)
    else:
        select_elite(population.standing, pool, recipe.size)
        state.used = recipe.size
    state.phase = _CROSS if state.used == recipe.size else _FILL
    state.generations += 1
