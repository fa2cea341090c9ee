"""The annealers for real shops time only what a move changes. Timing everything afresh must agree."""

import numpy as np
import pytest

from tests.judge.small_shops import job, setup, shop
from tests.shops import hurried, random_shop, routed_shop
from tests.solver.helpers import objectives, solved, table_shop
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse
from wattshop.solver.kernels.archive import new_archive
from wattshop.solver.kernels.hours import earliest_fit
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.kernels.units import units_of
from wattshop.solver.problem import tables
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.flow_shop.kernels.job_list import totals_at
from wattshop.solver.searches.flow_shop.kernels.table import score_of, tardiness_of
from wattshop.solver.searches.flow_shop.kernels.timing import forward_pass
from wattshop.solver.searches.flow_shop.list_search import ListSearch
from wattshop.solver.searches.general.cooling import Aim
from wattshop.solver.searches.general.dispatching import JobDispatcher
from wattshop.solver.searches.general.dual_prices import DualPrices
from wattshop.solver.searches.general.scorer import Scorer
from wattshop.solver.searches.general.sequencer import Sequencer


def flat(instance):
    return FlatShop(parse(Instance, instance)).shop


def drawn(seed):
    draw = routed_shop if seed % 2 else random_shop
    return hurried(draw(seed, jobs=8 + seed, stages=1 + seed % 5, machines=3), seed, 60)


def hot_aim(shop):
    time = units_of(shop).time
    return Aim(hot=2 * time, cold=time, tardiness=1, overrun=1, effort=1, thrift=1, limit=int(10 * time))


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_the_totals_that_a_list_keeps_through_many_moves_are_those_of_the_schedule(seed):
    made = FlatShop(parse(Instance, drawn(seed)))
    shop = made.flow_shop
    search = ListSearch(shop, units_of(made.shop).time, new_archive(shop), seed)
    search.dispatch(0.0)
    first = search.timetable.starts.copy()
    list(search.run(search.timetable, hot_aim(made.shop), 200_000))
    totals, as_timed = totals_at(search._list, len(search._jobs)), score_of(shop, table := search._table)
    makespan, energy = forward_pass(shop, table)
    assert (first != search.timetable.starts).any()
    assert totals.tardiness == pytest.approx(tardiness_of(shop, table))
    # Among pins a list only estimates, and of pauses it leaves slivers to be mended.
    if len(shop.pins) == 0 and not (shop.margin and shop.irregular):
        assert (makespan, tardiness_of(shop, table)) == (as_timed.makespan, as_timed.tardiness)
    if len(shop.pins) == 0:
        assert totals.energy == pytest.approx(energy)


@pytest.mark.parametrize("seed", range(40))
def test_the_totals_that_the_queues_keep_through_many_moves_are_those_of_the_schedule(seed):
    instance = parse(Instance, drawn(seed))
    made = FlatShop(instance, Settings(), 1000)
    shop, units = made.shop, units_of(made.shop)
    sequencer, scorer = Sequencer(shop, made.energy, units.time, new_archive(shop), seed), Scorer(shop)
    first = next(JobDispatcher(shop, units, 0).first_schedules())
    sequencer.take(first)
    for _ in sequencer.run(hot_aim(shop), 200_000):
        kept = sequencer._own.totals.copy()
        scorer.take(sequencer.timetable)
        assert scorer.score(made.energy).tardiness == pytest.approx(kept[0])
        assert sequencer._anneal(0) == pytest.approx(tuple(kept))
    assert (first.starts != sequencer.timetable.starts).any()
    assert Judge(instance).assess(made.plan(sequencer.timetable)).violations == []


def test_an_urgent_job_passes_another_between_two_stages():
    instance = shop("a b", job("A", a=1, b=9, due=14), job("B", a=1, b=1, release=2, due=4))
    instance["jobs"].append(job("C", a=10, release=3, skip=["S2"], due=13))
    (point,) = solved(instance).points
    assert point.tardiness == 0


def test_orders_that_can_all_be_on_time_are_put_on_time():
    """Each is due just as it ends in a hidden order, in which the families run in batches."""
    draw, families, jobs, end = np.random.default_rng(1), "PQRS", [], 0
    for index, time in enumerate(draw.integers(3, 20, 80).tolist()):
        end += time + 10 * (index % 5 == 0)
        jobs.append(
            job(f"J{index}", a=time, family=families[index // 5 % 4], due=end + int(draw.integers(150)))
        )
    machine = {"setups": [setup(one, other, 10) for one in families for other in families if one != other]}
    front = solved(shop("a", *jobs, a=machine), max_generations=10)
    assert front.baseline.point.tardiness > 5000
    assert front.points[0].tardiness == 0


def test_a_shop_with_too_many_families_for_a_full_table_of_setups_gets_the_same_front(monkeypatch):
    instance = random_shop(4, jobs=12, stages=3, constraints=["setups", "wildcards", "due"], share=1)
    dense = solved(instance)
    monkeypatch.setattr(tables, "_MOST_DENSE_SLOTS", 0)
    assert len(flat(instance).setup_keys) > 0
    assert objectives(solved(instance)) == objectives(dense)


@pytest.mark.parametrize("seed", range(5))
def test_downtime_is_found_however_unevenly_it_is_spread(seed):
    edges = np.unique(np.random.default_rng(seed).integers(1, 14, 60) ** 3 + np.arange(60) % 7)
    periods = list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=False))
    shop = flat(table_shop([[[1]]], downtime=[{"start": start, "end": end} for start, end in periods]))
    for begin in range(0, edges[-1] + 9, 3):
        starts = (at for at in range(begin, 10**4) if all(at + 5 <= s or e <= at for s, e in periods))
        assert earliest_fit(shop, 0, begin, 5) == next(starts)


def test_a_frugal_machine_has_a_price_only_while_not_all_work_fits_on_it():
    shop = flat(table_shop([[[1] * 40] * 2], [[[1] * 40, list(range(2, 42))]]))
    table = Timetable(2 * np.arange(40) + np.arange(40) % 2, np.zeros(40))
    # Half the jobs fit. The twentieth largest saving there is 21.
    assert DualPrices(shop).for_energy(table, 20, 20) == pytest.approx([21, 0], abs=1.5)
    assert DualPrices(shop).for_energy(table, 20, 45).tolist() == [0, 0]


def test_a_fast_machines_time_is_worth_more():
    times = np.random.default_rng(0).integers(90, 110, (2, 60)) * [[1], [3]]
    assert DualPrices(flat(table_shop([times.tolist()]))).for_time(5000) == pytest.approx([1.5, 0.5], abs=0.1)
