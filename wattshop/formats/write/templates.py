"""A small filled-in shop for planners to overwrite. It is in minutes, kW and kWh."""

from wattshop.formats.write.csv_writer import to_csv
from wattshop.formats.write.plans import TableFormat
from wattshop.formats.write.sheets import Sheet, Value
from wattshop.formats.write.xlsx_writer import to_xlsx

# Stage, standby power, switch energy.
_MACHINES = {
    "laser-1": ("cut", 4, 1.5),
    "laser-2": ("cut", 2, 1),
    "press": ("bend", 3, 0.5),
    "oven-1": ("coat", 18, 12),
    "oven-2": ("coat", 9, 7),
}
# Family, release, due.
_JOBS = {
    "A-101": ("white", 0, 300),
    "A-102": ("grey", 0, 360),
    "A-103": ("white", 0, 420),
    "A-104": ("grey", 30, 480),
}
# Time and power on each eligible machine.
_OPTIONS = {
    "A-101": {"laser-1": (20, 24), "laser-2": (32, 11), "press": (15, 9), "oven-2": (50, 26)},
    "A-102": {"laser-1": (28, 25), "laser-2": (45, 12), "press": (22, 10), "oven-1": (40, 50)},
    "A-103": {"laser-1": (12, 22), "laser-2": (18, 10), "oven-1": (30, 46), "oven-2": (42, 25)},
    "A-104": {"laser-2": (36, 12), "press": (18, 9), "oven-1": (38, 49), "oven-2": (55, 27)},
}
_TOPICS = [
    ("jobs", "A row for each job and each machine that can do it, in the order of the stages."),
    ("", "A job skips a stage for which it has no row. family, release and due may be left empty."),
    ("", "Add a column tardiness_weight if some jobs' lateness counts for more; it is 1 by default."),
    ("", "For jobs with routes of their own, add a column sequence with each operation's number."),
    ("", "Rows of one number are its alternatives. mode names a speed, and min_wait a wait after it."),
    ("", "A column after names the jobs that must end before this one starts."),
    ("orders", "Optional. A row for each job, with its family, release and due, in place of those columns."),
    ("machines", "Optional. Without switch_energy a machine stays on standby between operations."),
    ("setups", "Optional. The changeover from one family to another; a pair not listed needs none."),
    ("", "* in from or to stands for any other family."),
    ("downtime", "Optional. Periods in which a machine cannot work."),
    (
        "shifts",
        "Optional sheet with calendar, days, start and end, such as: two shifts, Mon-Fri, 06:00, 22:00.",
    ),
    ("", "Name a machine's calendar in a column calendar, and load the file with a start time."),
    ("", "Add a column pausable, with yes, for machines whose work goes on after a break."),
    (
        "exceptions",
        "Optional sheet with calendar, kind, start and end: closed for holidays, open for overtime.",
    ),
    (
        "prices",
        "Optional sheet with start, end and price (EUR/kWh): dates, or times of day with a column days.",
    ),
    ("", "A download from SMARD, ENTSO-E or Energy-Charts can be pasted as it is. It needs a start time."),
    ("carbon", "Optional sheet like prices, with intensity (g/kWh)."),
    ("shop", "Optional sheet with setting and value, for start_time, time_zone and the like."),
    ("units", "The headers give the units. For seconds or hours, write (s) or (h) in place of (min)."),
    (
        "dates",
        "release, due, start and end count from 0, or are dates if you load the file with a start time.",
    ),
]
HELP = Sheet("help", ["topic", "how it works"], _TOPICS)


def write_template(format: TableFormat) -> bytes:
    """Return the template. A workbook also has sheets for machines, setups and downtime."""
    header = ["job", "stage", "machine", "time (min)", "power (kW)", "family", "release", "due"]
    machine_header = ["standby_power (kW)", "switch_energy (kWh)"]
    rows: list[list[Value]] = [
        [job, _MACHINES[machine][0], machine, time, power, *_JOBS[job]]
        for job, options in _OPTIONS.items()
        for machine, (time, power) in options.items()
    ]
    if format == "csv":
        wide = [[*row, *_MACHINES[str(row[2])][1:]] for row in rows]
        return to_csv(Sheet("jobs", header + machine_header, wide))
    machines = [(machine, *values) for machine, values in _MACHINES.items()]
    setups = [("oven-1", "white", "grey", 10, 20), ("oven-1", "grey", "white", 20, 20)]
    return to_xlsx(
        [
            Sheet("jobs", header, rows),
            Sheet("machines", ["machine", "stage", *machine_header], machines),
            Sheet("setups", ["machine", "from", "to", "time (min)", "power (kW)"], setups),
            Sheet("downtime", ["machine", "start", "end"], [("press", 60, 90)]),
            HELP,
        ]
    )
