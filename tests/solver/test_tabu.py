"""Tabu search for the least makespan on any routes."""

import numpy as np
import pytest

from tests.brute_force import exact_front
from tests.shops import routed_shop
from tests.solver.helpers import makespan_shop, objectives, solved, table_shop
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse
from wattshop.model.times import TICKS
from wattshop.solver.kernels.archive import member, new_archive, offer_timetable
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.scores import Score
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.job_shop.kernels.graph import line_up
from wattshop.solver.searches.job_shop.kernels.tabu import new_tabu, search, start_afresh
from wattshop.solver.searches.job_shop.pool import Elite, Pool
from wattshop.solver.searches.job_shop.tabu_search import TabuSearch

KEPT = ("eligibility", "zero_times", "release", "skip", "transport", "available_from", "now")


class Searching:
    """Tabu search alone, from the baseline. The judge must pass each of its finds."""

    def __init__(self, shop, seed=1):
        instance = parse(Instance, shop)
        self.judge = Judge(instance)
        baseline = self.judge.baseline(Settings()).point.plan
        self.flat = FlatShop(instance, starts=baseline.ticks)
        self.archive, self.finds, self.makespans = new_archive(self.flat.shop), [], []
        assert TabuSearch.CAPABILITY.suits(self.flat.rules)
        self.take(self.flat.timetable(baseline))
        if not self.flat.is_settled:
            self.search = TabuSearch(self.flat.shop, self.archive, self.take, seed)

    def take(self, timetable):
        verdict = self.judge.assess(self.flat.plan(timetable))
        assert verdict.violations == []
        self.finds.append(timetable)
        self.makespans.append(verdict.makespan)
        offer_timetable(
            self.archive, timetable, Score(0.0, round(verdict.makespan * TICKS / self.flat.grid), 0.0)
        )

    def advance(self, work, calls=1):
        for _ in range(0 if self.flat.is_settled else calls):
            self.search.advance(work)
        return self


def without_pins(seed, *size, **more):
    """Return a routed shop with all rules that the search keeps. It may have history."""
    shop = routed_shop(seed, *size, (*KEPT, "fixed"), **more)
    return routed_shop(seed, *size, KEPT, **more) if len(FlatShop(parse(Instance, shop)).shop.pins) else shop


def with_twins(shop):
    """Return a shop in which each machine has an equal."""
    for stage in shop["stages"]:
        stage["machines"] += [machine | {"id": f"{machine['id']}'"} for machine in stage["machines"]]
    for job in shop["jobs"]:
        for step in job.get("steps", [job]):
            step["options"] += [option | {"machine": f"{option['machine']}'"} for option in step["options"]]
    return shop


def job_shop(seed, jobs, machines):
    rng = np.random.default_rng(seed)

    def route():
        times = zip(rng.permutation(machines), rng.integers(1, 100, machines).tolist(), strict=True)
        return [{"options": [{"machine": f"M{m}", "time": time, "power": 0}]} for m, time in times]

    return {
        "stages": [{"id": "shop", "machines": [{"id": f"M{m}"} for m in range(machines)]}],
        "jobs": [{"id": f"J{job}", "steps": route()} for job in range(jobs)],
    }


@pytest.mark.parametrize("seed", range(30))
def test_it_finds_the_least_makespan_of_a_tiny_shop(seed):
    shop = without_pins(seed, 3, 2, 2, longest=4)
    assert Searching(shop).advance(2_000_000).makespans[-1] == exact_front(shop)[1][0][0]


@pytest.mark.parametrize("seed", range(10))
def test_each_find_is_feasible_and_shorter_than_the_last(seed):
    shops = without_pins(seed, 25, 3, 3, longest=20, steps=5), makespan_shop(seed, 12, 4, alike=True)
    for shop in shops:
        makespans = Searching(shop).advance(3_000, calls=200).makespans
        assert makespans == sorted(set(makespans), reverse=True)
    assert makespans[-1] < makespans[0]


@pytest.mark.parametrize("longest", [1, 9])
@pytest.mark.parametrize("seed", range(8))
def test_the_order_heads_and_tails_stay_true_from_move_to_move(seed, longest):
    drawn = routed_shop(seed, 12, 2, 2, KEPT, share=0.8, longest=longest, steps=4)
    searching = Searching(with_twins(drawn) if seed % 2 else drawn).advance(1)
    shop, tabu = searching.flat.shop, searching.search._tabu
    nodes, order, count = np.asarray(tabu.graph.nodes), tabu.graph.order, len(shop.operations)
    routes = [
        (a, b) for b, each in enumerate(shop.operations) for a in shop.arcs[each.first_in : each.last_in]
    ]
    for _ in range(25):
        search(tabu, 1000, int(tabu.state[0].work) + 3000)
        # Without patience it renews the heads and tails, and makes no move.
        assert search(tabu, -1, int(tabu.state[0].work) + 1)
        time, rank = nodes["time"][:count], nodes["rank"][:count]
        arcs = [(a, b, nodes["wait"][a]) for a, b in routes]
        arcs += [(a, b, 0) for a, b in enumerate(nodes["next"][:count]) if b < count]
        assert (rank[order] == np.arange(count)).all()
        assert all(rank[a] < rank[b] for a, b, _ in arcs)
        heads = np.maximum(shop.operations.release, shop.machines.opens[nodes["machine"][:count]])
        tails = time.copy()
        for a, b, wait in sorted(arcs, key=lambda arc: rank[arc[0]]):
            heads[b] = max(heads[b], heads[a] + time[a] + wait)
        for a, b, wait in sorted(arcs, key=lambda arc: -int(rank[arc[0]])):
            tails[a] = max(tails[a], time[a] + wait + tails[b])
        assert (nodes["end"][:count] == heads + time).all()
        assert (nodes["tail"][:count] == tails).all()
        assert tabu.graph.state[0].load == time.sum()


def test_equal_machines_exchange_the_rest_of_their_queues():
    shop = FlatShop(parse(Instance, table_shop([[[3, 5, 2, 4]] * 2]))).shop
    tabu = new_tabu(shop, new_rng(0))
    tabu.graph.order[:] = range(4)
    line_up(tabu.graph, np.array([0, 2, 5, 7]))
    start_afresh(tabu)
    assert search(tabu, 0, 1000)
    assert tabu.state[0].makespan == 7


def test_it_takes_the_quickest_mode_and_of_two_such_the_greener():
    modes = [("slow", 5, 1), ("hot", 3, 9), ("cool", 3, 8)]
    options = [{"machine": "M", "mode": mode, "time": time, "power": power} for mode, time, power in modes]
    shop = {"stages": [{"id": "S", "machines": [{"id": "M"}]}]}
    flat = FlatShop(parse(Instance, shop | {"jobs": [{"id": "J", "steps": [{"options": options}]}]}))
    assert flat.shop.options.number[new_tabu(flat.shop, new_rng(0)).graph.options.number].tolist() == [2]


def test_the_longest_times_on_the_finest_grid_do_not_overflow():
    shop = job_shop(3, 4, 3)
    least = Searching(shop).advance(1_000_000).makespans[-1]
    for step in (step for job in shop["jobs"] for step in job["steps"]):
        step["options"][0]["time"] *= 3e6
    shop["jobs"][0]["release"] = 1e-6
    assert Searching(shop).advance(1_000_000).makespans[-1] == pytest.approx(3e6 * least)


def test_it_goes_on_from_the_archive_whenever_that_is_ahead():
    shop = job_shop(1, 15, 10)
    ahead, behind = Searching(shop).advance(30_000_000), Searching(shop, seed=2).advance(1_000_000)
    assert ahead.makespans[-1] < behind.makespans[-1]
    behind.take(ahead.finds[-1])
    behind.advance(2_000_000)
    assert min(behind.search._pool._scores)[0] == member(behind.archive, 0).makespan


def test_it_pauses_in_the_middle_of_a_search_and_repeats():
    shop = job_shop(2, 40, 15)
    one, again, other = (Searching(shop, seed).advance(100_000, calls=20) for seed in (1, 1, 2))
    assert 2_000_000 <= one.search._state["work"] < 2_200_000
    assert (one.makespans, one.search.evaluations) == (again.makespans, again.search.evaluations)
    assert one.makespans != other.makespans


def test_a_find_replaces_its_like_or_else_the_worst_and_a_stale_pool_is_spent():
    def elite(makespan, time):
        return Elite(makespan, 0, np.full(2, float(time)), np.zeros(2, np.uint32))

    pool = Pool(3, 2)
    for makespan, time in [(100, 10), (110, 20), (120, 30), (99, 10.5), (105, 10), (115, 40), (130, 50)]:
        pool.offer(elite(makespan, time))
    assert [makespan for makespan, _ in pool._scores] == [99, 110, 115]
    assert not pool.is_spent
    for _ in range(100):
        pool.offer(elite(99, 10.5))
    assert pool.is_spent


@pytest.mark.parametrize("threads", [1, 3])
def test_a_solve_of_a_job_shop_gains_by_it_and_repeats(threads):
    one, again = (solved(job_shop(4, 12, 8), max_generations=10, threads=threads) for _ in range(2))
    assert next(each.gains for each in one.searches if each.name == "tabu") > 0
    assert (objectives(one), one.points[0].id) == (objectives(again), again.points[0].id)
