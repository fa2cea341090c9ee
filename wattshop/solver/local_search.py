"""Runs `nsga2_ls`: an island a thread, exchanging finds at fixed points so that a run repeats exactly."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from wattshop.model import Settings
from wattshop.solver.campaign import Campaign
from wattshop.solver.kernels.archive import Archive, absorb, new_archive, newcomers
from wattshop.solver.kernels.jit import set_apart
from wattshop.solver.kernels.local.breeding import new_colony
from wattshop.solver.kernels.local.memetic import offer_stretched
from wattshop.solver.kernels.local.runs import new_island
from wattshop.solver.kernels.local.units import Units, units_of
from wattshop.solver.kernels.local.walker import new_walker
from wattshop.solver.kernels.placing import Sketch, new_floor, realise
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.timetable import new_timetable
from wattshop.solver.plain_campaign import PlainCampaign

_GENERATION_WORK = 4_000_000
"""About 20 ms."""
_ENERGY_WEIGHTS = (0.0, 1e9, 4.0, 1.0, 16.0)
"""Of the first schedules, from the fastest to the greenest dispatching rule."""


class _Thread:
    """One thread's share: an island, and the searches that take turns with it."""

    def __init__(self, shop: Shop, settings: Settings, units: Units, bounds: Score, seed: int) -> None:
        self._shop = shop
        archive = new_archive(shop, settings.threads or 1)
        colony = new_colony(shop, settings.population_size, float(settings.crossover_probability))
        self._island = set_apart(new_island(new_walker(shop, units, new_rng(seed, 2)), colony, archive))
        self.archive = self._island.archive
        # Schedules from outside get their own walker, as the island's may be in mid-run.
        self._guest = new_walker(shop, units, new_rng(seed, 3))
        self._floor, self._spare = new_floor(shop), new_timetable(shop)
        self.campaign = (
            Campaign(shop, self._island, self._guest, self.take, bounds.tardiness, seed)
            if shop.constrained
            else PlainCampaign(shop, self._island, self.take, seed)
        )
        self._told = 0

    @property
    def evaluations(self) -> int:
        walked = self._island.walker.state[0].evaluations + self._guest.state[0].evaluations
        return int(walked) + self.campaign.evaluations

    @property
    def revision(self) -> int:
        return int(self.archive.state[0].revision)

    def take(self, sketch: Sketch) -> None:
        realise(self._shop, sketch, self._guest.table, self._floor, self.archive)
        offer_stretched(self._shop, self._guest, self.archive)

    def news(self) -> Archive | None:
        """Return a copy of the members that have come in since the last call."""
        since, self._told = self._told, self.revision
        return newcomers(self.archive, since) if self._told > since else None

    def learn(self, news: Archive | None) -> None:
        if news is not None:
            absorb(self._shop, self.archive, news, self._spare)

    def search(self, generations_left: float) -> None:
        self.campaign.advance(_GENERATION_WORK, generations_left * _GENERATION_WORK)


class _Helper:
    """A further thread. It may run a generation ahead or behind, so neither side waits."""

    def __init__(self, thread: _Thread) -> None:
        self._thread = thread
        self._executor = ThreadPoolExecutor(1)
        self._pending: deque[Future[tuple[Archive | None, int]]] = deque()
        self.evaluations = 0

    def send(self, news: Archive | None, generations_left: float) -> None:
        """Queue a generation. The first call queues two, which is the helper's lead."""
        for _ in range(1 if self._pending else 2):
            self._pending.append(self._executor.submit(self._generation, news, generations_left))

    def receive(self) -> Archive | None:
        """Return the finds of the generation before the leader's latest, waiting if need be."""
        if len(self._pending) <= 2:
            return None
        news, self.evaluations = self._pending.popleft().result()
        return news

    def close(self) -> None:
        self._executor.shutdown(cancel_futures=True)

    def _generation(self, news: Archive | None, generations_left: float) -> tuple[Archive | None, int]:
        self._thread.learn(news)
        self._thread.search(generations_left)
        return self._thread.news(), self._thread.evaluations


class LocalSearch:
    """`nsga2_ls`. A generation is a fixed amount of work on each thread, which then shares its finds."""

    def __init__(self, shop: Shop, settings: Settings, bounds: Score, seed: int) -> None:
        units = units_of(shop)
        seeds = np.random.SeedSequence(seed).generate_state(settings.threads or 1).tolist()
        self._leader, *others = (_Thread(shop, settings, units, bounds, each) for each in seeds)
        self._helpers = [_Helper(thread) for thread in others]
        self._weights = [weight * units.time / units.energy for weight in _ENERGY_WEIGHTS]
        self.archive = self._leader.archive
        self.generations = 0

    @property
    def evaluations(self) -> int:
        return self._leader.evaluations + sum(helper.evaluations for helper in self._helpers)

    def start_from(self, sketch: Sketch) -> None:
        self._leader.take(sketch)

    def advance(self, generations_left: float) -> None:
        leader = self._leader
        if self._weights:
            leader.campaign.dispatch(self._weights.pop(0))
            return
        news = leader.news() if self._helpers else None
        for helper in self._helpers:
            helper.send(news, generations_left)
        leader.search(generations_left)
        self.generations += 1
        for helper in self._helpers:
            leader.learn(helper.receive())

    def close(self) -> None:
        for helper in self._helpers:
            helper.close()
