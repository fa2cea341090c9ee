"""What users send and get."""

from wattshop.model.faults import Fault, InputError, Notice, parse
from wattshop.model.front import Baseline, Bounds, Front, Plan, Point, Progress
from wattshop.model.instance import Instance
from wattshop.model.schedule import Evaluation, Gantt, Schedule
from wattshop.model.settings import Settings

__all__ = [
    "Baseline",
    "Bounds",
    "Evaluation",
    "Fault",
    "Front",
    "Gantt",
    "InputError",
    "Instance",
    "Notice",
    "Plan",
    "Point",
    "Progress",
    "Schedule",
    "Settings",
    "parse",
]
