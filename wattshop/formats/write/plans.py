"""A schedule and a front as tables."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Literal, Protocol

from wattshop.formats.write.csv_writer import to_csv
from wattshop.formats.write.sheets import Sheet, Value
from wattshop.formats.write.xlsx_writer import to_xlsx
from wattshop.model import Schedule
from wattshop.model.front import DEFAULT_OBJECTIVES, Objectives, named_points
from wattshop.model.rates import RATE_OF
from wattshop.model.schedule import JobEnd
from wattshop.model.wording import due_date

TableFormat = Literal["csv", "xlsx"]


class FrontPoint(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def makespan(self) -> float: ...
    @property
    def energy(self) -> float: ...
    @property
    def tardiness(self) -> float: ...


def point_names(points: Sequence[FrontPoint], objectives: Objectives = DEFAULT_OBJECTIVES) -> list[str]:
    """Return what each point of a front is called, such as "fastest, balanced"; most have no name."""
    named = named_points(points, objectives)
    return [", ".join(name for name, chosen in named.items() if chosen is point) for point in points]


def write_front(
    points: Sequence[FrontPoint], format: TableFormat, objectives: Objectives = DEFAULT_OBJECTIVES
) -> bytes:
    """Return a front, which rises in its first objective, with a row for each point."""
    others = [
        figure for figure in (*RATE_OF, "moves") if points and getattr(points[0], figure, None) is not None
    ]
    rows: list[list[Value]] = [
        [
            point.id,
            point.makespan,
            point.energy,
            point.tardiness,
            names or None,
            *(getattr(point, each) for each in others),
        ]
        for point, names in zip(points, point_names(points, objectives), strict=True)
    ]
    sheet = Sheet("front", ["id", "makespan", "energy", "tardiness", "name", *others], rows)
    return to_csv(sheet) if format == "csv" else to_xlsx([sheet])


def write_schedule(schedule: Schedule, format: TableFormat) -> bytes:
    """Return a schedule as a dispatch list: machine by machine, in running order."""
    has_clock = any(operation.start_at for operation in schedule.operations)
    others = ["start_at", "end_at"] * has_clock + step_columns(schedule)
    positions: Counter[str] = Counter()
    rows = []
    for each in schedule.operations:
        positions[each.machine] += 1
        row: list[Value] = [each.machine, each.stage, positions[each.machine], each.job, each.start, each.end]
        rows.append([*row, *(getattr(each, name) for name in others)])
    dispatch = Sheet("dispatch", ["machine", "stage", "position", "job", "start", "end", *others], rows)
    return to_csv(dispatch) if format == "csv" else to_xlsx([dispatch, summary(schedule), _jobs(schedule)])


def step_columns(schedule: Schedule) -> list[str]:
    """Return the fields that tell a job's operations apart. A flow shop's stages do that, so it has none."""
    named = [name for name in ("step_id", "mode") if any(getattr(each, name) for each in schedule.operations)]
    stages: dict[str, dict[str, None]] = defaultdict(dict)
    for each in schedule.operations:
        stages[each.job][each.stage] = None
        if named or each.step not in (None, len(stages[each.job]) - 1):
            return ["step", *named]
    return []


def _jobs(schedule: Schedule) -> Sheet:
    entries = [
        dict(each, due_at=each.due_at and due_date(each.due_at), cause=each.cause and each.cause.detail)
        for each in schedule.jobs
    ]
    header = [
        name
        for name in JobEnd.model_fields
        if name == "job" or any(each[name] is not None for each in entries)
    ]
    return Sheet("job ends", header, [[each[name] for name in header] for each in entries])


def summary(schedule: Schedule) -> Sheet:
    totals = schedule.model_dump(include={"id", "makespan", "energy", "tardiness", *RATE_OF, "moves"})
    parts = {f"{part} energy": energy for part, energy in schedule.energy_breakdown}
    changes = {f"operations with another {name}": count for name, count in schedule.changes or ()}
    return Sheet("summary", ["figure", "value"], list((totals | parts | changes).items()))
