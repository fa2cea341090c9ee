"""A first front by dispatching alone, for a search whose kernels are still being compiled."""

from wattshop.judge import Judge
from wattshop.model import Point, Settings
from wattshop.solver.kernels.archive import new_archive
from wattshop.solver.kernels.placing import new_partial, realise
from wattshop.solver.kernels.tariff import no_tariff, offer_billed
from wattshop.solver.kernels.timetable import new_timetable
from wattshop.solver.kernels.units import units_of
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.run.best_front import BestFront
from wattshop.solver.searches.flow_shop.order_search import first_sketches

_MOST_OPERATIONS = 5000
"""Few enough that a stop need not wait."""


def suits_first_front(flat: FlatShop, settings: Settings) -> bool:
    """A search that is to repeat exactly must not depend on what was compiled."""
    is_small = len(flat.shop.jobs) * len(flat.shop.transport) <= _MOST_OPERATIONS
    return is_small and flat.figure != "moves" and settings.max_generations is None


def first_front(flat: FlatShop, judge: Judge, baseline: Point) -> list[Point]:
    """Return a judged front that matches or beats the baseline. It takes only the "common" kernels."""
    shop = flat.shop
    table, archive = new_timetable(shop), new_archive(shop)
    for sketch in first_sketches(shop, units_of(shop)):
        realise(shop, sketch, table, new_partial(shop))
        offer_billed(shop, no_tariff() if flat.tariff is None else flat.tariff, table, archive)
    front = BestFront(flat, judge, archive)
    front.keep(baseline)
    return front.judged(front.points())
