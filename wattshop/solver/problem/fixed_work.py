"""Fixed work for the kernels: what is settled becomes the shop's first state, and the rest are pins."""

from collections.abc import Sequence
from statistics import median

import numpy as np

from wattshop.model.times import Span
from wattshop.model.workplaces import Workplace
from wattshop.solver.compiling.jit import Floats, Records, records
from wattshop.solver.kernels.hours import Machine
from wattshop.solver.kernels.scores import Score
from wattshop.solver.kernels.shop import NO_FAMILY, NOBODY, Shop, gap_cost
from wattshop.solver.problem.tables import gap_costs

_ROOMY_OPERATIONS = 2
"""Work that ends so many typical operations before a pin is unlikely to be the last there."""
_SAMPLE = 50


def with_fixed_work(
    shop: Shop, places: Sequence[Workplace], energies: Floats, families: dict[str | None, int]
) -> Shop:
    """Enter the fixed operations into a shop whose times are still ticks."""
    pins: list[tuple[float, ...]] = []
    makespan, energy = 0, 0.0
    for machine, place in enumerate(places):
        row, state = place.fixed_row, shop.machines[machine]
        state.first_pin, state.busy_until, state.pinned_until = len(pins), NOBODY, 0
        for k, (option, begin, start, end) in enumerate(
            zip(row.options, row.begins, row.starts, row.ends, strict=True)
        ):
            in_setup, in_work = _pause_costs(state, row.pauses[k], start) if k in row.pauses else (0, 0)
            setup = row.setup_energies[k] + in_setup
            energy += energies[option] + in_work
            if k < place.settled:
                energy += setup + (gap_cost(shop, machine, max(begin - row.ends[k - 1], 0)) if k else 0)
                state.busy_until = end
            else:
                pausing, roomy = (
                    place.hours.pauses_from(start, place.times[option]),
                    _roomy_until(place, option),
                )
                pins.append(
                    (
                        start,
                        end,
                        families.get(place.routes.families[option], NO_FAMILY),
                        pausing,
                        begin,
                        roomy,
                        setup,
                    )
                )
                state.pinned_until = end
            makespan = max(makespan, end)
        state.last_pin = len(pins)
    return shop._replace(pins=pin_table(pins), fixed=Score(shop.fixed.tardiness, makespan, float(energy)))


def _pause_costs(machine: Machine, pauses: list[Span], start: int) -> tuple[float, float]:
    """Return the energy of the pauses before an operation's start, and of those after."""
    since, until = np.array(pauses).T
    costs = gap_costs(machine, until - since)
    return sum(costs[since < start].tolist()), sum(costs[since >= start].tolist())


def pin_table(pins: Sequence[tuple[float, ...]] = ()) -> Records:
    table = records(len(pins), whole="start end family pauses begin roomy_until", real="energy")
    table[:] = np.array(list(pins), table.dtype)
    return table


def _roomy_until(place: Workplace, pin: int) -> int:
    """Return up to when work may end although it could not directly precede the pin, if other work can."""
    if not place.setups.listed:
        return 0
    sample = place.free_options[:: max(len(place.free_options) // _SAMPLE, 1)]
    if not any(
        place.setup_fits(family, 0, pin) for family in {place.routes.families[option] for option in sample}
    ):
        return 0
    room = _ROOMY_OPERATIONS * (place.setups.longest + int(median(place.times[option] for option in sample)))
    return max(place.hours.before(place.fixed[pin], room), 0)
