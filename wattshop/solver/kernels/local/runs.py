"""Sets up an annealing run: its makespan limit, its start, its temperatures and its length.

Energies are in the shop's `Units`, and penalties in energy units for a unit of time.
"""

from typing import NamedTuple

from wattshop.solver.kernels.archive import Archive, member, members_within
from wattshop.solver.kernels.jit import Records, inline, records, signed, step
from wattshop.solver.kernels.local.breeding import Colony, cross_with_parent, load_parent
from wattshop.solver.kernels.local.walker import Walker
from wattshop.solver.kernels.rng import around, below, uniform
from wattshop.solver.kernels.scores import less
from wattshop.solver.kernels.shop import Shop
from wattshop.solver.kernels.timetable import load

_HOT, _COLD, _FAST_END_HEAT = 0.075, 0.015, 1.5
_PENALTY, _PENALTY_RAMP = 11.0, 7.0
_JOB_HEAT = 0.75
_REACH = 0.8
_USUAL_EXCESS = 0.018
"""The energy above the least, for each operation, at which the temperatures and penalty hold as they are."""
_WORK_AN_OPERATION = 940
"""Of the first run. Short runs give a good front soon, and longer ones later dig deeper."""

_FAST_END_SHARE, _LOOSE_SHARE, _EVEN_SHARE = 0.11, 0.2, 0.34
_BRED_SHARE = 0.3
_TIE_BREAKING_SHARE, _WAIVED_URGENCY = 0.15, 1e-3
_MOST_EXPLORING, _PATIENCE = 0.7, 30


class Island(NamedTuple):
    """One thread's search.

    Attributes
    ----------
    run
        One record. For the run in hand: the work at which it `began` and `ends`, its `hot` and `cold`
        temperatures, its middle `penalty`, the `urgency` by which tardiness weighs more, and `tilt`, its
        first penalty on idle time. Then the `count` of runs, how many in a row have been `fruitless` since
        the archive's `revision`, and the revision up to which members are `stretched`.
    """

    run: Records
    walker: Walker
    colony: Colony
    archive: Archive


def new_island(walker: Walker, colony: Colony, archive: Archive) -> Island:
    run = records(1, "began ends count fruitless revision stretched", "hot cold penalty urgency tilt")
    return Island(run, walker, colony, archive)


@step
def begin_run(shop: Shop, island: Island) -> None:
    run, walker, archive = island.run[0], island.walker, island.archive
    state, rng, units = walker.state[0], walker.rng, walker.units
    if shop.goal.trades_tardiness:
        place = below(rng, archive.state[0].members)
        state.limit, within = _limit_around(walker, member(archive, place).makespan), place + 1
    else:
        state.limit = _draw_limit(walker, archive)
        # Start from the best member within the limit, or now and then from the first beyond it.
        within = members_within(archive, float(state.limit))
        place = min(max(within - 1 + (below(rng, 3) == 0), 0), archive.state[0].members - 1)
    start = load(shop, walker.table, archive.shelf, signed(archive.slots[place]))

    # Towards the green end ever smaller savings count, so the search runs cooler there.
    operations = max(archive.shelf.jobs.shape[1], 1)
    excess = max(start.energy - units.least_energy, 0) / (operations * units.energy * _USUAL_EXCESS)
    scale = units.energy * (excess + 0.2) ** 0.43
    heat = scale * (_FAST_END_HEAT if within == 0 else 1.0)
    run.hot, run.cold = heat * _HOT * around(rng, 1.5), heat * _COLD
    state.penalty = run.penalty = scale / units.time * _PENALTY * around(rng, 2.0)
    run.urgency = around(rng, 8.0)
    if shop.goal.trades_tardiness:
        run.urgency *= _slope(archive, place, run.penalty) / run.penalty
    # While no schedule is within `max_makespan`, some runs give up all else to get there.
    if start.makespan <= shop.goal.max_makespan:
        state.limit = min(state.limit, shop.goal.max_makespan)
    elif below(rng, 3) == 0:
        state.limit, run.urgency = shop.goal.max_makespan, run.urgency * _WAIVED_URGENCY
    state.job_heat, state.reach, run.tilt = _JOB_HEAT, _REACH * units.time, 0.0
    # Every stage sees the same overrun, so each pays only a part of its penalty.
    state.stage_share = len(shop.transport) ** -0.75

    run.fruitless = run.fruitless + 1 if archive.state[0].revision == run.revision else 0
    run.revision = archive.state[0].revision
    exploring = uniform(rng) < _MOST_EXPLORING * run.fruitless / (run.fruitless + _PATIENCE)
    if exploring:
        _explore(island, scale)
    if island.colony.state[0].used > 0 and uniform(rng) < _BRED_SHARE:
        load_parent(shop, island.colony, walker)
        if exploring and uniform(rng) < island.colony.crossover:
            cross_with_parent(shop, island.colony, walker)

    run.count += 1
    run.began = state.work
    length = _WORK_AN_OPERATION * operations * run.count**0.3 * around(rng, 2.0)
    run.ends = run.began + int(length * (1 + exploring))


@inline
def cool(island: Island) -> None:
    """Lower the temperature and raise the penalties to where the run has got."""
    run, state = island.run[0], island.walker.state[0]
    progress = (state.work - run.began) / (run.ends - run.began)
    state.temperature = run.hot * (run.cold / run.hot) ** progress
    state.penalty = run.penalty * _PENALTY_RAMP ** (progress - 0.5)
    state.tardiness_penalty = state.penalty * run.urgency
    state.rise_penalty = run.tilt * max(1 - 1.3 * progress, 0)


@inline
def _draw_limit(walker: Walker, archive: Archive) -> int:
    """Aim just below the fastest member or some other, or anywhere along the front."""
    rng, units, members = walker.rng, walker.units, archive.state[0].members
    greenest = member(archive, members - 1)
    fastest, slowest = member(archive, 0).makespan, greenest.makespan
    step_down = 1 + int(uniform(rng) ** 2 * units.time / 4)
    if uniform(rng) < _FAST_END_SHARE:
        return fastest - step_down
    if greenest.tardiness > 0 and uniform(rng) < _LOOSE_SHARE:
        # Less tardiness is worth any makespan.
        return slowest + int(uniform(rng) * slowest / 4)
    if uniform(rng) < _EVEN_SHARE:
        span = float(slowest - fastest)
        if less(units.least_energy, greenest.energy):
            span += span / 10 + 4 * units.time * uniform(rng) ** 4
        return fastest - 1 + int(uniform(rng) * (span + 1))
    return member(archive, below(rng, members)).makespan - step_down


@inline
def _limit_around(walker: Walker, makespan: int) -> int:
    """Where makespan only breaks ties: leave plenty of room, or now and then aim just below it."""
    if uniform(walker.rng) < _TIE_BREAKING_SHARE:
        return makespan - 1
    return makespan + int(uniform(walker.rng) * (makespan + walker.units.time))


@inline
def _slope(archive: Archive, place: int, default: float) -> float:
    """Return the energy that a step of tardiness saves around a member."""
    before = member(archive, max(place - 1, 0))
    after = member(archive, min(place + 1, archive.state[0].members - 1))
    if after.tardiness == before.tardiness:
        return default / _PENALTY
    return (before.energy - after.energy) / (after.tardiness - before.tardiness)


@inline
def _explore(island: Island, scale: float) -> None:
    """Make the run hotter and its moves wider, and tilt its costs, to get out of a rut."""
    state, rng = island.walker.state[0], island.walker.rng
    island.run[0].hot *= 1.5 * 60 ** (uniform(rng) ** 2)
    state.job_heat *= 4 ** uniform(rng)
    state.reach *= 4 ** uniform(rng)
    state.stage_share **= uniform(rng)
    # A switched-off gap costs the same at any length, so without a slope nothing leads to closing it.
    island.run[0].tilt = (below(rng, 3) > 0) * uniform(rng) * scale / island.walker.units.time
