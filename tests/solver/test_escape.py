"""Tabu search and the challenger, which take over once the front stands still."""

import numpy as np
import pytest

from tests.shops import random_shop
from tests.solver.helpers import objectives, solved, table_shop
from wattshop.judge import Judge
from wattshop.model import Instance, parse
from wattshop.solver import escape, plain_campaign
from wattshop.solver.flatten import FlatShop
from wattshop.solver.kernels.archive import new_archive
from wattshop.solver.kernels.local.tabu import new_tabu, search_below, suits_tabu
from wattshop.solver.kernels.placing import new_partial, new_sketch, realise
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import NEVER
from wattshop.solver.kernels.tariff import no_tariff, offer_billed


def makespan_shop(seed, jobs, stages, machines=3):
    """Return a shop with unrelated machines that draw no power, and with all that a plain shop may have."""
    rng = np.random.default_rng(seed)
    times = rng.integers(0, 20, (stages, machines, jobs)).astype(object)
    times[:, 1:][rng.random((stages, machines - 1, jobs)) < 0.2] = None
    shop = table_shop(times.tolist(), np.zeros(times.shape, int).tolist())
    for job in shop["jobs"]:
        job["release"] = int(rng.integers(10))
    for stage in shop["stages"]:
        stage["transport_time"] = int(rng.integers(3))
        stage["machines"][0]["available_from"] = int(rng.integers(15))
    return shop


@pytest.mark.parametrize("seed", range(10))
def test_each_record_of_tabu_search_is_feasible_and_as_short_as_it_claims(seed):
    instance = parse(Instance, makespan_shop(seed, jobs=12, stages=4))
    flat, judge = FlatShop(instance), Judge(instance)
    shop, records = flat.shop, [NEVER]
    assert suits_tabu(shop)
    tabu = new_tabu(shop, new_rng(seed))
    realise(shop, new_sketch(shop), tabu.table, new_partial(shop))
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


@pytest.mark.parametrize("machines", [1, 3])
def test_a_stuck_search_starts_afresh_keeps_its_best_and_still_repeats(monkeypatch, machines):
    started, fresh = [], escape.Challenger._fresh
    monkeypatch.setattr(escape.Challenger, "_fresh", lambda self: started.append(self) or fresh(self))
    shop = makespan_shop(3, jobs=8, stages=5, machines=machines)
    short, long, again = (solved(shop, max_generations=count) for count in (5, 30, 30))
    assert started
    assert objectives(long) <= objectives(short)
    assert (long.points[0].id, long.evaluations) == (again.points[0].id, again.evaluations)


@pytest.mark.parametrize(
    "price", [{}, {"price": {"default": 1, "periods": [{"start": 3, "end": 9, "value": 2}]}}]
)
def test_every_thread_has_first_schedules_for_its_challenger(monkeypatch, price):
    members, fresh = {}, escape.Challenger._fresh

    def checked(self):
        annealer = fresh(self)
        members[id(self)] = annealer.archive.state[0].members
        assert members[id(self)] > 0
        return annealer

    monkeypatch.setattr(escape.Challenger, "_fresh", checked)
    monkeypatch.setattr(plain_campaign, "is_stuck", lambda *_: True)
    shop = random_shop(1, jobs=8, stages=3, machines=3, constraints=(), longest=20)
    solved(shop | price, threads=3, max_generations=40)
    assert len(members) == 3
