"""A schedule's figures, and how two schedules compare under what the front trades."""

from typing import NamedTuple

from wattshop.solver.compiling.jit import inline

# Exact powers of two, which lift a level above any tardiness and keep its order.
_LIFT, _LIFTED_ZERO = 2.0**512, 2.0**256


class Score(NamedTuple):
    """Under a tariff, `energy` is weighted by the rate, here and wherever scores are compared."""

    tardiness: float
    makespan: int
    energy: float


class Goal(NamedTuple):
    """Whether the front's axis is tardiness rather than makespan, and by when a schedule should end.

    The calendars are expanded up to `horizon`, so no schedule that ends later is kept.
    """

    trades_tardiness: bool
    max_makespan: int
    horizon: int


class Merit(NamedTuple):
    """A score as a goal sees it. The lower `level` wins outright; on one level, `time` trades with energy."""

    level: float
    time: float
    energy: float


@inline
def merit_of(goal: Goal, score: Score) -> Merit:
    level, time = (
        (0.0, score.tardiness) if goal.trades_tardiness else (score.tardiness, float(score.makespan))
    )
    if score.makespan > goal.max_makespan:
        level = level * _LIFT + _LIFTED_ZERO
    return Merit(level, time, score.energy)


@inline
def less(energy: float, other: float) -> bool:
    """Compare two energies, overlooking the noise of adding them up in another order."""
    return energy < other * (1 - 1e-11 if other > 0 else 1 + 1e-11)


@inline
def sooner(time: float, other: float) -> bool:
    """Compare two times or levels, overlooking the noise that fractional weights leave in tardiness."""
    return time < other * (1 - 1e-13)


@inline
def dominates(merit: Merit, other: Merit) -> bool:
    if sooner(merit.level, other.level):
        return True
    if sooner(other.level, merit.level) or sooner(other.time, merit.time):
        return False
    if sooner(merit.time, other.time):
        return not less(other.energy, merit.energy)
    return less(merit.energy, other.energy)
