"""Reads a table of prices or carbon intensities: a series as exchanges publish it, or a weekly tariff."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, tzinfo
from math import fsum
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.grids.grid import Cell, Row, Unreadable, fold
from wattshop.formats.read.rates.columns import TIME_OF_DAY, Columns, halves, header_and_data
from wattshop.formats.read.rates.options import RateOptions
from wattshop.formats.read.rates.times import Entry, Moment, periods_of, without_mark, zone_in
from wattshop.formats.read.rates.units import RateName, Unit, other_unit, unit_in
from wattshop.formats.read.values.dates import Dates
from wattshop.formats.read.values.numbers import Numbers, is_number
from wattshop.formats.read.values.shift_cells import days_of_week, time_of_day
from wattshop.model import InputError, parse
from wattshop.model.calendars import joined, minutes_of_week, weekly_overlap
from wattshop.model.faults import MOST_FAULTS
from wattshop.model.fields import LARGEST_NUMBER
from wattshop.model.parts import MOST_WEEKLY_RATES, WeeklyRate

_NO_VALUE = {"-", "\u2013", "n/e", "n/a", "nan", "null"}
_DEFAULT = {"default", "otherwise", "other", "else", "sonst"}
_SMARD = re.compile(r"auflösungen|(calculated|original) resolutions", re.IGNORECASE)
_MOST_WITHOUT_UNIT = 5
"""A larger value is hardly money or kg for one kWh."""
_WEEK = 7 * 1440
_EPOCH_YEAR = 1904
_FIRST_DAY, _LAST_DAY = 36_526, 73_051
"""A spreadsheet's numbers for the years 2000 and 2100."""


class Found(NamedTuple):
    """A rate as JSON, and the instance's field for it."""

    name: RateName
    rate: dict[str, Any]
    currency: str | None

    @property
    def has_clock_times(self) -> bool:
        return "weekly" in self.rate or any(
            isinstance(each["start"], str) for each in self.rate.get("periods", ())
        )

    def instance_fields(self) -> dict[str, Any]:
        return {self.name: self.rate} | ({"currency": self.currency} if self.currency else {})


class RateTable:
    """`zone` is that of times whose file names none. The caller's options begin with `option_prefix`."""

    def __init__(
        self,
        sheet: str | None,
        rows: Sequence[Row],
        options: RateOptions,
        zone: tzinfo | None,
        notes: list[str],
        option_prefix: str = "",
    ) -> None:
        self._prefix = "" if sheet is None else f"sheet {shown(sheet)}, "
        self._options, self._notes, self._option_prefix = options, notes, option_prefix
        self._header, self._rows = header_and_data(rows)
        if not self._rows:
            raise refused(f"{self._prefix}no row near the top holds a time and a value")
        self._columns = columns = Columns(self._header, self._rows, self._prefix)
        self._value = columns.values(options.rate, options.column, f"{option_prefix}column")
        self._title, times = columns.titles.get(self._value, ""), columns.titles.get(columns.start, "")
        is_smard, is_entsoe = _SMARD.search(self._title), times.startswith("MTU")
        self._zone = zone_in(times) or (ZoneInfo("Europe/Berlin") if is_smard else zone)
        self._is_zone_assumed = not (is_smard or zone_in(times))
        stamps = (
            without_mark(half)[0] for row in self._rows for half in self._times(row) if isinstance(half, str)
        )
        self._dates = Dates(stamps, "dmy" if is_entsoe else options.date_order, None)

    def read(self, commas_separate: bool = False) -> Found:
        cells = (cell for row in self._rows for cell in (row.cells.get(self._value), *self._times(row)))
        texts = (cell for cell in cells if isinstance(cell, str))
        self._numbers = Numbers(texts, self._options.decimal, commas_separate)
        entries, bands, defaults = self._entries()
        values = [each.value for each in (*entries, *bands, *defaults) if each.value is not None]
        if not values:
            raise refused(f"{self._prefix}column {self._columns.name(self._value)} has no value")
        unit = self._unit(values)
        fee = self._options.fee or 0
        if unit.rate != "price" and (fee or min(values) < 0):
            raise refused(f"{self._prefix}a carbon intensity can neither be negative nor have a fee")

        def converted(value: float | None) -> float:
            return float(f"{float(f'{(value or 0) * unit.factor:.12g}') + fee:.12g}")

        if len(defaults) > 1:
            raise refused(f"{defaults[1].place}: the default is repeated")
        if _are_day_numbers([each.start for each in entries]):
            raise refused(
                f"{entries[0].place}: {entries[0].start:.15g} is ambiguous: it could be a time, or a "
                "spreadsheet's number for a date; write it as a date, such as 2027-03-01 06:00"
            )
        rate: dict[str, Any] = {}
        if bands:
            weekly = self._weekly(bands, bool(defaults))
            rate["weekly"] = [each | {"value": converted(each["value"])} for each in weekly]
        periods = periods_of(entries, self._zone, bool(defaults or bands), self._notes) if entries else []
        if periods:
            rate["periods"] = [
                {"start": _json(each.start), "end": _json(each.end), "value": converted(each.value)}
                for each in periods
            ]
        default = converted(defaults[0].value if defaults else bands[0].value if bands else _mean(periods))
        if periods:
            self._describe(entries, rate, unit, None if defaults or bands else default)
        return Found(unit.rate, {"default": default, **rate}, self._currency(unit))

    def _times(self, row: Row) -> list[Cell]:
        """Return a row's date, start and end, as far as it has them."""
        columns = self._columns
        indices = (index for index in (columns.date, columns.start, columns.end) if index in row.cells)
        return [half for index in indices if index is not None for half in halves(row.cells[index])]

    def _entries(self) -> tuple[list[Entry], list[Entry], list[Entry]]:
        """Return the rows with dates, those with times of day, and those that give the default."""
        found: tuple[list[Entry], list[Entry], list[Entry]] = [], [], []
        faults: list[str] = []
        for row in self._rows:
            place = f"{self._prefix}row {row.number}"
            try:
                if entry := self._entry(row, place):
                    found[2 if entry.start is None else 1 if isinstance(entry.start, dict) else 0].append(
                        entry
                    )
            except ValueError as error:
                faults.append(f"{place}: {error}")
                if len(faults) == MOST_FAULTS:
                    break
        if faults:
            raise refused(*faults)
        return found

    def _entry(self, row: Row, place: str) -> Entry | None:
        times, value, columns = self._times(row), self._number(row.cells.get(self._value)), self._columns
        if self._header and row.width and max(row.cells) >= max(each.width for each in self._header):
            raise ValueError(
                "has more cells than the header; put quotes around a value with the separator in it"
            )
        if any(isinstance(cell, str) and fold(cell) in _DEFAULT for cell in list(row.cells.values())[:2]):
            return None if value is None else Entry(place, None, None, value)
        if columns.start not in row.cells or (columns.date is not None and columns.date not in row.cells):
            if value is None:
                return None
            raise ValueError("has a value but no time; remove any row of totals")
        if len(row.cells) == 1 and isinstance(times[0], str) and not re.match(r"\d", times[0]):
            self._notes.append(f"The text in {place} was ignored.")
            return None
        if columns.date is not None:
            if not isinstance(day := self._moment(times[0]), datetime):
                raise ValueError(f"{shown(times[0])} is not a date")
            start, *ends = (day + _since_midnight(each) for each in times[1:3])
            return Entry(place, start, _on_or_after(ends[0], start) if ends else None, value)
        if _is_time_of_day(times[0]):
            band: dict[str, Any] = dict(zip(("start", "end"), map(time_of_day, times), strict=False))
            if columns.days is not None and columns.days in row.cells:
                band["days"] = days_of_week(row.cells[columns.days])
            if value is None:
                raise ValueError("has no value")
            return Entry(place, band, None, value)
        start = self._moment(times[0])
        if len(times) > 1 and _is_time_of_day(times[1]) and isinstance(start, datetime):
            end = start.replace(hour=0, minute=0, second=0, tzinfo=None) + _since_midnight(times[1])
            return Entry(place, start, _on_or_after(end, start.replace(tzinfo=None)), value)
        return Entry(place, start, self._moment(times[1]) if len(times) > 1 else None, value)

    def _number(self, cell: Cell | None) -> float | None:
        if cell is None or (isinstance(cell, str) and cell.casefold() in _NO_VALUE):
            return None
        where = f"column {get_column_letter(self._value + 1)}"
        if not isinstance(cell, str | float):
            raise ValueError(
                f"{where}: {cell.why if isinstance(cell, Unreadable) else 'is a time, not a number'}"
            )
        try:
            value = self._numbers.read(cell) if isinstance(cell, str) else cell
        except ValueError as error:
            raise ValueError(f"{where}: {error}") from None
        if not abs(value) <= LARGEST_NUMBER / 1e6:
            raise ValueError(f"{where}: {shown(cell)} is too large")
        return value

    def _moment(self, cell: Cell) -> Moment:
        if isinstance(cell, Unreadable | timedelta):
            raise ValueError(cell.why if isinstance(cell, Unreadable) else f"the time {cell} has no date")
        if isinstance(cell, str):
            if is_number(cell):
                return self._numbers.read(cell)
            text, offset = without_mark(cell)
            cell = self._dates.read(text)
            cell = cell.replace(tzinfo=offset) if offset else cell
        if isinstance(cell, datetime) and not _EPOCH_YEAR < cell.year < 9000:
            raise ValueError(f"the year {cell.year} is out of range")
        return cell

    def _unit(self, values: Sequence[float]) -> Unit:
        options, option = self._options, f"{self._option_prefix}unit"
        column, advice = (
            f"{self._prefix}column {self._columns.name(self._value)}",
            "such as EUR/MWh, ct/kWh or g/kWh",
        )
        unit, given = unit_in(self._title), unit_in(options.unit or "")
        if unit and given and (unit.rate, unit.factor) != (given.rate, given.factor):
            raise refused(f"{column}: its unit disagrees with {shown(options.unit)}; leave {option} out")
        if unit := given or unit:
            if options.rate not in (None, unit.rate):
                raise refused(f"{column}: its unit is that of a {unit.rate}, not of a {options.rate}")
            return unit
        if other := other_unit(self._title):
            raise refused(f"{column}: the unit {shown(other)} is not known; set {option}, {advice}")
        if (largest := max(values, key=abs)) and abs(largest) > _MOST_WITHOUT_UNIT:
            raise refused(
                f"{column}: it names no unit, and {largest:g} is hardly for one kWh; set {option}, {advice}"
            )
        self._notes.append(f"{column[0].upper()}{column[1:]} names no unit, so its values are for one kWh.")
        return Unit(
            options.rate or ("carbon_intensity" if re.search("carbon|co2", fold(self._title)) else "price"), 1
        )

    def _currency(self, unit: Unit) -> str | None:
        column = next(
            (index for index, title in self._columns.titles.items() if fold(title) == "currency"), None
        )
        named = (row.cells[column] for row in self._rows if column is not None and column in row.cells)
        return (unit.currency or str(next(named, ""))[:16] or None) if unit.rate == "price" else None

    def _weekly(self, bands: list[Entry], has_default: bool) -> Iterator[dict[str, Any]]:
        """A band without an end lasts until the next one starts."""
        if len(bands) > MOST_WEEKLY_RATES:
            raise refused(
                f"{bands[MOST_WEEKLY_RATES].place}: past the limit of {MOST_WEEKLY_RATES} weekly rates"
            )
        weekly = []
        for band, following in zip(bands, [*bands[1:], bands[0]], strict=True):
            try:
                weekly.append(
                    parse(WeeklyRate, {"end": following.start["start"], **band.start, "value": band.value})
                )
            except InputError as error:
                raise refused(*(f"{band.place}: {fault.detail}" for fault in error.faults)) from None
        if pair := weekly_overlap(weekly):
            raise refused(f"{bands[max(pair)].place}: it overlaps {bands[min(pair)].place}")
        covered = sum(end - start for start, end in joined(minutes_of_week(weekly)))
        if covered < _WEEK and not has_default:
            raise refused(
                f"{self._prefix}the rows leave a gap of {(_WEEK - covered) / 60:g} hours in the week; "
                "fill it, or add a row whose start is the word default"
            )
        return (each.model_dump(exclude_unset=True) for each in weekly)

    def _describe(self, entries: list[Entry], rate: dict[str, Any], unit: Unit, mean: float | None) -> None:
        periods, what = rate["periods"], "Prices" if unit.rate == "price" else "Carbon intensities"
        note = f"{what} from column {self._columns.name(self._value)}: {len(periods):,} periods, "
        note += f"from {periods[0]['start']} to {periods[-1]['end']}."
        self._notes.append(
            note + ("" if mean is None else f" At other times their mean, {mean:.4g}, applies.")
        )
        if self._is_zone_assumed and any(
            isinstance(each.start, datetime) and not each.start.tzinfo for each in entries
        ):
            self._notes.append(
                f"The times of the {what.lower()} name no zone, and were read as {self._zone}."
            )


def _are_day_numbers(starts: Sequence[object]) -> bool:
    """Do they look like dates that lost their format: in this century, and at most a day apart?"""
    days = [start for start in starts if isinstance(start, float) and _FIRST_DAY < start < _LAST_DAY]
    return len(days) == len(starts) > 1 and max(days) - min(days) < len(days)


def _is_time_of_day(cell: Cell) -> bool:
    if isinstance(cell, datetime):
        return cell.year <= _EPOCH_YEAR
    return isinstance(cell, timedelta) or (isinstance(cell, str) and bool(TIME_OF_DAY.fullmatch(cell)))


def _since_midnight(cell: Cell) -> timedelta:
    hours, minutes = map(int, time_of_day(cell).split(":"))
    return timedelta(hours=hours, minutes=minutes)


def _on_or_after(end: datetime, start: datetime) -> datetime:
    """Midnight ends the day on which its row starts."""
    return end + timedelta(days=end <= start and end.time() == datetime.min.time())


def _json(moment: Moment) -> str | float:
    return moment.isoformat() if isinstance(moment, datetime) else float(moment)


def _mean(periods: Sequence[Entry]) -> float:
    whole = periods[-1].end - periods[0].start
    return float(f"{fsum((each.end - each.start) / whole * each.value for each in periods):.6g}")
