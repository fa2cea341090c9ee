"""The kernels in parts that can be compiled apart. Each part's warm-up calls its kernels on a tiny shop."""

from collections.abc import Callable

import numpy as np

from wattshop.model import Instance, Settings
from wattshop.solver.kernels.archive import absorb, new_archive
from wattshop.solver.kernels.shop import NOBODY, claim_setup_slots
from wattshop.solver.kernels.timetable import new_timetable
from wattshop.solver.kernels.units import units_of
from wattshop.solver.portfolio.choice import choice_for
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.flow_shop.list_search import ListSearch
from wattshop.solver.searches.flow_shop.order_search import Chain
from wattshop.solver.searches.flow_shop.stage_search import StageSearch
from wattshop.solver.searches.general.cooling import Aim
from wattshop.solver.searches.general.dispatching import JobDispatcher
from wattshop.solver.searches.general.scorer import Scorer
from wattshop.solver.searches.general.sequencer import Sequencer
from wattshop.solver.searches.general.timer import Course, Limits, Timer
from wattshop.solver.searches.job_shop.tabu_search import TabuSearch
from wattshop.solver.searches.paper.paper_search import PaperSearch


def parts_for(flat: FlatShop, settings: Settings) -> list[str]:
    if settings.algorithm != "nsga2_ls":
        return ["paper", "common"]
    choice, counts_moves = choice_for(flat), "moves" in flat.rules
    needed = {
        "stages": choice.flow and not counts_moves,
        "common": True,
        "queues": counts_moves or not choice.is_plain,
        "timing": choice.timing and not counts_moves,
        "orders": choice.flow and not counts_moves,
        "list": choice.flow and (counts_moves or not choice.is_plain),
        "tabu": choice.tabu and not counts_moves,
    }
    return [part for part, is_needed in needed.items() if is_needed]


def _tiny() -> FlatShop:
    job = {"id": "job", "options": [{"machine": "machine", "time": 1, "power": 1}], "due": 0}
    price = {"default": 2, "periods": [{"start": 1, "end": 3, "value": 1}]}
    stage = {"id": "stage", "machines": [{"id": "machine"}]}
    return FlatShop(Instance.model_validate({"stages": [stage], "jobs": [job], "price": price}))


def _stages() -> None:
    flat = _tiny()
    StageSearch(flat.flow_shop, units_of(flat.shop), new_archive(flat.shop), Settings(), 0).advance(0)


def _common() -> None:
    flat = _tiny()
    scorer, archive = Scorer(flat.shop), new_archive(flat.shop)
    scorer.take(next(JobDispatcher(flat.shop, units_of(flat.shop), 0).first_schedules()))
    scorer.offer(flat.energy, archive)
    absorb(new_archive(flat.shop), archive)
    claim_setup_slots(np.full(2, NOBODY), np.zeros(1, np.int64))


def _queues() -> None:
    flat = _tiny()
    sequencer = Sequencer(flat.shop, flat.energy, 1.0, new_archive(flat.shop), 0)
    sequencer.take(new_timetable(1))
    sequencer.offer()


def _timing() -> None:
    flat = _tiny()
    timer = Timer(flat.shop, flat.energy, units_of(flat.shop), new_archive(flat.shop), 0)
    next(timer.run(new_timetable(1), Course(Limits(3, 3), Limits(3, 3), 1, 1, 1), 1))


def _orders() -> None:
    flat = _tiny()
    units = units_of(flat.shop)
    stages = StageSearch(flat.flow_shop, units, new_archive(flat.shop), Settings(), 0)
    chain = Chain(flat.flow_shop, False, units, 0)
    stages.take_sketch(chain.dispatched(0.0))
    stages.take(new_timetable(1))
    chain.advance(1)


def _list() -> None:
    flat = _tiny()
    search = ListSearch(flat.flow_shop, 1.0, new_archive(flat.shop), 0)
    search.dispatch(0.0)
    next(search.run(search.timetable, Aim(1, 1, 1, 1), 0))


def _tabu() -> None:
    flat = _tiny()
    archive = new_archive(flat.shop)
    archive.state.members[0] = 1
    TabuSearch(flat.shop, archive, lambda _: None, 0).advance(10_000)


def _paper() -> None:
    search = PaperSearch(_tiny().flow_shop, Settings(algorithm="nsga2"), 0)
    search.start_from(new_timetable(1))
    search.advance(1)


WARM_UPS: dict[str, Callable[[], None]] = {
    "stages": _stages,
    "common": _common,
    "orders": _orders,
    "queues": _queues,
    "timing": _timing,
    "list": _list,
    "paper": _paper,
    "tabu": _tabu,
}
