"""A first front by dispatching alone, for a search whose kernels are still being compiled."""

from wattshop.judge import Judge
from wattshop.model import Point, Settings
from wattshop.solver.kernels.archive import new_archive
from wattshop.solver.kernels.units import units_of
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.run.best_front import BestFront
from wattshop.solver.searches.general.dispatching import JobDispatcher
from wattshop.solver.searches.general.scorer import Scorer

_MOST_OPERATIONS = 5000
"""Few enough that a stop need not wait."""


def suits_first_front(flat: FlatShop, settings: Settings) -> bool:
    """A search that is to repeat exactly must not depend on what was compiled."""
    is_small = flat.shop.operation_count <= _MOST_OPERATIONS
    return is_small and flat.figure != "moves" and settings.max_generations is None


def first_front(flat: FlatShop, judge: Judge, baseline: Point) -> list[Point]:
    """Return a judged front that matches or beats the baseline. It takes only the "common" kernels."""
    scorer, archive = Scorer(flat.shop), new_archive(flat.shop)
    for timetable in JobDispatcher(flat.shop, units_of(flat.shop), 0).first_schedules():
        scorer.take(timetable)
        scorer.offer(flat.tariff or flat.energy, archive)
    front = BestFront(flat, judge, archive)
    front.keep(baseline)
    return front.judged(front.points())
