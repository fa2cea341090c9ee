"""Moves a feasible plan's operations in time to save energy, money or carbon. Machines and orders stay.

One machine at a time gets its cheapest timing within the room that the others leave. Sweeps run from the
last machine back, leaning late, and from the first on, leaning early, so that each makes room for the next.
They start from the plan as given, as early as possible and as late as possible. Every move keeps the plan
feasible, so routes need not follow the order of the machines.
"""

from collections.abc import Callable
from functools import partial

from wattshop.judge.bills import net
from wattshop.judge.lanes import Lane, Starts, lanes_of
from wattshop.judge.precedence import Precedence
from wattshop.judge.priced_lane import PricedLane
from wattshop.judge.runs import Run, makespan, runs_of
from wattshop.judge.shop import ShopTables
from wattshop.model import Plan
from wattshop.model.rates import Curve
from wattshop.model.weeks import origin_of

_MOST_ROUNDS = 4
_MOST_PRICED_OPERATIONS = 15_000
"""Summed over all sweeps under a rate, which are slow. Any plan gets one round."""


def retime(shop: ShopTables, plan: Plan, curve: Curve | None = None) -> Plan:
    """Return the plan with no more makespan or tardiness of any job, and fixed work unmoved.

    It has no more energy or, given the `curve` of a rate, no higher a bill.
    """
    runs = runs_of(shop, plan)
    new_lane: Callable[[Run, int], Lane]
    if curve is None or (curve.is_flat and curve.rate.default > 0):
        new_lane, rounds = Lane, 3 * _MOST_ROUNDS
    else:
        longest_setup = max(station.setups.longest for station in shop.stations)
        steps = curve.steps(makespan(runs), origin_of(shop.instance) - longest_setup)
        new_lane = partial(PricedLane, steps=steps, operations=len(plan.jobs))
        rounds = min(max(_MOST_PRICED_OPERATIONS // (2 * len(plan.jobs)), 1), 3 * _MOST_ROUNDS)
    precedence, given = Precedence(shop, runs), plan.ticks.tolist()
    by_machine = lanes_of(shop, runs, precedence, new_lane)
    lanes, (earliest, latest) = list(by_machine.values()), _extremes(by_machine, precedence, given)
    tries = [(list(given), True), (earliest, True), (latest, False)][:rounds]
    timings = [given, *(_descend(lanes, starts, rounds // len(tries), late=late) for starts, late in tries)]
    best = min(timings, key=lambda starts: _cost(lanes, starts))
    _undo_needless_moves(lanes, best, given)
    return shop.routes.plan([option for run in runs for option in run.options], best)


def _extremes(lanes: dict[int, Lane], precedence: Precedence, given: Starts) -> tuple[Starts, Starts]:
    """Return the plan's starts as early as they can be, and as late."""
    earliest, latest = list(given), list(given)
    for place in precedence.order:
        machine, k = precedence.spots[place]
        lanes[machine].place(earliest, [(k, lanes[machine].floors[k], given[place])])
    for place in reversed(precedence.order):
        machine, k = precedence.spots[place]
        lanes[machine].put_off(latest, [k])
    return earliest, latest


def _cost(lanes: list[Lane], starts: Starts) -> float:
    return net([lane.cost(starts[lane.places]) for lane in lanes])


def _descend(lanes: list[Lane], starts: Starts, rounds: int, *, late: bool) -> Starts:
    cost = _cost(lanes, starts)
    for _ in range(rounds):
        for leaning_late in (late, not late):
            for lane in reversed(lanes) if leaning_late else lanes:
                starts[lane.places] = lane.cheapest(starts, late=leaning_late)
        before, cost = cost, _cost(lanes, starts)
        if cost == 0 or cost >= before:
            break
    return starts


def _undo_needless_moves(lanes: list[Lane], starts: Starts, given: Starts) -> None:
    """Give its own times back to each machine that gains nothing and is in no other's way."""
    for lane in [*lanes, *reversed(lanes)]:
        own = given[lane.places]
        room = zip(lane.earliest(starts), own, lane.latest(starts), strict=True)
        fits = all(low <= start <= high for low, start, high in room)
        if fits and lane.cost(own) <= lane.cost(starts[lane.places]):
            starts[lane.places] = own
