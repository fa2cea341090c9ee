"""Which columns of a table of rates hold the times, and which the values."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from itertools import takewhile

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.grids.grid import HEADER_SEARCH, Cell, Row, text_of
from wattshop.formats.read.rates.headings import Heading, RateName, heading, other_unit
from wattshop.formats.read.report import Report
from wattshop.formats.read.values import dates
from wattshop.formats.read.values.numbers import is_number
from wattshop.formats.read.values.shift_cells import days_of_week, hours_of_day, is_clock

_TIMES = ("time", "start", "end", "hour", "period")
_RANGE = re.compile(r" (?:[-\u2013~]|to|bis) |(?<=[\dZ])/(?=\d{4}-)")
COUNTED = re.compile(r"(?:[^\W\d]{1,8} ?)?(\d{1,3})(?:[AB*]|[.,]0)?")
"""The number of an hour or a period of the day, as in `7`, `HE07` or `3B`."""
_WITH_UNIT = re.compile(r"([^\d+\u2212.,-]{0,9})([-+\u2212]?[\d.,]{1,30})(\D{0,20})")
_MEASURE = re.compile(r"(?i)(?<![a-z/])[kmgt]wh?(?![a-z])")
_SAMPLE = 5
_ROW_NUMBERS = (["", "1", "2"], ["1", "2", "3"])


def halves(cell: Cell) -> list[Cell]:
    """Split a cell that holds a start and an end."""
    may_split = isinstance(cell, str) and (" " in cell or "/" in cell)
    return [*_RANGE.split(str(cell)[:200], maxsplit=1)] if may_split else [cell]


def time_kind(cell: Cell) -> str | None:
    """Tell a `date`, a `stamp` that has a date and a time, and a `clock`: a time of day, or spans of it."""
    if is_clock(cell):
        return "clock"
    with suppress(ValueError):
        if hours_of_day(cell):
            return "clock"
    first = dates.compact(text_of(cell)) or halves(cell)[0]
    if isinstance(first, datetime) or (isinstance(first, str) and dates.readings(first, None, of_rates=True)):
        return "stamp" if re.search(":(?<!00:)|:(?!00)", text_of(first)) else "date"
    return None


def _is_data(row: Row) -> bool:
    return any(is_number(cell) or time_kind(cell) for cell in row.cells.values())


def header_and_data(rows: Sequence[Row]) -> tuple[Sequence[Row], Sequence[Row]]:
    """Return the header, with any rows of units below it, and the rest; or nothing if there are no times."""
    width, top = 2, None
    for k, row in enumerate(rows[:HEADER_SEARCH]):
        cells = row.cells.values()
        if any(map(time_kind, cells)) and any(map(is_number, cells)) and len(cells) >= width - 1:
            if top is None:
                return [each for each in rows[max(k - 1, 0) : k] if len(each.cells) > 1], rows[k:]
            break
        is_title = not _is_data(row) and any(heading(str(cell)[:300]).has(*_TIMES) for cell in cells)
        if is_title and len(cells) >= width:
            width, top = len(cells), k
    if top is None:
        return [], []
    header = list(takewhile(lambda each: not _is_data(each), rows[top : top + _SAMPLE]))
    return header, rows[top + len(header) :]


class Column(Heading):
    """A heading with a `sample` of its cells. One of times has a `kind`: `time_kind`'s, or `number`."""

    def __init__(self, index: int, header: Sequence[Row], rows: Sequence[Row], prefix: str) -> None:
        super().__init__(" ".join(str(row.cells[index]) for row in header if index in row.cells))
        self.index, self.letter = index, get_column_letter(index + 1)
        self.name = f"{self.letter} ({shown(self.text)})" if self.text else self.letter
        self.place = f"{prefix}column {self.name}"
        self.sample = [row.cells[index] for row in rows if index in row.cells]
        if self.has("price", "carbon") and self.sample:
            self.unit = self.unit or heading(str(self.sample[0])[:50]).unit
        self.kind, self.is_season, self.is_asked = self._kind(), self.has("season"), False
        self.numbers_rows = [self.label(row).lstrip("0") for row in rows[:3]] in _ROW_NUMBERS

    def label(self, row: Row) -> str:
        return text_of(row.cells.get(self.index, ""))

    def bare(self, row: Row) -> Cell | None:
        """Return a cell without the column's unit or currency, where that is typed beside the number."""
        cell = row.cells.get(self.index)
        if self.unit and isinstance(cell, str) and (found := _WITH_UNIT.fullmatch(cell)):
            typed, energy = found[1] + found[3], "MWh" if self.unit.factor < 0.01 else "kWh"
            if typed and self.unit == (heading(typed).unit or heading(f"{typed}/{energy}").unit):
                return found[2]
        return cell

    def is_harmless(self) -> bool:
        """Does its header name something other than money: a label, carbon, or an amount of energy?"""
        if self.unit or self.has("price"):
            return bool(self.unit)
        is_named = self.has("label", "sequence", "carbon", "days", "zone", *_TIMES)
        return is_named or self.numbers_rows or bool(_MEASURE.search(self.text))

    def holds_days(self) -> bool:
        with suppress(ValueError):
            return bool([*map(days_of_week, self.sample)])
        return self.parts == {"days"} and not self.unit and not self.rest

    def _kind(self) -> str | None:
        kinds = Counter(map(time_kind, self.sample))
        if 2 * kinds.pop(None, 0) <= len(self.sample) and kinds:
            return "stamp" if "stamp" in kinds else max(kinds, key=kinds.__getitem__)
        is_other = self.has("price", "zone") or self.unit or (self.rest and self.index)
        if is_other or not self.sample or not self.has(*_TIMES):
            return None
        if re.fullmatch(r"\d{10,14}(\.\d+)?", text_of(self.sample[0])):
            return "stamp"
        is_counted = self.has("hour", "period", "end") and all(COUNTED.fullmatch(str(c)) for c in self.sample)
        return "number" if is_counted or any(map(is_number, self.sample)) else None


class Table:
    """The rows of a table of rates, and its columns by their purpose.

    Attributes
    ----------
    date, start, end, quarter, days
        `date` is the day of the times of day in `start` and `end`. `quarter` divides numbered hours.
    value, months, captions
        Once found: the column of values, any that limits rows to some months, and the text around them.
    """

    def __init__(self, header: Sequence[Row], rows: Sequence[Row], prefix: str, report: Report) -> None:
        self.rows, self.prefix, self.report = rows, prefix, report
        self.months: Column | None = None
        self.captions: list[Heading] = []
        sample = [*rows[:_SAMPLE], *rows[_SAMPLE :: len(rows) // 20 | 1]]
        indices = sorted({index for row in (*header, *rows) for index in row.cells})
        self._all = [Column(index, header, sample, prefix) for index in indices]
        self.days = next((each for each in self.others() if not each.is_season and each.holds_days()), None)
        if clocks := [each for each in self._of("clock") if not each.is_season]:
            # Beside times of day, a range of dates says when they hold.
            is_range = all(len({each.label(row) for each in self._of("date")}) > 1 for row in rows[:2])
            for each in self._all:
                each.is_season |= is_range and each.kind == "date"
                each.kind = None if each.is_season else each.kind
        days, stamps, within = self._of("date"), self._of("stamp"), clocks or self._of("number")
        if days and not within and len({*map(days[0].label, rows[:3])}) == 1:
            within = [each for each in self.others() if each.numbers_rows]
        self.date = days[0] if days and within and not stamps else None
        if not (times := (self._of("stamp", "date") if stamps else within or days)):
            raise refused(f"{prefix}no column holds times; the table needs one, and one of values")
        self.start, self.quarter = self._hour_and_quarter(times)
        for each in filter(None, (self.start, self.quarter)):
            each.kind = each.kind or "number"
        self.end = next(filter(self._holds_ends, (*times[1:], *clocks)), None)
        self.is_tariff = self.date is None and self.start.kind in ("clock", "number")

    def answer(self, code: str, place: str, detail: str, choices: dict[str, str]) -> str:
        """Raise a doubt about the whole table, or return its answer."""
        return self.report.answer(code, f"{self.start.text}, {self.value.text}"[:200], place, detail, choices)

    def others(self) -> list[Column]:
        return [each for each in self._all if not each.kind]

    def _of(self, *kinds: str) -> list[Column]:
        """Return the likeliest start first: no end, with a time of day, plainly named, and with its zone."""
        found = (each for each in self._all if each.kind in kinds)
        return sorted(
            found, key=lambda c: (c.marks_end, c.kind == "date", bool(c.rest), "UTC" not in c.zones)
        )

    def _hour_and_quarter(self, times: list[Column]) -> tuple[Column, Column | None]:
        """Where an hour has several rows, another column counts within the hour, or through the day."""
        changing = [each for each in self._all if len({*map(each.label, self.rows[:2])}) > 1]
        hour = next((each for each in times if each.kind == "number" and each.has("hour")), None)
        part = next((each for each in changing if each.has("period", "minute")), None)
        if hour and part and hour not in changing:
            return (hour, part) if len({*map(part.label, self.rows)} - {""}) in (2, 4, 12) else (part, None)
        return times[0], None

    def _holds_ends(self, column: Column) -> bool:
        """Tell the ends of the periods from their starts on another clock."""
        start = self.start
        if start.marks_end or column.zones not in ([], start.zones):
            return False
        is_unknown = not column.has(*_TIMES) and not start.has(*_TIMES) and column.kind == start.kind
        return column.marks_end or (is_unknown and column.index > start.index)

    def choose(self, rate: RateName | None, chosen: str | None, option: str) -> None:
        """Find the one column of values, or raise InputError. `option` is how the caller can choose."""
        found = self._fitting(rate) if chosen is None else self._called(chosen)
        if len(found) != 1:
            fault = f"{shown(chosen)} {'fits several columns' if found else 'is no column'}"
            names = ", ".join(each.name for each in (found or self.others())[:40])
            fault = "several columns fit" if chosen is None else fault
            raise refused(f"{self.prefix}{fault}; set {option} to one of: {names}")
        self.value = found[0]

    def _fitting(self, rate: RateName | None) -> list[Column]:
        named = [each for each in self.others() if each.unit and each.unit.rate == (rate or "price")]
        named = named or [each for each in self.others() if each.unit and not rate]
        fitting = [each for each in named or self.others() if any(map(is_number, map(each.bare, self.rows)))]
        if not fitting:
            where = f"column {named[0].name} has no number" if named else "no column has numbers"
            raise refused(f"{self.prefix}{where}; its values may be text, or not published yet")
        priced = [each for each in fitting if rate != "carbon_intensity" and each.has("price")]
        bare = [each for each in fitting if not other_unit(each.text)]
        return fitting if named else priced or bare or fitting

    def _called(self, chosen: str) -> list[Column]:
        """Take a header, a column's letter, or a part of one header."""
        wanted, titles = chosen.casefold(), {each: each.text.casefold() for each in self.others()}
        for found in (
            [each for each, title in titles.items() if wanted in (title, re.split(r" ?[(\[]", title)[0])],
            [each for each in titles if each.letter == chosen.upper()],
        ):
            if len(found) == 1:
                return found
        return [each for each, title in titles.items() if wanted in title]
