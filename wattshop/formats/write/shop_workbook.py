"""An instance as a workbook that reads back the same."""

import json
import unicodedata
from collections.abc import Iterator
from datetime import datetime

from pydantic import BaseModel, JsonValue

from wattshop.formats.write.sheets import Sheet, Value
from wattshop.formats.write.templates import HELP
from wattshop.formats.write.xlsx_writer import MOST_ROWS, to_xlsx
from wattshop.model import Fault, InputError, Instance
from wattshop.model.parts import Job, Rate, Step
from wattshop.model.routes import stages_of
from wattshop.model.wording import due_date

_SIGNS = {"second": "s", "minute": "min", "hour": "h"}
_DURATIONS = ("time", "min_off_time", "transport_time", "min_wait")
_AS_NEEDED = ("sequence", "step_label", "mode", "operation_family", "min_wait", "fixed_start")
_UNITS = {"power": "kW", "standby_power": "kW", "switch_energy": "kWh"}
_MACHINE_FIELDS = (
    *("standby_power", "switch_energy", "min_off_time", "available_from"),
    *("initial_family", "current_family", "calendar", "pausable"),
)
_JOB_FIELDS = ("family", "release", "due", "tardiness_weight")
_LONGEST_TEXT = 30_000
"""A cell holds 32,767 characters."""
_FIRST_YEAR, _LAST_YEAR = 1904, 9998
"""Earlier dates mean times of day in one of Excel's two calendars, and later ones mean never."""

Rows = list[list[Value]]


def write_instance(instance: Instance) -> bytes:
    """Return an xlsx workbook, or raise InputError if a sheet cannot hold the instance."""
    sheets = list(_Book(instance).sheets())
    if long := next((sheet for sheet in sheets if len(sheet.rows) >= MOST_ROWS), None):
        detail = (
            f"the {long.name} need {len(long.rows):,} rows, and a sheet holds {MOST_ROWS - 1:,}; use JSON"
        )
        raise InputError([Fault(pointer="", detail=detail)])
    return to_xlsx([*sheets, HELP])


class _Book:
    def __init__(self, instance: Instance) -> None:
        self._shop, self._zone = instance, instance.zone

    def sheets(self) -> Iterator[Sheet]:
        shop, machines = self._shop, self._shop.machines
        stage_of = {machine.id: stage.id for stage in shop.stages for machine in stage.machines}
        yield self._jobs()
        after = ["after"] * any(job.after for job in shop.jobs)
        rows = [row for job in shop.jobs for row in self._order(job, bool(after))]
        yield self._sheet("orders", ["job", *_JOB_FIELDS, *after], rows)
        rows = [[each.id, stage_of[each.id], *_given(each, _MACHINE_FIELDS)] for each in machines]
        yield self._sheet("machines", ["machine", "stage", *_MACHINE_FIELDS], rows)
        rows = [[stage.id, *_given(stage, ("transport_time",))] for stage in shop.stages]
        yield self._sheet("stages", ["stage", "transport_time"], rows)
        rows = [[m.id, each.from_, each.to, each.time, each.power] for m in machines for each in m.setups]
        yield self._sheet("setups", ["machine", "from", "to", "time", "power"], rows)
        rows = [[m.id, each.start, each.end] for m in machines for each in m.downtime]
        yield self._sheet("downtime", ["machine", "start", "end"], rows)
        yield from self._calendars()
        for name, rate in (("prices", shop.price), ("carbon", shop.carbon_intensity)):
            if rate:
                yield self._rate(name, rate)
        yield self._settings()
        if metadata := list(self._metadata()):
            yield Sheet("metadata", ["of", "id", "json"], metadata)

    def _jobs(self) -> Sheet:
        """The rows of a job with `steps` have a `sequence`. The column `step_label` tells a reader so."""
        stages, rows = stages_of(self._shop), []
        for job in self._shop.jobs:
            fixed = {
                (k if job.steps else 0, each.machine, each.mode): each.start
                for k, each in enumerate(job.fixed)
            }
            for k, step in enumerate(job.steps or [Step.model_construct(options=job.options)]):
                own = (
                    {"sequence": k + 1, "step_label": step.id, "min_wait": step.min_wait} if job.steps else {}
                )
                for each in step.options:
                    cells = {"job": job.id, "stage": self._shop.stages[stages[each.machine]].id, **dict(each)}
                    cells |= {
                        "fixed_start": fixed.get((k, each.machine, each.mode)),
                        "operation_family": each.family,
                    }
                    rows.append(cells | own)
        used = {name for row in rows for name in _AS_NEEDED if row.get(name) is not None}
        used |= (
            {"step_label"} if used - {"fixed_start"} or any(job.after for job in self._shop.jobs) else set()
        )
        header = ["job", "stage", "machine", "time", "power", *filter(used.__contains__, _AS_NEEDED)]
        return self._sheet("jobs", header, [[*map(row.get, header)] for row in rows])

    def _order(self, job: Job, has_after: bool) -> Rows:
        """Return its row, and a further one for each job but the first that it comes after."""
        cells = dict(zip(_JOB_FIELDS, _given(job, _JOB_FIELDS), strict=True))
        # A date cell at midnight is read as the end of its day, so it names the day before.
        if isinstance(job.due, datetime) and self._is_local(job.due):
            cells["due"] = due_date(job.due)
        first = [next(iter(job.after), None)] * has_after
        rows: Rows = [[job.id, *cells.values(), *first]]
        return rows + [[job.id, *[None] * len(cells), each] for each in job.after[1:]]

    def _calendars(self) -> Iterator[Sheet]:
        calendars = self._shop.calendars
        rows: Rows = [
            [c.id, ", ".join(each.days), each.start, each.end] for c in calendars for each in c.shifts
        ]
        if rows:
            yield self._sheet("shifts", ["calendar", "days", "start", "end"], rows)
            rows = [
                [c.id, kind, each.start, each.end]
                for c in calendars
                for kind, periods in (("closed", c.closed), ("open", c.open))
                for each in periods
            ]
            yield self._sheet("exceptions", ["calendar", "kind", "start", "end"], rows)

    def _rate(self, name: str, rate: Rate) -> Sheet:
        rows: Rows = [["default", None, None, None, rate.default]]
        rows += [["weekly", ", ".join(each.days), each.start, each.end, each.value] for each in rate.weekly]
        rows += [["once", None, each.start, each.end, each.value] for each in rate.periods]
        return self._sheet(name, ["applies", "days", "start", "end", "value"], rows)

    def _settings(self) -> Sheet:
        shop = self._shop
        rows: Rows = [
            ["name", shop.name],
            ["time_unit", shop.time_unit],
            ["start_time", shop.start_time and shop.start_time.isoformat()],
            ["time_zone", shop.time_zone],
            ["now", shop.now or None],
            ["currency", shop.currency],
            ["zero", "instant" if any(o.time == 0 for job in shop.jobs for o in job.all_options) else None],
            ["due_dates", "end_of_day"],
            ["exact", "yes" if _needs_exact(shop) else None],
        ]
        return self._sheet("shop", ["setting", "value"], rows)

    def _metadata(self) -> Iterator[list[Value]]:
        owners: list[tuple[str, str | None, JsonValue]] = [("shop", None, self._shop.metadata)]
        owners += [("machine", each.id, each.metadata) for each in self._shop.machines]
        owners += [("job", each.id, each.metadata) for each in self._shop.jobs]
        for kind, name, metadata in (owner for owner in owners if owner[2] is not None):
            text = json.dumps(metadata, separators=(",", ":"))
            # A reader trims each piece.
            text = text if len(text) <= _LONGEST_TEXT else text.replace(" ", "\\u0020")
            for at in range(0, len(text), _LONGEST_TEXT):
                yield [kind, self._cell(name), text[at : at + _LONGEST_TEXT]]

    def _sheet(self, name: str, header: list[str], rows: Rows) -> Sheet:
        if unit := self._shop.time_unit:
            units = _UNITS | dict.fromkeys(_DURATIONS, _SIGNS[unit])
            header = [f"{column} ({units[column]})" if column in units else column for column in header]
        return Sheet(name, header, [[self._cell(value) for value in row] for row in rows])

    def _cell(self, value: Value) -> Value:
        if isinstance(value, str) and _is_spoilt(value):
            return json.dumps(value)
        return value.isoformat() if isinstance(value, datetime) and not self._is_local(value) else value

    def _is_local(self, moment: datetime) -> bool:
        """A date cell holds the local time. Does that say it all?"""
        if self._zone is None or moment.microsecond or not _FIRST_YEAR < moment.year < _LAST_YEAR:
            return False
        # A zone reads the wall clock of whatever time it is given.
        offset = self._zone.utcoffset
        return moment.utcoffset() == offset(moment) == offset(moment.replace(fold=1))


def _given(part: BaseModel, names: tuple[str, ...]) -> Iterator[Value]:
    """Yield fields, but leave the cells of defaults empty."""
    for name in names:
        value = getattr(part, name)
        yield None if value == type(part).model_fields[name].default else "yes" if value is True else value


def _is_spoilt(text: str) -> bool:
    """Would a reader trim or compose it, or take it for a spreadsheet's error?"""
    return (
        not text
        or text != unicodedata.normalize("NFC", text.strip())
        or not text.isprintable()
        or text[0] in '"#'
    )


def _needs_exact(shop: Instance) -> bool:
    """Has it names or numbers that a reader would take for slips? Else edits are checked as in any file."""
    machines = shop.machines
    families = {job.setup_family for job in shop.jobs} | {
        name for m in machines for name in (m.initial_family, m.current_family)
    }
    families |= {name for machine in machines for each in machine.setups for name in (each.from_, each.to)}
    options = [each for job in shop.jobs for each in job.all_options]
    families |= {each.family for each in options}
    labels = {each.mode for each in options} | {step.id for job in shop.jobs for step in job.steps}
    if any(_is_spoilt(text) for text in labels if text):
        return True
    ids = [{each.id for each in parts} for parts in (shop.jobs, shop.stages, machines, shop.calendars)]
    for names in (*ids, {name for name in families if name}):
        looks = {
            "".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split()) for name in names
        }
        if len(looks) < len(names) or any(map(_is_spoilt, names)):
            return True
    moments = [m.available_from for m in machines] + [
        at for job in shop.jobs for at in (job.release, job.due)
    ]
    moments += [each.start for job in shop.jobs for each in job.fixed]
    periods = [each for m in machines for each in m.downtime] + [
        each for c in shop.calendars for each in (*c.closed, *c.open)
    ]
    moments += [at for each in periods for at in (each.start, each.end)]
    may_be_date = any(
        isinstance(at, float) and (at > 10_000 or (at < 32 and not at.is_integer())) for at in moments
    )
    return may_be_date or any(text is not None and _is_spoilt(text) for text in (shop.name, shop.currency))
