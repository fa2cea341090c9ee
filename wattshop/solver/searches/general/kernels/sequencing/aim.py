"""What an annealing run minimises, and when it offers a schedule to the archive."""

from typing import Any, NamedTuple

from wattshop.solver.compiling.jit import Records, inline, records
from wattshop.solver.kernels.archive import Archive, improves
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import AnyShop

Run = Any
"""The one record of `new_run`."""

_IDLE_SHARE = 0.8
_PASSES_BETWEEN_OFFERS = 12


class Totals(NamedTuple):
    """The sums that a cost is made of.

    Attributes
    ----------
    overrun
        Past the run's limit, summed over the jobs. Unlike the makespan, it has a slope nearly everywhere.
    energy
        Of processing and setups.
    effort
        Their time, by each machine's dual price. Less of it leaves room for later moves, which gives a slope
        where no job is late.
    """

    tardiness: float
    overrun: float
    energy: float
    effort: float


def new_run() -> Records:
    """Return the record of a run.

    - What it minimises: a price for each of `Totals`, `excess` on top for energy past the `allowance`, and
      the `limit` on the makespan.
    - How: the `temperature`; `thrift`, the time that a job gives for a unit of cost when it chooses
      machines; and `leeway`, how much later than it should an operation may end before a move is given up.
    - Its counts: `work`, elementary steps that stand in for a clock; `evaluations`; the `edits` of the move
      in hand; and the `idle` energy of the last schedule offered, and the work that it was `offered_at`.
    """
    return records(
        1,
        whole="limit work evaluations offered_at edits",
        real="tardiness overrun energy effort excess allowance temperature idle thrift leeway",
    )


@inline
def linear_cost(run: Run, totals: Totals) -> float:
    late = run.tardiness * totals.tardiness + run.overrun * totals.overrun
    return late + run.energy * totals.energy + run.effort * totals.effort


@inline
def excess_cost(run: Run, energy: float) -> float:
    return run.excess * max(energy - run.allowance, 0.0)


@inline
def cost_of(run: Run, totals: Totals) -> float:
    return linear_cost(run, totals) + excess_cost(run, totals.energy)


@inline
def plus(totals: Totals, other: Totals) -> Totals:
    return Totals(totals[0] + other[0], totals[1] + other[1], totals[2] + other[2], totals[3] + other[3])


@inline
def minus(totals: Totals, other: Totals) -> Totals:
    return Totals(totals[0] - other[0], totals[1] - other[1], totals[2] - other[2], totals[3] - other[3])


@inline
def is_promising(shop: AnyShop, run: Run, archive: Archive, totals: Totals, makespan: int) -> bool:
    """Whether a schedule would be taken in, if its gaps cost a little less than the last one's."""
    energy = totals.energy + _IDLE_SHARE * run.idle
    return improves(archive, Score(totals.tardiness, max(makespan, shop.fixed.makespan), energy))


@inline
def may_offer(run: Run, operations: int) -> bool:
    """An offer takes a few passes over the shop, so they must not follow each other closely."""
    return run.work - run.offered_at >= _PASSES_BETWEEN_OFFERS * operations
