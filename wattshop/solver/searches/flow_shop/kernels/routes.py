"""A flow shop's free operations job by job, as the annealer of a list reads them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattshop.solver.compiling.jit import Floats, Integers, Records, records
from wattshop.solver.kernels.flow import INELIGIBLE, FlowShop


class Routes(NamedTuple):
    """A shop's operations, numbered along each job's route.

    Attributes
    ----------
    first_operation
        By job, with one more entry to close the last.
    operations
        `job`, `stage`, the `transport` after it, and its slice `first_option`:`last_option` of `options`.
    options
        `machine`, `time` and `energy`.
    least
        By job: the least `time` and `energy` that its processing can take, and the `private` part of
        that time, and its least `cost`.
    private
        By machine: whether no two jobs can use it.
    dual_prices
        By machine: the effort that a step of its time counts as. See `set_dual_prices`.
    unhindered
        Whether the shop has no setups, no downtime and no pins.
    job_work
        What it counts as to time one job.
    """

    first_operation: Integers
    operations: Records
    options: Records
    least: Records
    private: NDArray[np.bool_]
    dual_prices: Floats
    unhindered: bool
    job_work: int


def routes_of(shop: FlowShop) -> Routes:
    jobs, machines = np.nonzero(shop.time.T != INELIGIBLE)
    options = records(len(jobs), whole="machine time", real="energy")
    options.machine, options.time = machines, shop.time[machines, jobs]
    options.energy = shop.energy[machines, jobs]
    stages = shop.machines.stage[machines]
    firsts = np.flatnonzero(np.diff(jobs * len(shop.transport) + stages, prepend=-1))
    operations = records(len(firsts), whole="job stage transport first_option last_option")
    operations.job, operations.stage = jobs[firsts], stages[firsts]
    operations.transport = shop.transport[stages[firsts]]
    operations.first_option, operations.last_option = firsts, np.r_[firsts, len(jobs)][1:]
    first_operation = np.searchsorted(operations.job, np.arange(len(shop.jobs) + 1))

    private = np.bincount(machines, minlength=len(shop.machines)) <= 1
    least = records(len(shop.jobs), real="time energy private cost")
    private_time = options.time * private[machines]
    for name, values in (("time", options.time), ("energy", options.energy), ("private", private_time)):
        least[name] = np.bincount(operations.job, np.minimum.reduceat(values, firsts), len(least))

    unhindered = len(shop.setups) == len(shop.downtime) == len(shop.pins) == 0
    job_work = 2 + len(shop.transport) * (1 if unhindered else 4) // 2
    dual_prices = np.ones(len(shop.machines))
    return Routes(first_operation, operations, options, least, private, dual_prices, unhindered, job_work)


def set_dual_prices(routes: Routes, dual_prices: Floats | float, effort: float, energy: float) -> None:
    """Set the dual prices for a run with these prices of effort and energy."""
    options, operations = routes.options, routes.operations
    routes.dual_prices[:] = dual_prices
    costs = effort * routes.dual_prices[options.machine] * options.time + energy * options.energy
    least = np.minimum.reduceat(costs, operations.first_option)
    routes.least.cost = np.bincount(operations.job, least, len(routes.least))
