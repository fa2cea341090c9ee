"""Runs the paper's three variants."""

import time

import numpy as np

from wattshop.model import Settings
from wattshop.model.front import SearchStatistics
from wattshop.solver.kernels.archive import new_archive
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import NEVER, NOBODY
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.kernels.timetable import Timetable
from wattshop.solver.searches.flow_shop.kernels.table import load_table
from wattshop.solver.searches.paper.kernels.billing import offer_billed
from wattshop.solver.searches.paper.kernels.evolution import (
    SHIFTS,
    Recipe,
    adopt,
    evolve,
    new_population,
    new_workbench,
)
from wattshop.solver.searches.statistics import Ledger

_CALL_SECONDS = 0.01


def recipe_of(settings: Settings) -> Recipe:
    mix = settings.decoder_mix
    total = mix.amc + mix.ff + mix.ame
    return Recipe(
        size=settings.population_size,
        crossover=float(settings.crossover_probability),
        mutation=float(settings.mutation_probability),
        attempts=settings.mutation_attempts,
        amc=mix.amc / total,
        ff=mix.ff / total,
        shifts=SHIFTS[settings.shift],
        greedy=settings.algorithm != "nsga2_basic",
        diverse=settings.algorithm == "nsga2",
        by_job=settings.machine_genes == "job",
    )


class PaperSearch:
    """`nsga2`, `nsga2_greedy` or `nsga2_basic`, on one thread as in the paper."""

    def __init__(self, shop: FlowShop, settings: Settings, seed: int, tariff: Tariff | None = None) -> None:
        self.archive = new_archive(shop)
        self._shop = shop
        self._recipe = recipe_of(settings)
        self._population = new_population(shop, settings.population_size, new_rng(seed))
        self._bench = new_workbench(shop, self.archive, tariff)
        self._last_generation = settings.max_generations or NEVER
        self._batch, self._ledger = 1, Ledger([self.archive])

    @property
    def generations(self) -> int:
        return int(self._population.state[0].generations)

    @property
    def evaluations(self) -> int:
        return int(self._population.state[0].evaluations)

    def statistics(self) -> tuple[SearchStatistics, ...]:
        return tuple(self._ledger.statistics({"paper": self.evaluations}))

    def start_from(self, timetable: Timetable) -> None:
        table, population = self._bench.table, self._population
        load_table(self._shop, table, timetable)
        offer_billed(self._shop, self._bench.tariff, table, self.archive)
        used = population.state[0].used
        if 2 * used < self._recipe.size:
            first_starts = np.where(table.machine == NOBODY, NEVER, table.start).min(axis=0)
            population.genes[population.slots[used], 0] = np.argsort(first_starts, kind="stable")
            adopt(self._shop, self._recipe, population, self._bench)

    def advance(self, generations_left: float) -> None:
        """Search for about a hundredth of a second. Where it pauses has no bearing on the result."""
        began, until = time.perf_counter(), self.evaluations + self._batch
        self._ledger.resume()
        evolve(self._shop, self._recipe, self._population, self._bench, until, self._last_generation)
        self._ledger.charge("paper")
        growth = min(_CALL_SECONDS / (time.perf_counter() - began), 2)
        self._batch = max(int(self._batch * growth), 1)

    def close(self) -> None:
        """It holds no threads."""
