"""What each operation of a feasible plan waits for. Operations are known by their place in the plan."""

from collections.abc import Sequence
from functools import cached_property

from wattshop.judge.runs import Run
from wattshop.judge.shop import ShopTables


class Precedence:
    """The links that routes and parts put between the operations of some runs.

    Attributes
    ----------
    places
        By operation, as `Routes` numbers them.
    spots
        By place: the machine, and the operation's position on it.
    before
        By place: each operation that must have ended first, and the least wait after it. That is its job's
        previous one, or else the last of each part. History waits for no part.
    """

    def __init__(self, shop: ShopTables, runs: Sequence[Run]) -> None:
        routes = shop.routes
        options = [option for run in runs for option in run.options]
        self.spots = [(machine, k) for machine, run in enumerate(runs) for k in range(len(run.options))]
        self.places = sorted(range(len(options)), key=options.__getitem__)
        self.before: list[list[tuple[int, int]]] = [[] for _ in options]
        for job, parts in enumerate(routes.parts):
            previous, *others = self.places[routes.first_operation[job] : routes.first_operation[job + 1]]
            if options[previous] not in shop.station_of[options[previous]].place.history:
                self.before[previous] = [(self.places[routes.route(part)[-1]], 0) for part in parts]
            for place in others:
                self.before[place], previous = [(previous, routes.waits[options[previous]])], place

    @cached_property
    def order(self) -> list[int]:
        """The places, each after all that it waits for, on its machine too.

        Operations of no length at one instant may wait for each other in a circle, which is cut anywhere.
        """
        order, seen = [], [False] * len(self.places)
        # A place's complement stays on the stack until all that it waits for is in order.
        stack = list(reversed(range(len(seen))))
        while stack:
            if (place := stack.pop()) < 0:
                order.append(~place)
            elif not seen[place]:
                seen[place] = True
                stack += ~place, *(other for other, _ in self.before[place])
                if self.spots[place][1]:
                    stack.append(place - 1)
        return order
