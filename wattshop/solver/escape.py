"""What a shop without constraints tries once its front has stopped improving."""

from collections.abc import Callable
from itertools import cycle

import numpy as np

from wattshop.solver.kernels.archive import absorb, load_member, member, new_archive, newcomers
from wattshop.solver.kernels.jit import set_apart
from wattshop.solver.kernels.local.memetic import improve, offer_timings
from wattshop.solver.kernels.local.population import new_population
from wattshop.solver.kernels.local.restarts import Annealer, new_annealer
from wattshop.solver.kernels.local.solution import new_solution
from wattshop.solver.kernels.local.tabu import new_tabu, only_makespan_counts, search_below, suits_tabu
from wattshop.solver.kernels.placing import Sketch, new_partial, realise
from wattshop.solver.kernels.rng import new_rng
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.timetable import new_timetable
from wattshop.solver.order_search import Chain, energy_weights

_PATIENCE, _PATIENCE_SHARE = 10, 0.25
"""In generations: at least, and of those so far."""
_CHALLENGER_PATIENCE, _SCOUT_PATIENCE = 60, 2
"""The second where the challenger only supplies tabu search with starts, the more the better."""
_TABU_GENERATIONS, _TABU_TURNS, _EXTRA_CHALLENGER_TURNS = 3, 4, 2
_SEARCHES_A_RETURN = 4
"""One in so many tabu searches starts from the best schedule of all."""
_ARCHIVE_SHARE = 16
"""A challenger's archive has so many times less memory than a search's."""


def is_stuck(generation: int, last_gain: int, patience: int = _PATIENCE) -> bool:
    return generation - last_gain > max(patience, _PATIENCE_SHARE * generation)


class Challenger:
    """An annealer that starts afresh and learns nothing from the main one, so it settles somewhere else."""

    def __init__(self, shop: Shop, main: Annealer, patience: int, seed: int) -> None:
        self._shop, self._main, self._patience = shop, main, patience
        chain = Chain(shop, False, main.solution.units, seed)
        self._starts = [chain.dispatched(weight) for weight in energy_weights(main.solution.units)]
        self._solution = set_apart(new_solution(shop, main.solution.units, new_rng(seed, 4)))
        self._spare, self._partial = new_timetable(shop), new_partial(shop)
        self.annealer: Annealer | None = None
        self._generation = self._last_gain = 0

    @property
    def evaluations(self) -> int:
        return int(self._solution.state[0].evaluations)

    def advance(self, work: int) -> None:
        if self.annealer is None or is_stuck(self._generation, self._last_gain, self._patience):
            self.annealer, self._generation, self._last_gain = self._fresh(), 0, 0
        archive = self.annealer.archive
        before = int(archive.state[0].revision)
        improve(self._shop, self.annealer, work)
        self._generation += 1
        if archive.state[0].revision > before:
            self._last_gain = self._generation
            absorb(self._shop, self._main.archive, newcomers(archive, before), self._spare)

    def _fresh(self) -> Annealer:
        shop, solution, model = self._shop, self._solution, self._main.population
        archive, solution.state[0].work = new_archive(shop, _ARCHIVE_SHARE), 0
        for sketch in self._starts:
            realise(shop, sketch, solution.table, self._partial)
            offer_timings(shop, solution, archive)
        # All of them may end past the horizon, and an annealer cannot start from nothing.
        if archive.state[0].members == 0:
            absorb(shop, archive, self._main.archive, self._spare)
        return new_annealer(solution, new_population(shop, len(model.slots) // 2, model.crossover), archive)


class Escape:
    """Takes the annealer's turns, and shares them with a challenger and with tabu search."""

    def __init__(self, shop: Shop, main: Annealer, take: Callable[[Sketch], None], seed: int) -> None:
        self._shop, self._main, self._take = shop, main, take
        self._tabu = set_apart(new_tabu(shop, new_rng(seed, 5))) if suits_tabu(shop) else None
        patience = _SCOUT_PATIENCE if self._tabu else _CHALLENGER_PATIENCE
        self._challenger = Challenger(shop, main, patience, seed)
        self._tabu_generations = 0
        turns = [self._challenger.advance, self._anneal]
        if self._tabu:
            turns += [self._search_tabu] * _TABU_TURNS
        elif only_makespan_counts(shop):
            turns += [self._challenger.advance] * _EXTRA_CHALLENGER_TURNS
        self._turns = cycle(turns)

    @property
    def evaluations(self) -> int:
        return self._challenger.evaluations + (int(self._tabu.state[0].evaluations) if self._tabu else 0)

    def advance(self, work: int) -> None:
        next(self._turns)(work)

    def _anneal(self, work: int) -> None:
        improve(self._shop, self._main, work)

    def _search_tabu(self, work: int) -> None:
        """Each search starts from the challenger's best schedule, or now and then the best of all."""
        tabu, archive = self._tabu, self._main.archive
        assert tabu is not None
        other = (self._challenger.annealer or self._main).archive
        search, generation = divmod(self._tabu_generations, _TABU_GENERATIONS)
        if generation == 0:
            load_member(self._shop, other if search % _SEARCHES_A_RETURN else archive, 0, tabu.table)
        self._tabu_generations += 1
        until, record = int(tabu.state[0].work) + work, int(member(archive, 0).makespan)
        while (found := search_below(self._shop, tabu, record, until)) < record:
            self._take(Sketch(tabu.table.machine, np.zeros_like(tabu.table.start), tabu.table.start))
            record = found
