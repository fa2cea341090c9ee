"""The tables about machines and their working time."""

from wattshop.formats.read.headers.kind import Kind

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
