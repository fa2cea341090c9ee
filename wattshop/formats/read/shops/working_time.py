"""Gives machines their calendars and downtime: from shifts by weekday or by date, holidays and repairs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import MAXYEAR, MINYEAR, datetime, time, timedelta
from typing import Any

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.grids.grid import Cell, text_of
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.vocabulary import DOWNTIME, EXCEPTIONS, SHIFTS
from wattshop.formats.read.shops.breaks import own_breaks, without
from wattshop.formats.read.shops.fleet import Fleet
from wattshop.formats.read.shops.records import Entry, Record, Records
from wattshop.formats.read.values.shift_cells import DAYS, rounded_up

_EVERY_MACHINE = "shifts"
"""The id of the calendar of rows that name no machine."""
_MIDNIGHT = "00:00"
_NO_SHIFT = "no shift is left beside it; list the times at which its machines do work"
_LAST_DAYS = {"excluded": "it ends as that day begins", "included": "it lasts all of that day"}
_BLANKS = {"off": "a row without a mark is not in use", "on": "it is in use"}


@dataclass
class _Hours:
    """What the rows say about one calendar. `dated` are the shifts that have a date."""

    record: Record
    shifts: list[Entry] = field(default_factory=list)
    dated: list[Entry] = field(default_factory=list)
    closed: list[Entry] = field(default_factory=list)
    breaks: list[Entry] = field(default_factory=list)
    open: list[Entry] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        return not (self.shifts or self.dated or self.open or self.closed)


class WorkingTime:
    def __init__(self, fleet: Fleet, records: Records) -> None:
        self._fleet, self._records, self._report = fleet, records, records.report
        self._moments, self._periods_left = records.cells.moments, records.source.limits.rows
        self._named: dict[str, _Hours] = {}
        self._own: dict[str, _Hours] = {}
        self._shared: _Hours | None = None
        self._breaks: list[Entry] = []

    def calendars(self) -> list[Entry]:
        """Read the sheets, tell the machines, and return the shop's calendars."""
        rows = self._records.of(SHIFTS, EXCEPTIONS, DOWNTIME)
        used = {machine.get("calendar") for machine in self._fleet.machines.values()}
        for record in rows:
            # A column `Shift` names a calendar only if machines refer to it. Else it says early or late.
            if record.table.ranks.get("calendar", 0) > 0 and (used == {None} or "machine" in record.values):
                record.values.pop("calendar", None)
            self._add(record)
        self._named = {name: each for name, each in self._named.items() if name in used or not each.is_empty}
        self._check_shifts_left()
        self._report.stop_on_faults()
        if self._report.asked:
            return []
        calendars = {name: self._calendar(name, hours) for name, hours in self._named.items()}
        self._assign(calendars)
        machines = self._fleet.machines
        free = [name for name in machines if "calendar" not in machines[name] and name not in self._own]
        if free and (self._own or calendars) and self._shared is None:
            self._report.note(f"Machines without shifts work round the clock: {listed(free)}.")
        return list(calendars.values())

    def _check_shifts_left(self) -> None:
        """Breaks and disabled shifts alone must not leave a machine to work round the clock."""
        every = [*self._named.values(), *self._own.values(), *filter(None, [self._shared])]
        for hours in every:
            if hours.is_empty and hours.breaks and self._shared:
                hours.shifts, hours.dated = self._shared.shifts, self._shared.dated
            if hours.is_empty:
                hours.record.fault(None, _NO_SHIFT)
        if self._breaks and not every:
            self._breaks[0].record.fault(None, _NO_SHIFT)

    def _add(self, record: Record) -> None:
        values, is_shift = record.values, record.table.kind is SHIFTS
        kind = values.get("kind", "open" if is_shift else "closed")
        if not values.get("ticked", True):
            return
        if kind == "unused" or values.get("inactive") or not self._is_active(record):
            if is_shift and kind != "closed":
                self._owners(record)
            return
        for column, value in values.items():
            if isinstance(value, datetime) and value.year in (MINYEAR, MAXYEAR):
                record.fault(column, f"the year {value.year} is out of range")
                return
        if "machine" not in values and "calendar" not in values and record.table.kind is DOWNTIME:
            if record.table.has("machine"):
                record.fault("machine", "is empty; name a machine, or write * for all")
            self._report.note(f"Sheet {shown(record.table.sheet)} names no machine, so its periods stop all.")
        for period in self._periods(record, kind):
            is_weekly = isinstance(period["start"], str)
            if kind == "closed" and is_weekly:
                is_own = "machine" in values or "calendar" in values
                for breaks in [each.breaks for each in self._owners(record)] if is_own else [self._breaks]:
                    self._count(record)
                    breaks.append(period)
            elif kind == "closed" and "calendar" not in values:
                for machine in self._fleet.named(record, values.get("machine", "*")):
                    self._count(record)
                    machine.setdefault("downtime", []).append(period)
            else:
                part = "shifts" if is_weekly else "dated" if is_shift and kind == "open" else kind
                try:
                    pieces = list(without(period, own_breaks(period, self._report)))
                except ValueError as error:
                    record.fault("break", str(error))
                    return
                for hours in self._owners(record):
                    self._count(record)
                    getattr(hours, part).extend(pieces)

    def _is_active(self, record: Record) -> bool:
        table = record.table
        if "active" in record.values or not table.sample("active"):
            return bool(record.values.get("active", True))
        detail, subject = "is empty, so the row was not used.", table.heading("active")
        return self._report.answer("blank_flag", subject, record.where("active"), detail, _BLANKS) == "on"

    def _count(self, record: Record) -> None:
        self._periods_left -= 1
        if self._periods_left < 0:
            raise refused(f"{record.where()}: the machines' shifts and downtimes are past the limit on rows")

    def _periods(self, record: Record, kind: str) -> Iterator[Entry]:
        """Yield a row's periods. Those that repeat have times of day."""
        values = record.values
        day = values.get("date", values.get("days"))
        if kind == "closed" and _is_day(record, "start") and not values.keys() & {"end", "machine"}:
            day = values.pop("start")
        if ("start" in values) != ("end" in values):
            record.fault("end" if "start" in values else "start", "is empty, but a period needs both ends")
            return
        spans = [(values["start"], values["end"])] if "start" in values else values.get("hours", [])
        if not spans and kind == "closed" and isinstance(day, datetime):
            spans = [(_MIDNIGHT, _MIDNIGHT)]
        elif not spans and kind == "closed":
            record.fault("date", "needs a date, or a start and an end")
        for start, end in spans:
            if not self._is_written(record.table):
                end = rounded_up(end) if isinstance(end, str) else self._with_last_day(record, end)
            if isinstance(start, str) and isinstance(end, str) and not isinstance(day, datetime):
                yield Entry(record, "start", **({"days": day} if day else {}), start=start, end=end)
                continue
            if isinstance(start, str) and isinstance(day, datetime):
                start = self._moments.at(day, start)
            if isinstance(end, str) and isinstance(start, datetime):
                end = self._moments.at(start, end)
                end += timedelta(days=end <= start)
            if isinstance(start, str) or isinstance(end, str):
                record.fault("start", "has a time of day but no date")
            else:
                yield Entry(record, "start", start=start, end=end)

    def _is_written(self, table: Table) -> bool:
        """Is it a sheet as Wattshop writes it, whose times are exact?"""
        is_ours = table.sheet == table.kind.name and table.heading("end") == "end"
        return is_ours and self._records.source.is_ours

    def _with_last_day(self, record: Record, end: Any) -> Any:
        """A range of whole dates includes its last day. Beside times of day, midnight may be meant."""
        if not _is_day(record, "end"):
            return end
        table = record.table
        cells = (cell for side in ("start", "end") for cell in table.sample(side))
        if record.values["start"] != end and not all(map(_is_whole, cells)):
            detail = f"{end:%Y-%m-%d} has no time of day, so the period ends as that day begins."
            said = self._report.answer("last_day", table.sheet or "", record.where("end"), detail, _LAST_DAYS)
            return end + timedelta(days=said == "included")
        return end + timedelta(days=1)

    def _owners(self, record: Record) -> list[_Hours]:
        if "calendar" in record.values:
            return [self._named.setdefault(record.values["calendar"], _Hours(record))]
        if "machine" in record.values:
            machines = self._fleet.named(record, record.values["machine"])
            return [self._own.setdefault(machine["id"], _Hours(record)) for machine in machines]
        if record.table.has("machine") or record.table.ranks.get("calendar") == 0:
            column = "machine" if record.table.has("machine") else "calendar"
            record.fault(column, f"is empty, but every row needs {column}")
        self._shared = self._shared or _Hours(record)
        return [self._shared]

    def _assign(self, calendars: dict[str, Entry]) -> None:
        """Machines with the same shifts share a calendar, which is named for the first."""
        by_content: dict[str, str] = {}
        for name, machine in self._fleet.machines.items():
            source = machine.source("calendar")
            if machine.get("calendar", "") not in ("", *calendars) and source.table.ranks["calendar"] > 0:
                undefined = shown(machine.pop("calendar"))
                self._report.note(f"No sheet defines the shifts {undefined}, so they do not bind the plan.")
            hours = self._own.get(name) or (None if "calendar" in machine else self._shared)
            if hours is None:
                continue
            if "calendar" in machine:
                why = f"{shown(name)} has the calendar {shown(machine['calendar'])} already"
                hours.record.fault("machine", why)
            elif not hours.shifts and not all(map(_has_dates, hours.dated)):
                machine.setdefault("downtime", []).extend(self._between(hours.dated))
            else:
                calendar = self._calendar(name if name in self._own else _EVERY_MACHINE, hours)
                content = repr({**calendar, "id": None})
                while content not in by_content and calendar["id"] in calendars:
                    calendar["id"] += "'"
                machine["calendar"] = by_content.setdefault(content, calendar["id"])
                calendars.setdefault(machine["calendar"], calendar)
        if self._shared:
            sheet = shown(self._shared.record.table.sheet)
            self._report.note(
                f"Sheet {sheet} names no machine, so its shifts hold for all that have no others."
            )

    def _calendar(self, name: str, hours: _Hours) -> Entry:
        breaks = self._breaks + hours.breaks
        weekly = [piece for each in hours.shifts for piece in without(each, breaks)]
        dated = [piece for each in hours.dated for piece in without(each, breaks)]
        parts: dict[str, list[Any]] = {"shifts": weekly, "closed": hours.closed, "open": hours.open + dated}
        dated = [*filter(_has_dates, dated)]
        if dated and not hours.shifts:
            parts["shifts"], until = self._last_week(dated)
            if self._moments.start is not None and until > self._moments.start:
                parts["closed"] = [*hours.closed, {"start": 0, "end": until}]
        filled = {part: periods for part, periods in parts.items() if periods}
        return Entry(hours.record, "calendar", id=name, **filled)

    def _last_week(self, dated: list[Entry]) -> tuple[list[Entry], datetime]:
        """Return the shifts of the last seven days as weekly ones, and from when those hold."""
        zone = self._moments.zone
        spans = [(each["start"].astimezone(zone), each["end"].astimezone(zone), each) for each in dated]
        last = max(max(start, end - timedelta(days=1)) for start, end, _ in spans)
        until = self._moments.at(last, "24:00")
        days: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        for start, end, _ in spans:
            start = max(start, until - timedelta(days=7)) if end - start > timedelta(days=1) else start
            while until - timedelta(days=7) <= start < end:
                stop = min(end, start + timedelta(days=1))
                days[f"{start:%H:%M}", f"{stop:%H:%M}"][DAYS[start.weekday()]] = None
                start = stop
        self._report.note(
            f"Sheet {shown(dated[0].record.table.sheet)} lists shifts by date. Machines work only in "
            "those, and after its last shift each machine repeats its last seven days."
        )
        record = dated[-1].record
        shifts = [Entry(record, "start", days=list(each), start=a, end=b) for (a, b), each in days.items()]
        return shifts, max(until, *(end for _, end, _ in spans))

    def _between(self, periods: list[Entry]) -> Iterator[Entry]:
        """Yield the downtime around shifts that are given in time units."""
        if any(isinstance(each[side], datetime) for each in periods for side in each):
            periods[0].record.fault("start", "a machine's shifts must be all dates, or all numbers")
            return
        self._report.note(
            f"Sheet {shown(periods[0].record.table.sheet)} gives shifts in time units. Machines are down "
            "before and between them, and free to work after the last."
        )
        free = 0.0
        for period in sorted(periods, key=lambda each: each["start"]):
            if period["end"] <= period["start"]:
                period.record.fault("end", "must be after the start")
            elif period["start"] > free:
                yield Entry(period.record, "start", start=free, end=period["start"])
            free = max(free, period["end"])


def _has_dates(period: Entry) -> bool:
    return all(isinstance(side, datetime) for side in period.values())


def _is_day(record: Record, column: str) -> bool:
    value = record.values.get(column)
    is_midnight = isinstance(value, datetime) and value.time() == time()
    return is_midnight and _is_whole(record.row.cells[record.table.columns[column]])


def _is_whole(cell: Cell) -> bool:
    """Could it be a date without a time? A spreadsheet stores one as midnight."""
    return ":" not in (text := text_of(cell)) and len(text) > 5
