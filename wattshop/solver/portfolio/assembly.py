"""Puts together one thread's portfolio."""

from dataclasses import replace

from wattshop.model import Baseline, Settings
from wattshop.solver.compiling.jit import set_apart
from wattshop.solver.kernels.archive import Archive, new_archive
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import shortest_first
from wattshop.solver.kernels.units import units_of
from wattshop.solver.portfolio.choice import choice_for
from wattshop.solver.portfolio.flow import FlowPortfolio
from wattshop.solver.portfolio.plain import PlainPortfolio
from wattshop.solver.portfolio.portfolio import Portfolio
from wattshop.solver.portfolio.priced import PricedPortfolio
from wattshop.solver.portfolio.routed import RoutedPortfolio
from wattshop.solver.portfolio.steady import SteadyPortfolio
from wattshop.solver.portfolio.task import Task
from wattshop.solver.problem.flatten import FlatShop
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
    task = Task(flat, settings, choice_for(flat), units_of(flat.shop), bounds, archives[0], ledger, seed)
    if "moves" in flat.rules:
        return SteadyPortfolio(task, baseline)
    blind = _for_energy(task)
    return (
        blind
        if flat.tariff is None
        else PricedPortfolio(replace(task, archive=archives[1]), blind, archives[0])
    )


def _for_energy(task: Task) -> Portfolio:
    if task.choice.is_plain:
        return PlainPortfolio(task, task.flat.flow_shop._replace(goal=task.archive.goal))
    return FlowPortfolio(task) if task.choice.flow else RoutedPortfolio(task)
