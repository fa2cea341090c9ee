"""The plan that a front is compared with if the caller has none: the jobs by due date."""

from wattshop.judge.placing import Floor
from wattshop.judge.queues import Queue, finished, first_gap
from wattshop.model import Plan
from wattshop.model.times import NEVER


def by_due_date(floor: Floor) -> Plan:
    """Return the most urgent jobs first, each operation at once where it ends first.

    In a flow shop it joins the end of a queue. Elsewhere it may take an earlier gap, or every machine would
    stand idle until the first job came by on its route.
    """
    routes, openings, ends = floor.routes, list(floor.openings), dict(floor.ends)
    queues = [Queue(floor, machine) for machine in range(len(openings))]
    for job in urgent_first(floor):
        ready = max([floor.ready[job], *(ends[part] for part in floor.parts(job))])
        for operation in floor.free[job]:
            if floor.shop.is_flow_shop:
                found = floor.first_to_end(operation, ready, openings, floor.slot_among_pins)
                openings[routes.machines[found.option]] = floor.after(found)
            else:
                found = first_gap(floor, queues, operation, ready)
            queues[routes.machines[found.option]].add(found)
            ends[job], ready = found.end, found.end + routes.waits[found.option]
    return finished(floor, queues)


def urgent_first(floor: Floor) -> list[int]:
    """Return the jobs by due date, then as listed. Parts precede their assembly, and are as urgent as it."""
    order = floor.routes.parts_first
    urgency = [(floor.shop.dues.get(job, NEVER), job) for job in range(len(order))]
    for job in reversed(order):
        for part in floor.parts(job):
            urgency[part] = min(urgency[part], urgency[job])
    return sorted(order, key=urgency.__getitem__)
