"""Times as people read them. `Instance.said` does the same for a point in time."""

from datetime import date, datetime, time, timedelta

from wattshop.model.parts import UncheckedInstance


def said_duration(instance: UncheckedInstance, length: float) -> str:
    """Return a length of time, given in the shop's unit, such as "1 h 5 min"."""
    if instance.time_unit is None:
        return f"{round(length, 6):.15g}"
    seconds = length * instance.energy_scale * 3600
    if seconds < 60:
        return f"{seconds:.3g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(f"{count} {unit}" for count, unit in ((hours, "h"), (minutes, "min")) if count)


def due_date(due: datetime) -> date | datetime:
    """Return the day that ends then if it is midnight: an order for 2 March is due at 3 March 00:00."""
    return due.date() - timedelta(days=1) if due.time() == time() else due
