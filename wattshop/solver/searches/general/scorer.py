"""Scores timetables by all rules of the shop, whichever search has made them."""

from wattshop.solver.kernels.archive import Archive, offer_timetable
from wattshop.solver.kernels.references import by_reference
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.kernels.timetable import Timetable, new_timetable
from wattshop.solver.searches.general.kernels.billing import score_timeline
from wattshop.solver.searches.general.kernels.building import give_timetable, take_timetable
from wattshop.solver.searches.general.kernels.timeline import new_timeline


class Scorer:
    """Holds the timetable that it was last given."""

    def __init__(self, shop: Shop) -> None:
        self._shop, self._line = by_reference(shop), by_reference(new_timeline(shop, 1.0, new_rng(0)))
        self._timetable = new_timetable(shop.operation_count)

    def take(self, timetable: Timetable, mends: bool = False) -> Timetable:
        """Return a copy, which holds until the next call. If it `mends`, what starts too soon is put off."""
        take_timetable(self._shop, self._line, timetable, mends)
        give_timetable(self._line, self._timetable)
        return self._timetable

    def score(self, tariff: Tariff) -> Score:
        return score_timeline(self._shop, by_reference(tariff), self._line)

    def offer(self, tariff: Tariff, archive: Archive) -> Score:
        score = self.score(tariff)
        offer_timetable(archive, self._timetable, score)
        return score
