"""pymoo's NSGA-II, with its default operators, on random keys and a plain Python decoder."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from benchmarks.data import Json
from benchmarks.peers.archive import Archive
from benchmarks.peers.core_shop import CoreShop, Visit
from benchmarks.solvers import Outcome


@dataclass(frozen=True)
class Pymoo:
    name: str = "pymoo"

    def __call__(self, instance: Json, seconds: float, seed: int, threads: int) -> Outcome:
        shop = CoreShop(instance)
        archive = Archive(shop)
        algorithm = NSGA2().setup(_Keys(shop, archive), termination=NoTermination(), seed=seed)
        while archive.elapsed < seconds:
            algorithm.next()
        return archive.outcome(algorithm.evaluator.n_eval)


class _Keys(Problem):  # type: ignore[misc]
    """A key for each job orders the first stage, and one for each operation picks its machine."""

    def __init__(self, shop: CoreShop, archive: Archive) -> None:
        super().__init__(n_var=len(shop.job_ids) * (1 + len(shop.options)), n_obj=2, xl=0, xu=1 - 1e-9)
        self._shop, self._archive = shop, archive

    def _evaluate(self, x: NDArray[np.float64], out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = np.array(
            [self._archive.add(_decode(self._shop, keys)) for keys in x.tolist()], dtype=float
        )


def _decode(shop: CoreShop, keys: list[float]) -> list[Visit]:
    """Start each operation as early as it can; later stages take the jobs as they arrive."""
    count = len(shop.job_ids)
    order = sorted(range(count), key=keys.__getitem__)
    ready, free = [0] * count, [0] * len(shop.machine_ids)
    visits = []
    for stage, options in enumerate(shop.options, start=1):
        for job in order:
            option = options[job][int(keys[stage * count + job] * len(options[job]))]
            start = max(ready[job], free[option.machine])
            ready[job] = free[option.machine] = start + option.time
            visits.append(Visit(job, option, start))
        order.sort(key=ready.__getitem__)
    return visits
