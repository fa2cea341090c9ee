"""What machines that are never switched off spend while they are down."""

from wattshop.judge.runs import Run, runs_of
from wattshop.judge.shop import ShopTables
from wattshop.model import Instance, Plan


def standby_while_down(instance: Instance, plan: Plan) -> dict[str, float]:
    """Return a plan's energy outside the shifts and in downtime, by machine that has no `switch_energy`."""
    stay_on = {
        each.id
        for each in instance.machines
        if each.standby_power and each.switch_energy is None and (each.calendar or each.downtime)
    }
    runs = runs_of(ShopTables(instance), plan) if stay_on else []
    return {run.station.id: _energy(run) for run in runs if run.station.id in stay_on}


def _energy(run: Run) -> float:
    idle = [
        *zip(run.ends, run.begins[1:], strict=False),
        *(each for row in run.pauses.values() for each in row),
    ]
    down = sum(
        min(until, end) - max(since, start)
        for start, end in idle
        if start < end
        for since, until in run.station.hours.periods(start, end)
    )
    return down * run.station.standby_rate
