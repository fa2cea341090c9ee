"""Sets up an annealing run: its makespan limit, its start, its temperatures and its length.

Energies are in the shop's `Units`, and penalties in energy units for a unit of time.
"""

from typing import NamedTuple

from wattshop.solver.compiling.jit import Records, inline, records, routine
from wattshop.solver.kernels.archive import Archive, member, members_within
from wattshop.solver.kernels.flow import FlowShop
from wattshop.solver.kernels.rng import around, below, uniform
from wattshop.solver.kernels.scores import less
from wattshop.solver.kernels.timetable import stored
from wattshop.solver.searches.flow_shop.kernels.population import (
    SolutionPopulation,
    cross_with_parent,
    load_parent,
)
from wattshop.solver.searches.flow_shop.kernels.solution import Solution
from wattshop.solver.searches.flow_shop.kernels.table import load

_HOT, _COLD, _FAST_END_HEAT = 0.075, 0.015, 1.5
_PENALTY, _PENALTY_RAMP = 11.0, 7.0
_HEAT_SPREAD, _PENALTY_SPREAD, _URGENCY_SPREAD, _LENGTH_SPREAD = 1.5, 2.0, 8.0, 2.0
"""The factor by which a run's own value may differ, either way."""
_JOB_HEAT = 0.75
_STAGE_SHARE_POWER = -0.75
_REACH = 0.8
_USUAL_EXCESS = 0.018
"""The energy above the least, for each operation, at which the temperatures and penalty hold as they are."""
_LEAST_EXCESS, _EXCESS_POWER = 0.2, 0.43
_WORK_AN_OPERATION, _LENGTH_POWER = 940, 0.3
"""Of the first run. Short runs give a good front soon, and longer ones later dig deeper."""

_FAST_END_SHARE, _LOOSE_SHARE, _EVEN_SHARE = 0.11, 0.2, 0.34
_STEP_DOWN, _LOOSENING, _PAST_THE_END, _FAR_PAST_THE_END = 0.25, 0.25, 0.1, 4
"""How far a limit may lie from a member."""
_BRED_SHARE, _BEYOND_SHARE = 0.3, 1 / 3
_TIE_BREAKING_SHARE, _WAIVING_SHARE, _WAIVED_URGENCY = 0.15, 1 / 3, 1e-3
_MOST_EXPLORING, _PATIENCE = 0.7, 30
_LEAST_REHEAT, _REHEAT_RANGE, _WIDENING = 1.5, 60, 4
"""Of an exploring run."""


class Annealer(NamedTuple):
    """One thread's search.

    Attributes
    ----------
    run
        One record. For the run in hand: the work at which it `began` and `ends`, its `hot` and `cold`
        temperatures, its middle `penalty`, and the `urgency` by which tardiness weighs more. Then the
        `count` of runs, and how many in a row have been `fruitless` since the archive's `revision`.
    """

    run: Records
    solution: Solution
    population: SolutionPopulation
    archive: Archive


def new_annealer(solution: Solution, population: SolutionPopulation, archive: Archive) -> Annealer:
    run = records(1, "began ends count fruitless revision", "hot cold penalty urgency")
    return Annealer(run, solution, population, archive)


@routine
def begin_run(shop: FlowShop, annealer: Annealer) -> None:
    run, solution, archive = annealer.run[0], annealer.solution, annealer.archive
    state, rng, units = solution.state[0], solution.rng, solution.units
    if shop.goal.trades_tardiness:
        place = below(rng, archive.state[0].members)
        state.limit, within = _limit_around(solution, member(archive, place).makespan), place + 1
    else:
        state.limit = _draw_limit(solution, archive)
        # Start from the best member within the limit, or now and then from the first beyond it.
        within = members_within(archive, float(state.limit))
        place = min(max(within - 1 + (uniform(rng) < _BEYOND_SHARE), 0), archive.state[0].members - 1)
    start = load(shop, solution.table, stored(archive.storage, archive.slots[place]))

    # Towards the green end ever smaller savings count, so the search runs cooler there.
    operations = max(archive.storage.starts.shape[1], 1)
    excess = max(start.energy - units.least_energy, 0) / (operations * units.energy * _USUAL_EXCESS)
    scale = units.energy * (excess + _LEAST_EXCESS) ** _EXCESS_POWER
    heat = scale * (_FAST_END_HEAT if within == 0 else 1.0)
    run.hot, run.cold = heat * _HOT * around(rng, _HEAT_SPREAD), heat * _COLD
    state.penalty = run.penalty = scale / units.time * _PENALTY * around(rng, _PENALTY_SPREAD)
    run.urgency = around(rng, _URGENCY_SPREAD)
    if shop.goal.trades_tardiness:
        run.urgency *= _slope(archive, place, run.penalty) / run.penalty
    # While no schedule is within `max_makespan`, some runs give up all else to get there.
    if start.makespan <= shop.goal.max_makespan:
        state.limit = min(state.limit, shop.goal.max_makespan)
    elif uniform(rng) < _WAIVING_SHARE:
        state.limit, run.urgency = shop.goal.max_makespan, run.urgency * _WAIVED_URGENCY
    state.job_heat, state.reach = _JOB_HEAT, _REACH * units.time
    # Every stage sees the same overrun, so each pays only a part of its penalty.
    state.stage_share = len(shop.transport) ** _STAGE_SHARE_POWER

    run.fruitless = run.fruitless + 1 if archive.state[0].revision == run.revision else 0
    run.revision = archive.state[0].revision
    exploring = uniform(rng) < _MOST_EXPLORING * run.fruitless / (run.fruitless + _PATIENCE)
    if exploring:
        _explore(annealer)
    if annealer.population.state[0].used > 0 and uniform(rng) < _BRED_SHARE:
        load_parent(shop, annealer.population, solution)
        if exploring and uniform(rng) < annealer.population.crossover:
            cross_with_parent(shop, annealer.population, solution)

    run.count += 1
    run.began = state.work
    length = _WORK_AN_OPERATION * operations * run.count**_LENGTH_POWER * around(rng, _LENGTH_SPREAD)
    run.ends = run.began + int(length * (1 + exploring))


@inline
def cool(annealer: Annealer) -> None:
    """Lower the temperature and raise the penalties to where the run has got."""
    run, state = annealer.run[0], annealer.solution.state[0]
    progress = (state.work - run.began) / (run.ends - run.began)
    state.temperature = run.hot * (run.cold / run.hot) ** progress
    state.penalty = run.penalty * _PENALTY_RAMP ** (progress - 0.5)
    state.tardiness_penalty = state.penalty * run.urgency


@inline
def _draw_limit(solution: Solution, archive: Archive) -> int:
    """Aim just below the fastest member or some other, or anywhere along the front."""
    rng, units, members = solution.rng, solution.units, archive.state[0].members
    greenest = member(archive, members - 1)
    fastest, slowest = member(archive, 0).makespan, greenest.makespan
    step_down = 1 + int(uniform(rng) ** 2 * units.time * _STEP_DOWN)
    if uniform(rng) < _FAST_END_SHARE:
        return fastest - step_down
    if greenest.tardiness > 0 and uniform(rng) < _LOOSE_SHARE:
        # Less tardiness is worth any makespan.
        return slowest + int(uniform(rng) * slowest * _LOOSENING)
    if uniform(rng) < _EVEN_SHARE:
        span = float(slowest - fastest)
        if less(units.least_energy, greenest.energy):
            span += span * _PAST_THE_END + _FAR_PAST_THE_END * units.time * uniform(rng) ** 4
        return fastest - 1 + int(uniform(rng) * (span + 1))
    return member(archive, below(rng, members)).makespan - step_down


@inline
def _limit_around(solution: Solution, makespan: int) -> int:
    """Where makespan only breaks ties: leave plenty of room, or now and then aim just below it."""
    if uniform(solution.rng) < _TIE_BREAKING_SHARE:
        return makespan - 1
    return makespan + int(uniform(solution.rng) * (makespan + solution.units.time))


@inline
def _slope(archive: Archive, place: int, default: float) -> float:
    """Return the energy that a step of tardiness saves around a member."""
    before = member(archive, max(place - 1, 0))
    after = member(archive, min(place + 1, archive.state[0].members - 1))
    if after.tardiness == before.tardiness:
        return default / _PENALTY
    return (before.energy - after.energy) / (after.tardiness - before.tardiness)


@inline
def _explore(annealer: Annealer) -> None:
    """Make the run hotter and its moves wider, to get out of a rut."""
    state, rng = annealer.solution.state[0], annealer.solution.rng
    annealer.run[0].hot *= _LEAST_REHEAT * _REHEAT_RANGE ** (uniform(rng) ** 2)
    state.job_heat *= _WIDENING ** uniform(rng)
    state.reach *= _WIDENING ** uniform(rng)
    state.stage_share **= uniform(rng)
