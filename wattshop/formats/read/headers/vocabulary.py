"""The tables that make up a shop, and their columns."""

from wattshop.formats.read.headers.kind import Kind, key, keys

IDS = (
    *("job", "lot", "product", "stage", "machine"),
    *("family", "initial_family", "current_family", "calendar", "from", "to"),
    *("step_label", "mode", "operation_family", "other_machine", "parent", "after"),
)
JOB_COLUMNS = ("family", "release", "due", "tardiness_weight")
WAITS = ("min_wait", "outside_time")
DURATIONS = ("time", "setup_time", "min_off_time", "transport_time", "remaining_time", *WAITS)
LINKS = ("parent", "after")
OF_STEPS = ("step_label", "mode", "operation_family", "other_machine", "outside", "inside", *WAITS)
MOMENTS = ("release", "due", "available_from", "start", "end", "fixed_start")
STATUSES = ("status", "order_status", "done", "open")
PROGRESS = ("remaining", "percent_done", "confirmed")
MACHINE_COLUMNS = (
    *("standby_power", "switch_energy", "min_off_time", "available_from"),
    *("initial_family", "current_family", "calendar", "pausable"),
)
"""Fields of a machine."""
OF_MACHINES = ("setup_time", "setup_power", *MACHINE_COLUMNS, "transport_time")
"""What a table of jobs may say about its machines, too."""
CAPACITY = ("count", "efficiency")
BREAKS = ("break", "break_start", "break_end")
_PERIOD = {"start": "from, start time", "end": "to, end time"}
_TIMING = ("time", "rate", "unit", "setup_unit", "base_quantity", "fixed_time")
_WORK = ("machine", "stage", "sequence", *_TIMING, "power")
_OF_ORDERS = ("job", "lot", "product", "customer", "quantity", *JOB_COLUMNS, "priority", *STATUSES, *PROGRESS)

JOBS = Kind(
    "jobs",
    ("job", "stage", "machine", "time", "power"),
    (*_OF_ORDERS, *_WORK, *OF_MACHINES, "fixed_start", "remaining_time", *OF_STEPS, *LINKS),
    "the work to plan",
)
ROUTING = Kind(
    "routing",
    ("product", "stage", "machine", "time", "power"),
    ("product", "family", *_WORK, *OF_MACHINES, *OF_STEPS),
    "the operations of each product",
)
ORDERS = Kind(
    "orders",
    ("job",),
    (*_OF_ORDERS, *LINKS),
    "the orders, with their quantities and dates",
    lists={"lot": "lot line"},
)
STAGES = Kind("stages", ("stage",), ("stage", "transport_time"), "the route's order")
SETUPS = Kind(
    "setups",
    ("machine", "from", "to", "time"),
    ("machine", "from", "to", "time", "unit", "power"),
    "changeovers between families",
    {"from": "from family", "to": "to family", "time": "setup time", "power": "setup power"},
    {"time": "setup_time", "power": "setup_power"},
)
MACHINES = Kind(
    "machines",
    ("machine",),
    ("machine", "stage", "power", *OF_MACHINES, *CAPACITY),
    "what the machines draw, and when they work",
    {"machine": "id"},
    {"calendar": "shift"},
)
DOWNTIME = Kind(
    "downtime",
    ("machine", "start", "end"),
    ("machine", "calendar", "start", "end", "date", "active"),
    "periods in which machines cannot work",
    _PERIOD,
)
SHIFTS = Kind(
    "shifts",
    ("start", "end"),
    ("calendar", "machine", "start", "end", "date", "days", "hours", "kind", "active", "inactive", *BREAKS),
    "the only times at which machines work",
    _PERIOD | {"days": "weekdays", "kind": "type"},
    {"calendar": "calendar shift", "machine": "machine stage_itself"},
)
EXCEPTIONS = Kind(
    "exceptions",
    ("calendar", "kind", "start", "end"),
    ("calendar", "kind", "start", "end"),
    "holidays and overtime",
    _PERIOD | {"kind": "type"},
)

KINDS = (JOBS, EXCEPTIONS, SETUPS, DOWNTIME, SHIFTS, ROUTING, MACHINES, ORDERS, STAGES)
"""A sheet whose name fits several is the earliest: `Machine downtime` lists no machines."""
COLUMNS = tuple(dict.fromkeys(column for kind in KINDS for column in kind.columns))
CHECKED_FOR_TYPOS = {*JOBS.core, *JOB_COLUMNS, *MACHINE_COLUMNS, "transport_time", "quantity"}
CHECKED_FOR_TYPOS |= {"from", "to", "start", "end", "days"}
IGNORE = "ignore"


def kind_named(sheet: str) -> Kind | None:
    name = key(sheet)
    return next((kind for kind in KINDS if any(word in name for word in keys(f"sheet.{kind.name}"))), None)
