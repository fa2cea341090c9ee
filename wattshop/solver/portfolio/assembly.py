"""Puts together one thread's portfolio."""

from wattshop.model import Baseline, Settings
from wattshop.solver.compiling.jit import set_apart
from wattshop.solver.kernels.archive import Archive, new_archive
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import shortest_first
from wattshop.solver.kernels.units import units_of
from wattshop.solver.portfolio.choice import choice_for
from wattshop.solver.portfolio.general import GeneralPortfolio
from wattshop.solver.portfolio.plain import PlainPortfolio
from wattshop.solver.portfolio.portfolio import Portfolio
from wattshop.solver.portfolio.priced import PricedPortfolio
from wattshop.solver.portfolio.steady import SteadyPortfolio
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.flow_shop.stage_search import StageSearch
from wattshop.solver.searches.statistics import Ledger


def archives_for(flat: FlatShop, settings: Settings) -> list[Archive]:
    """Return one thread's, of which the last is the result. Under a rate, one of energy comes first."""
    shops = [flat.shop] if flat.tariff is None else [shortest_first(flat.shop), flat.shop]
    return [set_apart(new_archive(shop, (settings.threads or 1) * len(shops))) for shop in shops]


def portfolio_for(
    flat: FlatShop,
    settings: Settings,
    bounds: Score,
    baseline: Baseline,
    archives: list[Archive],
    ledger: Ledger,
    seed: int,
) -> Portfolio:
    choice, units, archive = choice_for(flat), units_of(flat.shop), archives[0]
    if "moves" in flat.rules:
        return SteadyPortfolio(flat, choice, baseline, units, archive, bounds, ledger, seed)
    blind: Portfolio
    if choice.is_plain:
        stages = StageSearch(flat.flow_shop._replace(goal=archive.goal), units, archive, settings, seed)
        blind = PlainPortfolio(stages, flat.shop if choice.tabu else None, ledger, seed)
    else:
        blind = GeneralPortfolio(flat, choice, settings, units, archive, bounds, ledger, seed)
    if flat.tariff is None:
        return blind
    return PricedPortfolio(flat, units, blind, archive, archives[-1], bounds.tardiness, ledger, seed)
