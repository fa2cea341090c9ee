"""The rules that a shop uses, and what a search can make of them."""

from dataclasses import dataclass
from typing import Literal, get_args

from wattshop.model import Instance
from wattshop.model.routes import RouteRule, beyond_a_flow_shop
from wattshop.solver.kernels.shop import NEVER, Shop

Rule = RouteRule | Literal["due_dates", "setups", "downtime", "pins", "skips", "rate", "moves"]
Rules = frozenset[Rule]

ROUTES: Rules = frozenset(get_args(RouteRule))
"""A shop with none of these is a flow shop."""

_MOST_CELLS = 2_000_000
"""Of a grid of jobs and machines. A larger flow shop is planned as any other routes are."""


@dataclass(frozen=True)
class Capability:
    """What a search declares: the rules that it `keeps`, and those that it `ignores`.

    Its schedules may do badly by the latter, but are feasible, so they are scored again before they count.
    """

    keeps: Rules = frozenset()
    ignores: Rules = frozenset()

    def suits(self, rules: Rules) -> bool:
        return rules <= self.keeps | self.ignores


def rules_of(instance: Instance, shop: Shop, has_rate: bool, counts_moves: bool) -> Rules:
    """`skips` are any stages at which a job has no free operation."""
    uses: dict[Rule, object] = {
        "due_dates": (shop.jobs.due < NEVER).any(),
        "setups": len(shop.setups),
        "downtime": len(shop.downtime),
        "pins": len(shop.pins),
        "skips": len(shop.operations) < len(shop.jobs) * len(instance.stages),
        "steps": len(shop.jobs) * len(shop.machines) > _MOST_CELLS,
        "rate": has_rate,
        "moves": counts_moves,
    }
    return frozenset([*beyond_a_flow_shop(instance), *(rule for rule, is_used in uses.items() if is_used)])
