"""From the kernels' shop to the grid of stages and jobs that a flow shop's searches read."""

import numpy as np

from wattshop.model import Instance
from wattshop.model.routes import Routes
from wattshop.model.times import to_ticks
from wattshop.solver.compiling.jit import records
from wattshop.solver.kernels.flow import INELIGIBLE, FlowShop
from wattshop.solver.kernels.shop import NEVER, Shop


def flow_shop_of(shop: Shop, instance: Instance, routes: Routes, grid: int) -> FlowShop:
    """The instance must need nothing `beyond_a_flow_shop`."""
    options, shape = shop.options, (len(shop.machines), len(shop.jobs))
    time, energy, option = np.full(shape, INELIGIBLE), np.zeros(shape), np.zeros(shape, np.int64)
    cells = options.machine, options.job
    time[cells], energy[cells], option[cells] = options.time, options.energy, np.arange(len(options))
    transport = np.array([to_ticks(stage.transport_time) // grid for stage in instance.stages])
    last_machines = [routes.machines[routes.first_option[first] - 1] for first in routes.first_operation[1:]]
    jobs = records(len(shop.jobs), whole="release exit due family", real="weight")
    jobs.exit, jobs.weight = transport[shop.machines.stage[last_machines]], shop.jobs.weight
    jobs.release = shop.jobs.release + jobs.exit * (shop.jobs.first_operation == shop.jobs.last_operation)
    jobs.due = np.minimum(shop.jobs.due + jobs.exit, NEVER)
    jobs.family[options.job] = options.family
    is_full = len(shop.operations) == len(jobs) * len(transport)
    return FlowShop(
        **{name: getattr(shop, name) for name in FlowShop._fields[FlowShop._fields.index("options") :]},
        time=time,
        energy=energy,
        option=option,
        first_machine=np.cumsum([0, *(len(stage.machines) for stage in instance.stages)]),
        transport=transport,
        jobs=jobs,
    )._replace(constrained=shop.constrained or not is_full or bool((jobs.due < NEVER).any()))
