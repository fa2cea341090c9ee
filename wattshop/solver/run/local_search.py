"""Runs `nsga2_ls`: a search a thread, exchanging finds at fixed points so that a run repeats exactly."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from wattshop.model import Baseline, Settings
from wattshop.model.front import SearchStatistics, summed
from wattshop.solver.compiling.jit import call_size
from wattshop.solver.kernels.archive import Archive, absorb, newcomers
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.portfolio.assembly import archives_for, portfolio_for
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.statistics import Ledger

_GENERATION_WORK = call_size(4_000_000)
"""From 10 to 20 ms."""


News = list[Archive | None]
"""For each of a thread's archives, a copy of its new members."""


class _Searcher:
    """One thread's share: a portfolio, and its archives. The last of those is the result."""

    def __init__(
        self, flat: FlatShop, settings: Settings, bounds: Score, baseline: Baseline, seed: int
    ) -> None:
        self._archives = archives_for(flat, settings)
        self.archive, self.ledger, self._told = (
            self._archives[-1],
            Ledger(self._archives),
            [0] * len(self._archives),
        )
        self.portfolio = portfolio_for(flat, settings, bounds, baseline, self._archives, self.ledger, seed)

    @property
    def evaluations(self) -> int:
        return sum(self.portfolio.tries.values())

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
                absorb(archive, found)

    def search(self, generations_left: float) -> None:
        self.ledger.resume()
        self.portfolio.advance(_GENERATION_WORK, generations_left * _GENERATION_WORK)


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
        seeds = np.random.SeedSequence(seed).generate_state(settings.threads or 1).tolist()
        self._leader, *others = (_Searcher(flat, settings, bounds, baseline, each) for each in seeds)
        self._searchers = [self._leader, *others]
        self._helpers = [_Helper(searcher) for searcher in others]
        self._first_schedules = self._leader.portfolio.first_schedules()
        self.archive = self._leader.archive
        self.generations = 0

    @property
    def evaluations(self) -> int:
        return self._leader.evaluations + sum(helper.evaluations for helper in self._helpers)

    def statistics(self) -> tuple[SearchStatistics, ...]:
        """Call it once closed."""
        return summed(
            line for each in self._searchers for line in each.ledger.statistics(each.portfolio.tries)
        )

    def start_from(self, timetable: Timetable) -> None:
        self._leader.portfolio.take(timetable)

    def advance(self, generations_left: float) -> None:
        leader = self._leader
        leader.ledger.resume()
        for _ in self._first_schedules:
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
