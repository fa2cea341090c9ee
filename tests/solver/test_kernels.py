"""The kernels whose cleverness a slower, plainer computation can check."""

from itertools import combinations_with_replacement

import numpy as np
import pytest

from tests.solver.helpers import table_shop
from wattshop.model import Instance, parse
from wattshop.solver.kernels.archive import members_of, new_archive
from wattshop.solver.kernels.arrays import relocate, sort_by
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.units import units_of
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.run.best_front import Candidate, thin
from wattshop.solver.searches.flow_shop.kernels.dispatch import dispatch, new_dispatcher
from wattshop.solver.searches.flow_shop.kernels.order_moves import anneal_order
from wattshop.solver.searches.flow_shop.kernels.stretches import place_early, place_late
from wattshop.solver.searches.flow_shop.kernels.table import new_table, offer
from wattshop.solver.searches.flow_shop.kernels.windows import measure, new_windows


def flat(shop):
    return FlatShop(parse(Instance, shop)).flow_shop


@pytest.mark.parametrize("count", [0, 1, 31, 33, 64, 100, 517])
def test_sort_by_is_a_stable_sort(count):
    keys, items = np.random.default_rng(count).integers(20, size=count), np.arange(count, dtype=np.uint32)
    sort_by(items, keys, items.copy())
    assert items.tolist() == np.argsort(keys, kind="stable").tolist()


@pytest.mark.parametrize(("origin", "destination"), [(0, 3), (3, 1), (2, 2)])
def test_relocate_moves_one_item(origin, destination):
    items, expected = np.arange(5, dtype=np.uint32), list(range(5))
    expected.insert(destination, expected.pop(origin))
    relocate(items, origin, destination)
    assert items.tolist() == expected


@pytest.mark.parametrize("seed", range(60))
def test_a_machine_is_timed_for_the_least_idle_energy_that_its_windows_allow(seed):
    draw, count = np.random.default_rng(seed), 5
    shop = flat(table_shop([[[1] * count]], standby_power=1, switch_energy=int(draw.integers(1, 5))))
    lags = np.sort(draw.integers(0, 12, count))
    opens, closes = np.maximum(lags - draw.integers(0, 4, count), 0), lags + draw.integers(0, 4, count)

    def cost(lags):
        return np.minimum(np.diff(lags), shop.machines.switch[0]).sum()

    timings = np.array(list(combinations_with_replacement(range(closes.max() + 1), count)))
    least = min(map(cost, timings[((timings >= opens) & (timings <= closes)).all(axis=1)]))
    table, line = new_table(shop), new_windows(shop)
    table.queue[0], table.length[0] = range(count), count
    for place in (place_late, place_early):
        table.ready[0], table.deadline[1] = opens + range(count), closes + range(1, count + 1)
        place(shop, table, line, 0, measure(shop, table, line, 0, table.queue[0], 100, 0))
        placed = table.start[0] - range(count)
        assert ((opens <= placed) & (placed <= closes)).all()
        assert (np.diff(placed) >= 0).all()
        assert cost(placed) == least


@pytest.mark.parametrize("widths", [(1, 1, 1), (3, 2, 4), (2, 12, 1), (5, 5, 12)])
def test_dispatching_in_lanes_costs_an_order_as_dispatching_it_alone_does(widths):
    times = np.random.default_rng(1).integers(1, 30, (3, 10)).tolist()
    instance = table_shop([[row] * width for row, width in zip(times, widths, strict=True)])
    shop, units = flat(instance), units_of(FlatShop(parse(Instance, instance)).shop)
    dispatcher = new_dispatcher(shop, np.arange(10, dtype=np.uint32), units, new_rng(1))
    state = dispatcher.state[0]
    state.budget = 10**6
    assert dispatcher.job_bits > 0
    for _ in range(50):
        anneal_order(shop, dispatcher, 1000)
        assert state.cost == pytest.approx(dispatch(shop, dispatcher, dispatcher.order))


def test_the_archive_keeps_exactly_the_front_of_least_tardiness():
    shop = flat(table_shop([[[1]]]))
    archive, table, draw = new_archive(shop), new_table(shop), np.random.default_rng(0)
    scores = [
        Score(float(draw.integers(2)), int(m), float(60 - m + draw.integers(9)))
        for m in draw.integers(50, size=300)
    ]
    for score in scores:
        offer(shop, archive, table, score)
    points = {score[1:] for score in scores if score.tardiness == 0}
    front = sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))
    assert members_of(archive)[["makespan", "energy"]].tolist() == front


def test_thinning_spreads_points_evenly_over_an_uneven_front():
    makespans = [*np.linspace(0, 10, 900, endpoint=False), *np.linspace(10, 100, 500)]
    kept = thin([Candidate(0, m, 100 - m, 0, slot) for slot, m in enumerate(makespans)], 50, required=[7])
    assert len(kept) == 50
    assert {0, 7, 1399} <= {each.source for each in kept}
    assert np.diff([each.time for each in kept]).max() <= 2.1 * 100 / 49
