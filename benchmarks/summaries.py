"""Means over the seeds and shops of a benchmark's runs."""

from collections.abc import Mapping, Sequence
from math import inf
from statistics import fmean

from benchmarks.data import Shop
from benchmarks.measures import epsilon, hypervolume_ratio
from benchmarks.trials import Measured

Results = Mapping[Shop, Sequence[Measured]]


def ratio_of(shop: Shop, runs: Sequence[Measured], seconds: float = inf) -> float:
    """Return the mean hypervolume ratio on one shop: at the end, or so many seconds in."""
    return fmean(hypervolume_ratio(run.front_at(seconds), shop.reference) for run in runs)


def mean_ratio(results: Results, seconds: float = inf) -> float:
    return fmean(ratio_of(shop, runs, seconds) for shop, runs in results.items())


def mean_epsilon(results: Results) -> float:
    return fmean(epsilon(run.front, shop.reference) for shop, runs in results.items() for run in runs)


def mean_rate(runs: Sequence[Measured]) -> float:
    """Return evaluations a second."""
    return fmean(run.rate for run in runs)
