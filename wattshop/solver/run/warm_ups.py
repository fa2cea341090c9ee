"""The kernels in parts that can be compiled apart. Each part's warm-up calls its kernels on a tiny shop."""

from collections.abc import Callable

import numpy as np

from wattshop.model import Baseline, Instance, Plan, Point, Settings
from wattshop.solver.kernels.archive import Archive, absorb, load_slot, new_archive
from wattshop.solver.kernels.placing import new_partial, realise
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import NOBODY, claim_setup_slots
from wattshop.solver.kernels.tariff import billed_score, no_tariff, offer_billed
from wattshop.solver.kernels.timetable import new_timetable
from wattshop.solver.kernels.units import units_of
from wattshop.solver.portfolio.steady import SteadyPortfolio
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.flow_shop.kernels.memetic import improve, offer_timings
from wattshop.solver.searches.flow_shop.kernels.population import new_population
from wattshop.solver.searches.flow_shop.kernels.runs import new_annealer
from wattshop.solver.searches.flow_shop.kernels.solution import new_solution
from wattshop.solver.searches.flow_shop.kernels.tabu import new_tabu, restart, search_below, suits_tabu
from wattshop.solver.searches.flow_shop.order_search import Chain
from wattshop.solver.searches.general.pricer import Course, Limits, Pricer
from wattshop.solver.searches.general.sequencer import Aim, Sequencer
from wattshop.solver.searches.paper.paper_search import PaperSearch
from wattshop.solver.searches.statistics import Ledger

_PLAN = Plan(np.zeros(1, np.int32), np.zeros(1, np.int32), np.zeros(1, np.int64))


def parts_for(flat: FlatShop, settings: Settings) -> list[str]:
    if settings.algorithm != "nsga2_ls":
        return ["paper", "common"]
    if flat.figure == "moves":
        return ["steady", "common", *["sequencing"] * flat.shop.constrained]
    return [
        "local",
        "common",
        *["sequencing"] * flat.shop.constrained,
        "orders",
        *["tabu"] * suits_tabu(flat.shop),
        *["pricing"] * (flat.tariff is not None),
    ]


def _tiny() -> FlatShop:
    job = {"id": "job", "options": [{"machine": "machine", "time": 1, "power": 1}], "due": 0}
    price = {"default": 2, "periods": [{"start": 1, "end": 3, "value": 1}]}
    stage = {"id": "stage", "machines": [{"id": "machine"}]}
    return FlatShop(Instance.model_validate({"stages": [stage], "jobs": [job], "price": price}))


def _archive_of_one(flat: FlatShop) -> Archive:
    archive = new_archive(flat.shop)
    archive.storage.counts[0] = archive.state.members[0] = 1
    return archive


def _local() -> None:
    shop = _tiny().shop
    solution = new_solution(shop, units_of(shop), new_rng(0))
    annealer = new_annealer(solution, new_population(shop, 2, 0.5), new_archive(shop))
    improve(shop, annealer, 0)


def _sequencing() -> None:
    shop = _tiny().shop
    sequencer, aim = Sequencer(shop, 1.0, new_timetable(shop), new_archive(shop), 0), Aim(1, 1, 1, 1)
    sequencer.dispatch(0.0)
    next(sequencer.list_run(aim, 0))
    next(sequencer.graph_run(aim, 0))


def _steady() -> None:
    flat = _tiny()
    baseline = Baseline("given", Point(1, 1, 1, _PLAN))
    SteadyPortfolio(
        flat, baseline, units_of(flat.shop), new_archive(flat.shop), flat.shop.fixed, Ledger([]), 0
    ).take(flat.sketch(_PLAN))


def _common() -> None:
    flat = _tiny()
    shop, table, archive = flat.shop, new_timetable(flat.shop), new_archive(flat.shop)
    realise(shop, flat.sketch(_PLAN), table, new_partial(shop))
    billed_score(shop, no_tariff(), table)
    offer_billed(shop, no_tariff(), table, archive)
    load_slot(shop, archive, 0, table)
    absorb(shop, new_archive(shop), archive, table)
    claim_setup_slots(np.full(2, NOBODY), np.zeros(1, np.int64))
    Chain(shop, False, units_of(shop), 0).dispatched(0.0)


def _orders() -> None:
    shop = _tiny().shop
    Chain(shop, False, units_of(shop), 0).advance(1)
    offer_timings(shop, new_solution(shop, units_of(shop), new_rng(0)), new_archive(shop))


def _pricing() -> None:
    flat = _tiny()
    assert flat.tariff is not None
    pricer = Pricer(flat.shop, flat.tariff, units_of(flat.shop), _archive_of_one(flat), 0)
    pricer.end_front_at(3)
    next(pricer.run(0, Course(Limits(3, 3), Limits(3, 3), 1, 1, 1), 1))


def _tabu() -> None:
    shop = _tiny().shop
    tabu = new_tabu(shop, new_rng(0))
    restart(shop, tabu, np.zeros((1, 1)))
    search_below(shop, tabu, 0, 0)


def _paper() -> None:
    flat = _tiny()
    search = PaperSearch(flat.shop, Settings(algorithm="nsga2"), 0)
    search.start_from(flat.sketch(_PLAN))
    search.advance(1)


WARM_UPS: dict[str, Callable[[], None]] = {
    "local": _local,
    "common": _common,
    "orders": _orders,
    "sequencing": _sequencing,
    "pricing": _pricing,
    "steady": _steady,
    "paper": _paper,
    "tabu": _tabu,
}
