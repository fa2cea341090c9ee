"""The steps of the paper's algorithm. Steps that draw random numbers are compiled; the rest run as Python."""

import numpy as np
import pytest
from numba import njit

from tests.shops import random_shop
from tests.solver.helpers import objectives, solved, table_shop
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse
from wattshop.solver.kernels.archive import member, new_archive, timetable_at
from wattshop.solver.kernels.ranking import new_standing, rank_pool, select_elite, set_merit
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.scores import Merit
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.flow_shop.kernels.placing import new_partial
from wattshop.solver.searches.flow_shop.kernels.table import new_table, score_of
from wattshop.solver.searches.paper.kernels import evolution, selection, variation
from wattshop.solver.searches.paper.kernels.decoders import AMC, AME, FF, decode
from wattshop.solver.searches.paper.kernels.shifts import shift_left, shift_right
from wattshop.solver.searches.paper.paper_search import recipe_of

cross, cross_orders, mutate, randomise = (
    njit(each) for each in (variation.cross, variation.cross_orders, variation.mutate, variation.randomise)
)
evaluate, select_diverse = njit(evolution.evaluate), njit(selection.select_diverse)


def flat(shop):
    return FlatShop(parse(Instance, shop)).flow_shop


def decoded(shop, rows, decoder=AMC, by_job=False):
    """Decode a chromosome written as the paper does, counting from 1."""
    chromosome, table = np.array(rows, np.uint32) - 1, new_table(shop)
    decode(shop, chromosome, decoder, table, new_partial(shop), by_job)
    return table, (chromosome + 1).tolist()


def queues(table):
    return [(row[:count] + 1).tolist() for row, count in zip(table.queue, table.length, strict=True)]


def test_the_papers_chromosome_reads_machine_genes_by_position():
    first = [4, 1, 2, 1, 3]
    shop = flat(table_shop([[first] * 2, [[1] * 5] * 2, [[1] * 5] * 3]))
    table, _ = decoded(shop, [[3, 2, 5, 4, 1], [1, 2, 2, 1, 1], [2, 2, 1, 1, 1], [3, 2, 1, 1, 2]])
    assert (np.argsort(table.ready[1]) + 1).tolist() == [2, 3, 4, 5, 1]
    assert queues(table)[:4] == [[3, 4, 1], [2, 5], [4, 5, 1], [2, 3]]


def test_genes_by_job_keep_a_job_on_its_machine_wherever_it_stands():
    shop = flat(table_shop([[[1, 1, 1]] * 2]))
    assert queues(decoded(shop, [[3, 1, 2], [1, 1, 2]], by_job=True)[0]) == [[1, 2], [3]]
    assert queues(decoded(shop, [[3, 1, 2], [1, 1, 2]])[0]) == [[3, 1], [2]]


def test_the_papers_genes_are_the_default():
    shop = random_shop(5, jobs=15, stages=4, machines=3, constraints=(), longest=30)
    unset, by_position, by_job = (
        objectives(solved(shop, algorithm="nsga2", machine_genes=each)) for each in (None, "position", "job")
    )
    assert unset == by_position != by_job


@pytest.mark.parametrize(
    ("gap_before", "gap_after", "room", "moved"),
    [(18, 2, 1, 0), (18, 9, 1, 1), (3, 20, 3, 3), (3, 2, 1, 1)],
    ids=["the paper's example", "both gaps switched off", "closes a gap", "costs the same"],
)
def test_left_shift_moves_a_block_exactly_when_that_costs_no_more(gap_before, gap_after, room, moved):
    shop = flat(table_shop([[[1] * 4]] * 3, standby_power=1, switch_energy=8))
    table, _ = decoded(shop, [[1, 2, 3, 4], *[[1] * 4] * 3])
    block = 2 + gap_before
    table.start[0] = [0, block - room - 1, block - room, block + 1]
    table.start[1] = [1, block, block + 1, block + 2 + gap_after]
    table.start[2] = [100, 101, 102, 103]
    score_of(shop, table)
    shift_left(shop, table)
    assert table.start[1].tolist() == [1, block - moved, block + 1 - moved, block + 2 + gap_after]


def test_right_shift_closes_gaps_from_the_second_stage_on():
    shop = flat(table_shop([[[5, 5, 5]], [[1, 1, 1]]], standby_power=1))
    table, _ = decoded(shop, [[1, 2, 3], [1] * 3, [1] * 3])
    shift_right(shop, table)
    assert table.start.tolist() == [[0, 5, 10], [13, 14, 15]]


@pytest.mark.parametrize(
    ("decoder", "genes"), [(FF, [2, 1]), (AME, [3, 4])], ids=["first to finish", "least energy"]
)
def test_greedy_decoders_break_ties_by_the_other_objective_and_write_back(decoder, genes):
    shop = flat(table_shop([[[2, 2], [2, 2], [6, 3], [9, 6]]], [[[9, 9], [8, 8], [1, 2], [1, 1]]]))
    assert decoded(shop, [[1, 2], [4, 3]], decoder)[1][1] == genes


def test_a_gene_for_an_ineligible_machine_is_repaired():
    shop = flat(table_shop([[[1, 1], [None, 1]]]))
    table, chromosome = decoded(shop, [[1, 2], [2, 2]])
    assert (queues(table), chromosome[1]) == ([[1], [2]], [1, 2])


@pytest.mark.parametrize("seed", range(120))
def test_shifts_keep_plans_feasible_and_never_cost_energy_time_or_lateness(seed):
    instance = parse(Instance, random_shop(seed, jobs=8, stages=4, machines=3))
    judge, flattened, rng = Judge(instance), FlatShop(instance), new_rng(seed)
    shop, chromosome = flattened.flow_shop, np.zeros((5, 8), np.uint32)
    recipe = recipe_of(Settings(algorithm="nsga2", machine_genes=("position", "job")[seed % 2]))
    for decoder in (AMC, AMC, FF, AME):
        randomise(shop, chromosome, rng)
        verdicts = []
        for shifts in range(3):
            bench = evolution.new_workbench(shop, new_archive(shop))
            evaluate(shop, chromosome, decoder, recipe._replace(shifts=shifts), bench)
            score = member(bench.archive, 0)
            point = flattened.point(timetable_at(bench.archive, 0), score, score.energy, {})
            verdicts.append(verdict := judge.assess(point.plan))
            assert verdict.violations == []
            assert (point.makespan, point.tardiness) == (verdict.makespan, verdict.tardiness)
            assert point.energy == pytest.approx(verdict.energy)
        none, right, both = verdicts
        assert none.makespan == right.makespan == both.makespan
        assert none.energy + 1e-9 >= right.energy >= both.energy - 1e-9
        assert none.tardiness == right.tardiness >= both.tardiness


@pytest.mark.parametrize(
    ("kind", "child"),
    [(variation.ORDER, [3, 4, 5, 0, 6, 7, 1, 2]), (variation.PARTIALLY_MAPPED, [3, 1, 5, 0, 6, 2, 4, 7])],
)
def test_order_crossovers_on_a_known_pair(kind, child):
    order, donor = np.arange(8, dtype=np.uint32), np.array([7, 3, 5, 0, 6, 1, 2, 4], np.uint32)
    cross_orders(kind, donor, order, (2, 4), np.zeros((2, 8), np.uint32), new_rng(0))
    assert order.tolist() == child


def test_crossover_exchanges_just_the_machine_genes_in_its_span():
    mother = np.array([range(5), [0] * 5, [0] * 5], np.uint32)
    father = np.array([range(4, -1, -1), [1] * 5, [1] * 5], np.uint32)
    child, spare, rng = mother.copy(), np.zeros((2, 5), np.uint32), new_rng(0)
    for low in range(15):
        for high in range(low, 15):
            cross(mother, father, child, (low, high), spare, rng)
            assert sorted(child[0]) == list(range(5))
            assert low < 5 or child[0].tolist() == list(range(5))
            assert child[1:].ravel().tolist() == [low <= gene <= high for gene in range(5, 15)]


def test_mutation_changes_the_order_or_the_machines_and_keeps_both_valid():
    shop, rng = flat(table_shop([[[1] * 6] * 3, [[1] * 6]])), new_rng(0)
    chromosome, changes = np.zeros((3, 6), np.uint32), set()
    randomise(shop, chromosome, rng)
    for _ in range(200):
        before = chromosome.copy()
        mutate(shop, chromosome, rng)
        changes.add(tuple((before != chromosome).any(axis=1)))
        assert sorted(chromosome[0]) == list(range(6))
        assert chromosome[1].max() < 3
    assert changes - {(False,) * 3} == {(True, False, False), (False, True, False)}


@pytest.mark.parametrize(
    ("mutant", "placed", "offspring"),
    [
        ((9, 9), True, [(9, 9), (5, 20)]),
        ((4, 19), True, [(10, 10), (4, 19)]),
        ((7, 15), True, [(10, 10), (5, 20), (7, 15)]),
        ((6, 21), False, [(10, 10), (5, 20)]),
        ((11, 10), False, [(10, 10), (5, 20)]),
    ],
    ids=["beats its parent", "beats another", "joins", "beaten by another", "beaten by its parent"],
)
def test_greedy_mutation_places_a_mutant_by_dominance(mutant, placed, offspring):
    population = evolution.new_population(flat(table_shop([[[1]]])), 2, new_rng(0))
    state, standing = population.state[0], population.standing
    state.cursor, state.used = 2, 4
    for slot, point in enumerate([(10, 10), (5, 20), mutant], start=2):
        set_merit(standing, slot, Merit(0.0, *point))
    assert evolution.place_mutant(population, 2, Merit(0.0, *mutant)) == placed
    assert [(standing.time[s], standing.energy[s]) for s in population.slots[2 : state.used]] == offspring


def pool_of(points):
    standing = new_standing(len(points))
    standing.time[:], standing.energy[:] = np.transpose(points)
    return standing, np.arange(len(points), dtype=np.uint32)


def test_ranks_are_the_layers_of_dominance():
    points = np.random.default_rng(0).integers(1, 12, (90, 2))
    standing, pool = pool_of(points)
    rank_pool(standing, pool)
    for point, rank in zip(points, standing.rank, strict=True):
        betters = (points <= point).all(axis=1) & (points < point).any(axis=1)
        assert rank == standing.rank[betters].max(initial=-1) + 1


def test_elitist_selection_fills_from_the_least_crowded():
    standing, pool = pool_of([(1, 20), (2, 19), (3, 18), (10, 10), (20, 1), (30, 30)])
    select_elite(standing, pool, 3)
    assert set(pool[:3]) == {0, 3, 4}


def test_improved_selection_drops_most_copies_and_keeps_the_ends():
    standing, pool = pool_of([(1, 9), *[(5, 5)] * 200, (9, 1)])
    taken = select_diverse(standing, pool, 100, new_rng(0))
    assert 10 < taken < 40
    assert {0, 201} <= set(pool[:taken])
    assert select_diverse(standing, pool, 2, new_rng(0)) == 2
    assert set(pool[:2]) == {0, 201}
