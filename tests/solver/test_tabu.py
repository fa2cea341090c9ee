"""Tabu search, which joins in once the makespan stands still."""

import numpy as np
import pytest

from tests.solver.helpers import makespan_shop, objectives, solved, table_shop
from wattshop.judge import Judge
from wattshop.model import Instance, parse
from wattshop.solver.kernels.archive import new_archive
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.kernels.tariff import no_tariff, offer_billed
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.flow_shop import tabu_search
from wattshop.solver.searches.flow_shop.kernels.tabu import new_tabu, restart, search_below, suits_tabu


@pytest.mark.parametrize("alike", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_each_record_of_tabu_search_is_feasible_and_as_short_as_it_claims(seed, alike):
    instance = parse(Instance, makespan_shop(seed, jobs=12, stages=4, alike=alike))
    flat, judge = FlatShop(instance), Judge(instance)
    shop, records = flat.shop, [NEVER]
    assert suits_tabu(shop)
    tabu = new_tabu(shop, new_rng(seed))
    restart(shop, tabu, np.tile(np.arange(12.0), (4, 1)))
    while (found := search_below(shop, tabu, records[-1], 500_000)) < records[-1]:
        archive = new_archive(shop)
        records.append(found)
        offer_billed(shop, no_tariff(), tabu.table, archive)
        verdict = judge.assess(flat.point(archive, archive.slots[0]).plan)
        assert (verdict.violations, verdict.makespan) == ([], records[-1])
    assert records[-1] < 0.95 * records[1]


def test_tabu_search_is_left_out_of_lines_and_where_energy_can_be_saved():
    alike, unlike = [[[3, 4]] * 2] * 2, [[[3, 4], [4, 4]]] * 2
    shops = (
        table_shop(alike),
        table_shop(unlike),
        table_shop(alike, standby_power=1),
        table_shop([[[3, 4]]] * 2),
    )
    assert [suits_tabu(FlatShop(parse(Instance, shop)).shop) for shop in shops] == [True, False, False, False]


def test_equal_machines_exchange_the_rest_of_their_queues():
    shop = FlatShop(parse(Instance, table_shop([[[3, 5, 2, 4]] * 2]))).shop
    tabu = new_tabu(shop, new_rng(0))
    tabu.table.queue[:, :2], tabu.table.length[:], tabu.table.machine[0] = [[0, 1], [2, 3]], 2, (0, 0, 1, 1)
    assert search_below(shop, tabu, 8, 1000) == 7
    assert (tabu.state[0].iterations, tabu.state[0].splices) == (1, 1)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_stuck_search_blends_its_pool_keeps_its_best_and_still_repeats(monkeypatch, threads):
    sizes, keep = {}, tabu_search.TabuSearch._keep

    def counted(self, found):
        keep(self, found)
        sizes[self] = len(self._pool)

    monkeypatch.setattr(tabu_search.TabuSearch, "_keep", counted)
    shop = makespan_shop(4, jobs=12, stages=6, alike=True)
    short, long, again = (solved(shop, max_generations=count, threads=threads) for count in (5, 30, 30))
    assert list(sizes.values()) == [tabu_search._POOL] * 2 * threads
    assert objectives(long) <= objectives(short)
    assert (long.points[0].id, long.evaluations) == (again.points[0].id, again.evaluations)
