"""Runs `nsga2_ls`: a search a thread, exchanging finds at fixed points so that a run repeats exactly."""

from abc import ABC, abstractmethod
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from wattshop.model import Baseline, Settings
from wattshop.model.front import SearchStatistics, summed
from wattshop.solver.compiling.jit import call_size, set_apart
from wattshop.solver.kernels.archive import Archive, absorb, new_archive, newcomers
from wattshop.solver.kernels.placing import Sketch, new_partial, realise
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.tariff import no_tariff, offer_billed
from wattshop.solver.kernels.timetable import new_timetable
from wattshop.solver.kernels.units import Units, units_of
from wattshop.solver.portfolio.constrained import ConstrainedPortfolio
from wattshop.solver.portfolio.plain import PlainPortfolio
from wattshop.solver.portfolio.priced import PricedPortfolio, shortest_first
from wattshop.solver.portfolio.steady import SteadyPortfolio
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.flow_shop.kernels.memetic import offer_timings
from wattshop.solver.searches.flow_shop.kernels.population import new_population
from wattshop.solver.searches.flow_shop.kernels.runs import new_annealer
from wattshop.solver.searches.flow_shop.kernels.solution import new_solution
from wattshop.solver.searches.flow_shop.order_search import energy_weights
from wattshop.solver.searches.general.pricer import Pricer
from wattshop.solver.searches.statistics import Ledger, Tries

_GENERATION_WORK = call_size(4_000_000)
"""From 10 to 20 ms."""


News = list[Archive | None]
"""For each of a thread's archives, a copy of its new members."""


class _Searcher(ABC):
    """One thread's share: a portfolio, and its archives. The last of those is the result."""

    portfolio: ConstrainedPortfolio | PlainPortfolio | PricedPortfolio | SteadyPortfolio

    def __init__(self, shop: Shop, archives: list[Archive]) -> None:
        self._shop, self._archives, self.archive = shop, archives, archives[-1]
        self._spare, self._told = new_timetable(shop), [0] * len(archives)
        self.ledger = Ledger(archives)

    @property
    def tries(self) -> Tries:
        return self.portfolio.tries

    @property
    def evaluations(self) -> int:
        return sum(self.tries.values())

    @abstractmethod
    def take(self, sketch: Sketch) -> None: ...

    def news(self) -> News:
        """Return the members that have come in since the last call."""
        before, self._told = self._told, [int(archive.state[0].revision) for archive in self._archives]
        return [
            newcomers(archive, since) if archive.state[0].revision > since else None
            for archive, since in zip(self._archives, before, strict=True)
        ]

    def learn(self, news: News) -> None:
        for archive, found in zip(self._archives, news, strict=False):
            if found is not None:
                absorb(self._shop, archive, found, self._spare)

    def search(self, generations_left: float) -> None:
        self.ledger.resume()
        self.portfolio.advance(_GENERATION_WORK, generations_left * _GENERATION_WORK)


class _FreeSearcher(_Searcher):
    """An annealer, and the searches that take turns with it.

    The annealer's archive is of energy. Under a tariff there is a second.
    """

    portfolio: ConstrainedPortfolio | PlainPortfolio | PricedPortfolio

    def __init__(self, flat: FlatShop, settings: Settings, units: Units, bounds: Score, seed: int) -> None:
        shop = flat.shop if flat.tariff is None else shortest_first(flat.shop)
        share = (settings.threads or 1) * (1 if flat.tariff is None else 2)
        population = new_population(shop, settings.population_size, float(settings.crossover_probability))
        solution = new_solution(shop, units, new_rng(seed, 2))
        self._annealer = set_apart(new_annealer(solution, population, new_archive(shop, share)))
        # Schedules from outside get their own solution, as the annealer's may be in mid-run.
        self._guest = new_solution(shop, units, new_rng(seed, 3))
        self._partial = new_partial(shop)
        self._books = [(no_tariff(), self._annealer.archive)]
        if flat.tariff is not None:
            self._books.append((flat.tariff, set_apart(new_archive(flat.shop, share))))
        super().__init__(shop, [archive for _, archive in self._books])
        self.portfolio = (
            ConstrainedPortfolio(
                shop, self._annealer, self._guest, self.take, bounds.tardiness, self.ledger, seed
            )
            if shop.constrained
            else PlainPortfolio(shop, self._annealer, self.take, self.ledger, seed)
        )
        if flat.tariff is not None:
            pricer = Pricer(flat.shop, flat.tariff, units, self._books[-1][1], seed)
            self.portfolio = PricedPortfolio(
                pricer,
                self.portfolio,
                self._annealer.archive,
                flat.front_end,
                bounds.tardiness,
                self.ledger,
                seed,
            )

    @property
    def tries(self) -> Tries:
        annealed = self._annealer.solution.state[0].evaluations + self._guest.state[0].evaluations
        return {**self.portfolio.tries, "stages": int(annealed)}

    def take(self, sketch: Sketch) -> None:
        realise(self._shop, sketch, self._guest.table, self._partial)
        for tariff, archive in self._books:
            offer_billed(self._shop, tariff, self._guest.table, archive)
        offer_timings(self._shop, self._guest, self._annealer.archive)

    def learn(self, news: News) -> None:
        super().learn(news)
        if isinstance(self.portfolio, PricedPortfolio):
            self.portfolio.catch_up()


class _SteadySearcher(_Searcher):
    """For a front of moves, which only the annealer of queues can count."""

    portfolio: SteadyPortfolio

    def __init__(
        self, flat: FlatShop, settings: Settings, units: Units, bounds: Score, baseline: Baseline, seed: int
    ) -> None:
        super().__init__(flat.shop, [set_apart(new_archive(flat.shop, settings.threads or 1))])
        self.portfolio = SteadyPortfolio(flat, baseline, units, self.archive, bounds, self.ledger, seed)

    def take(self, sketch: Sketch) -> None:
        self.portfolio.take(sketch)


class _Helper:
    """A further thread. It may run a generation ahead or behind, so neither side waits."""

    def __init__(self, searcher: _Searcher) -> None:
        self._searcher = searcher
        self._executor = ThreadPoolExecutor(1)
        self._pending: deque[Future[tuple[News, int]]] = deque()
        self.evaluations = 0

    def send(self, news: News, generations_left: float) -> None:
        """Queue a generation. The first call queues two, which is the helper's lead."""
        for _ in range(1 if self._pending else 2):
            self._pending.append(self._executor.submit(self._generation, news, generations_left))

    def receive(self) -> News:
        """Return the finds of the generation before the leader's latest, waiting if need be."""
        if len(self._pending) <= 2:
            return []
        news, self.evaluations = self._pending.popleft().result()
        return news

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    def _generation(self, news: News, generations_left: float) -> tuple[News, int]:
        self._searcher.learn(news)
        self._searcher.search(generations_left)
        return self._searcher.news(), self._searcher.evaluations


class LocalSearch:
    """`nsga2_ls`. A generation is a fixed amount of work on each thread, which then shares its finds."""

    def __init__(
        self, flat: FlatShop, settings: Settings, bounds: Score, baseline: Baseline, seed: int
    ) -> None:
        units = units_of(flat.shop)
        seeds = np.random.SeedSequence(seed).generate_state(settings.threads or 1).tolist()
        self._leader, *others = (
            _SteadySearcher(flat, settings, units, bounds, baseline, each)
            if flat.figure == "moves"
            else _FreeSearcher(flat, settings, units, bounds, each)
            for each in seeds
        )
        self._searchers = [self._leader, *others]
        self._helpers = [_Helper(searcher) for searcher in others]
        self._weights = energy_weights(units)
        self.archive = self._leader.archive
        self.generations = 0

    @property
    def evaluations(self) -> int:
        return self._leader.evaluations + sum(helper.evaluations for helper in self._helpers)

    def statistics(self) -> tuple[SearchStatistics, ...]:
        """Call it once closed."""
        return summed(line for each in self._searchers for line in each.ledger.statistics(each.tries))

    def start_from(self, sketch: Sketch) -> None:
        self._leader.take(sketch)

    def advance(self, generations_left: float) -> None:
        leader = self._leader
        if self._weights and isinstance(leader, _FreeSearcher):
            leader.ledger.resume()
            leader.portfolio.dispatch(self._weights.pop(0))
            leader.ledger.charge("dispatch")
            return
        news = leader.news() if self._helpers else []
        for helper in self._helpers:
            helper.send(news, generations_left)
        leader.search(generations_left)
        self.generations += 1
        for helper in self._helpers:
            leader.learn(helper.receive())

    def close(self) -> None:
        for helper in self._helpers:
            helper.close()
