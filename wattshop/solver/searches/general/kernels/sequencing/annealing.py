"""An annealing run on the machines' queues."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.compiling.jit import Floats, Records, inline, kernel, routine, signed
from wattshop.solver.kernels.archive import Archive
from wattshop.solver.kernels.hours import back_from
from wattshop.solver.kernels.rng import Rng, tolerance, uniform
from wattshop.solver.kernels.shop import NEVER, Shop
from wattshop.solver.kernels.tariff import Tariff
from wattshop.solver.searches.general.kernels.billing import offer_timeline
from wattshop.solver.searches.general.kernels.sequencing.aim import (
    Run,
    Totals,
    cost_of,
    is_promising,
    may_offer,
    plus,
)
from wattshop.solver.searches.general.kernels.sequencing.followed import (
    Followed,
    added_moves,
    count_moves,
    is_following,
    keep_moves,
    offer_steady,
    propose_steadily,
)
from wattshop.solver.searches.general.kernels.sequencing.moves import propose
from wattshop.solver.searches.general.kernels.sequencing.pressure import Pressures, bearing, weigh
from wattshop.solver.searches.general.kernels.settling import (
    VISIT_WORK,
    first_start,
    give_up,
    is_settled,
    next_waiting,
    renew_keys,
    retime,
    settle,
    wake,
    wake_followers,
)
from wattshop.solver.searches.general.kernels.timeline import (
    Timeline,
    added_delays,
    begin_move,
    delays,
    makespan_of,
    set_landmarks,
    undo,
)

_PRESSED_SHARE = 0.8
"""Of the moves, those of an operation under pressure. A run that saves energy gives them the rest."""
_PATIENCE = 120
"""With each so many operations, offers lie further apart: a large shop gains with nearly every move."""
_MOST_DISORDER = 12
_WINDOW = 300
"""Moves are drawn among so many operations, which sweep over a large shop, so that they stay in the cache."""
_SURVEY_WORK, _WORK_BETWEEN_SURVEYS = 20, 230
"""For each operation."""
_MOVE_WORK, _EDIT_WORK = 40, 32


class Sequencing(NamedTuple):
    """What a run keeps beside its timeline.

    Attributes
    ----------
    run
        See `new_run`.
    totals
        The timeline's `Totals`.
    dual_prices
        By machine: the effort that a step of its time counts as.
    """

    run: Records
    totals: Floats
    dual_prices: Floats
    pressures: Pressures
    followed: Followed


@routine
def _survey(shop: Shop, line: Timeline, own: Sequencing) -> Totals:
    """Work out all times, pressures and totals afresh."""
    tardiness, overrun, energy, effort = shop.fixed.tardiness, 0.0, shop.fixed.energy, 0.0
    begin_move(line, 0)
    settle(shop, line, False)
    for operation in range(line.operations):
        node = line.nodes[operation]
        energy += shop.options[node.option].energy + node.setup_energy
        effort += own.dual_prices[node.machine] * (node.setup + node.time)
        if shop.operations[operation].last:
            late, over = delays(shop, operation, node.end, own.run[0].limit)
            tardiness, overrun = tardiness + late, overrun + over
    weigh(shop, line, own.run[0], own.pressures)
    set_landmarks(line, makespan_of(shop, line))
    line.state[0].work += _SURVEY_WORK * line.operations + len(line.landmarks)
    return Totals(tardiness, overrun, energy, effort)


@inline
def _added_use(shop: Shop, line: Timeline, own: Sequencing) -> Totals:
    """Return the energy and the effort that the move in hand adds."""
    energy = effort = 0.0
    for entry in range(line.state[0].saved):
        old = line.journal[entry]
        node = line.nodes[old.index]
        if old.index < line.operations and (
            node.before != old.before
            or node.setup != old.setup
            or node.option != old.option
            or node.setup_energy != old.setup_energy
        ):
            energy += shop.options[node.option].energy - shop.options[old.option].energy
            energy += node.setup_energy - old.setup_energy
            effort += own.dual_prices[node.machine] * (node.setup + node.time)
            effort -= own.dual_prices[old.machine] * (old.setup + old.time)
    return Totals(0.0, 0.0, energy, effort)


@inline
def _screen(shop: Shop, line: Timeline) -> bool:
    """Time just the nodes that the move in hand has touched, and tell whether that came to an end."""
    state, nodes = line.state[0], line.nodes
    for entry in range(state.saved):
        old = line.journal[entry]
        node = nodes[old.index]
        if node.key != old.key:
            # It may go as late as it likes, for what that costs is worked out.
            node.latest = NEVER
        if node.before != old.before or node.option != old.option or node.setup != old.setup:
            wake(line, old.index)
    while not is_settled(line):
        node = nodes[next_waiting(line)]
        start, end = first_start(shop, line, node.index, 0)
        state.work, state.visits = state.work + VISIT_WORK, state.visits - 1
        if state.visits < -2 * state.saved:
            return False
        if end != node.end and nodes[node.after].move == state.move:
            wake(line, node.after)
        node.start, node.end = start, end
    return True


@inline
def _wake_screened(shop: Shop, line: Timeline) -> float:
    """Have all that the move in hand has touched timed in earnest, and return the last key of that."""
    until, line.state[0].visits = -np.inf, _MOST_DISORDER
    for entry in range(line.state[0].saved):
        old = line.journal[entry]
        node = line.nodes[old.index]
        if old.index < line.operations:
            node.begin, until = back_from(shop, node.machine, node.start, node.setup), max(until, node.key)
            wake(line, old.index)
            if node.end != old.end or node.wait != old.wait:
                wake_followers(shop, line, old.index, NEVER)
    return until


@inline
def _added_delays(shop: Shop, line: Timeline, own: Sequencing, is_screened: bool) -> tuple[Totals, float]:
    """Return what the operations timed so far add, and what those that still wait are likely to cost."""
    tardiness = overrun = likely = 0.0
    for entry in range(line.state[0].saved):
        old = line.journal[entry]
        node = line.nodes[old.index]
        if node.end != old.end:
            late, over = added_delays(shop, line, entry)
            tardiness, overrun = tardiness + late, overrun + over
            likely += (node.end - old.end) * bearing(shop, line, own.pressures, old.index, is_screened)
            if is_screened and node.end - max(node.latest, old.end) > own.run[0].leeway:
                likely = np.inf
    line.state[0].work += line.state[0].saved
    return Totals(tardiness, overrun, 0.0, 0.0), likely


@inline
def _try(shop: Shop, line: Timeline, own: Sequencing, totals: Totals) -> tuple[bool, Totals]:
    """Time the move in hand for as long as it may yet be kept. Return whether it is, and its totals."""
    run, state = own.run[0], line.state[0]
    ceiling = cost_of(run, totals) + tolerance(line.rng, run.temperature)
    used = plus(totals, _added_use(shop, line, own))
    room = ceiling - cost_of(run, Totals(0.0, 0.0, used.energy, used.effort))
    uncounted = state.edits if is_following(own.followed) else 0
    if room + uncounted < 0:
        return False, totals
    leeway = min((room + uncounted) / min(run.tardiness, run.overrun), run.leeway)
    until, least, is_screened = 0.0, 0, True
    is_alive = _screen(shop, line)
    while is_alive:
        added, likely = _added_delays(shop, line, own, is_screened)
        cost = cost_of(run, plus(used, added)) + likely
        if uncounted and cost - uncounted <= ceiling:
            ceiling, uncounted = ceiling - added_moves(line, own.followed), 0
        if cost > ceiling + uncounted:
            break
        if is_screened:
            until, is_screened = _wake_screened(shop, line), False
        elif is_settled(line):
            # An operation that has passed a pin has other setups.
            return True, plus(plus(totals, _added_use(shop, line, own)) if len(shop.pins) else used, added)
        elif totals.tardiness == 0:
            # Past the edits `latest` is exact, and a job that ends later must be paid for by their savings.
            leeway = min(max(room / run.overrun - totals.overrun, 0.0), leeway)
        is_alive, least = retime(shop, line, False, until, least, leeway), state.saved
    give_up(line)
    return False, totals


@inline
def _offer(
    shop: Shop, energy: Tariff, line: Timeline, own: Sequencing, totals: Totals, archive: Archive
) -> None:
    run: Run = own.run[0]
    if is_following(own.followed):
        if not offer_steady(shop, energy, line, own.followed, totals.tardiness, archive):
            return
    elif is_promising(shop, run, archive, totals, makespan_of(shop, line)):
        run.idle = offer_timeline(shop, energy, line, archive).energy - totals.energy
    else:
        return
    run.offered_at = line.state[0].work


@inline
def _place_near(rng: Rng, count: int, along: float, window: float) -> int:
    """Draw one of so many places, within a window around a share of the way along them."""
    return int((along + min(window, 1.0) * uniform(rng)) % 1.0 * count)


@kernel
def anneal_queues(
    shop: Shop, energy: Tariff, line: Timeline, own: Sequencing, archive: Archive, work: int
) -> None:
    """Anneal at the run's temperature for about `work`. The tariff is that of plain energy.

    With a plan that is being followed, each of the `moves` from it costs 1, and the archive has those in
    place of energy.
    """
    run, state, rng, pressed = own.run[0], line.state[0], line.rng, own.pressures.pressed
    until, survey_at, unseen, totals = state.work + work, 0, True, Totals(0.0, 0.0, 0.0, 0.0)
    state.limit, interval = run.limit, _WORK_BETWEEN_SURVEYS * line.operations
    while True:
        if state.work >= survey_at:
            totals = _survey(shop, line, own)
            count_moves(line, own.followed)
            survey_at = state.work + interval
        run.work, done = state.work, state.work >= until or line.operations == 0
        if unseen and (done or may_offer(run, line.operations * (1 + line.operations // _PATIENCE))):
            unseen = False
            _offer(shop, energy, line, own, totals, archive)
        if done:
            own.totals[0], own.totals[1], own.totals[2], own.totals[3] = totals
            return
        begin_move(line, _MOST_DISORDER)
        share = _PRESSED_SHARE if run.energy == 0 else 1 - _PRESSED_SHARE
        is_pressed = pressed[0] > 0 and (is_following(own.followed) or uniform(rng) < share)
        count, along = pressed[0] if is_pressed else line.operations, -state.work / interval
        place = _place_near(rng, count, along, _WINDOW / line.operations)
        one = pressed[1 + place] if is_pressed else signed(line.order[count - 1 - place])
        if not (is_following(own.followed) and propose_steadily(shop, line, own.followed, one)):
            propose(shop, line, one)
        state.work += _MOVE_WORK + _EDIT_WORK * state.edits
        is_kept = False
        if state.edits > 0:
            run.evaluations += 1
            is_kept, totals = _try(shop, line, own, totals)
        if is_kept:
            unseen = True
            renew_keys(line)
            keep_moves(line, own.followed)
        else:
            undo(line)
