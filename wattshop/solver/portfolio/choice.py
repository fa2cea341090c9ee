"""Which searches a shop gets, by the rules that it uses and by what each search declares."""

from typing import NamedTuple

import numpy as np

from wattshop.solver.kernels.shop import Shop
from wattshop.solver.problem.flatten import FlatShop
from wattshop.solver.searches.flow_shop.stage_search import StageSearch
from wattshop.solver.searches.job_shop.tabu_search import TabuSearch

_MOST_TABU_OPERATIONS, _MOST_FLOW_TABU_OPERATIONS = 5000, 1000
_MOST_TIMED_OPERATIONS = 70
"""In a larger flow shop, the annealer of stages closes the gaps alone."""


class Choice(NamedTuple):
    """The general engine is always there. Each of the others is faster at what it can do.

    Attributes
    ----------
    flow
        The searches of stages, of orders and of a list.
    plain
        Those of stages and of orders in their forms for a plain shop, which are several times as fast.
    tabu
        Tabu search for the least makespan.
    timing
        The engine's runs that choose start times.
    is_plain
        Whether the plain searches keep every rule but a rate, so that the engine's queues are not needed.
    """

    flow: bool
    plain: bool
    tabu: bool
    timing: bool
    is_plain: bool


def choice_for(flat: FlatShop) -> Choice:
    shop, rules = flat.shop, flat.rules - {"moves"}
    flow, plain = StageSearch.CAPABILITY.suits(rules), StageSearch.PLAIN_CAPABILITY.suits(rules)
    tabu = TabuSearch.CAPABILITY.suits(rules) and 0 < shop.operation_count <= _MOST_TABU_OPERATIONS
    tabu = tabu and (not flow or _beats_the_stages(shop))
    is_plain, is_small = plain and "due_dates" not in rules, shop.operation_count <= _MOST_TIMED_OPERATIONS
    timing = "rate" in rules or not flow or (is_small and not is_plain)
    return Choice(flow, plain, tabu, timing and shop.operation_count > 0, is_plain)


def _beats_the_stages(shop: Shop) -> bool:
    """In a flow shop tabu search pays only where there are choices of machine, but none saves energy."""
    options, firsts = shop.options, shop.operations.first_option
    is_level = (
        np.minimum.reduceat(options.energy, firsts) == np.maximum.reduceat(options.energy, firsts)
    ).all()
    idles_free = not np.minimum(shop.machines.standby, shop.machines.switch).any()
    return bool(
        is_level and idles_free and len(firsts) < len(options) and len(firsts) <= _MOST_FLOW_TABU_OPERATIONS
    )
