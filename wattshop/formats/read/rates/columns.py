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
from wattshop.formats.read.rates.headings import RateName, heading, other_unit
from wattshop.formats.read.rates.times import without_mark
from wattshop.formats.read.values import dates
from wattshop.formats.read.values.numbers import is_number
from wattshop.formats.read.values.shift_cells import days_of_week, hours_of_day, is_clock

_TIMES = {"time", "start", "end", "hour", "period"}
_RANGE = re.compile(r" (?:[-\u2013~]|to|bis) |(?<=[\dZ])/(?=\d{4}-)")
COUNTED = re.compile(r"(?:[^\W\d]{1,8} ?)?(\d{1,3})(?:[AB*]|[.,]0)?")
"""The number of an hour or a period of the day, as in `7`, `HE07` or `3B`."""
_WITH_UNIT = re.compile(r"([^\d+\u2212.,-]{0,9})([-+\u2212]?[\d.,]{1,30})(\D{0,20})")
_MEASURE = re.compile(r"(?i)(?<![a-z/])[kmgt]wh?(?![a-z])")
_SAMPLE = 5


def halves(cell: Cell) -> list[Cell]:
    """Split a cell that holds a start and an end."""
    return (
        [*_RANGE.split(cell[:200], maxsplit=1)]
        if isinstance(cell, str) and (" " in cell or "/" in cell)
        else [cell]
    )


def time_kind(cell: Cell) -> str | None:
    """Tell a `date`, a `stamp` that has a date and a time, and a `clock`: a time of day, or spans of it."""
    if is_clock(cell):
        return "clock"
    with suppress(ValueError):
        if hours_of_day(cell):
            return "clock"
    first = dates.compact(text_of(cell)) or halves(cell)[0]
    if isinstance(first, datetime) or (
        isinstance(first, str) and dates.readings(without_mark(first)[0], None)
    ):
        return "stamp" if re.search(":(?<!00:)|:(?!00)", text_of(first)) else "date"
    return None


def _is_data(row: Row) -> bool:
    return any(is_number(cell) or time_kind(cell) for cell in row.cells.values())


def header_and_data(rows: Sequence[Row]) -> tuple[Sequence[Row], Sequence[Row]]:
    """Return the header, with any rows of units below it, and the rest; or nothing if there are no times."""
    titled: list[tuple[int, int]] = []
    first = None
    for k, row in enumerate(rows[:HEADER_SEARCH]):
        cells = row.cells.values()
        if (
            any(map(time_kind, cells))
            and any(map(is_number, cells))
            and len(cells) >= max(titled, default=(2, 0))[0] - 1
        ):
            first = k
            break
        if len(cells) > 1 and not _is_data(row) and any(heading(str(c)[:300]).parts & _TIMES for c in cells):
            titled.append((len(cells), k))
    if titled:
        k = max(titled)[1]
        header = list(takewhile(lambda each: not _is_data(each), rows[k : k + _SAMPLE]))
        return header, rows[k + len(header) :]
    if first is None:
        return [], []
    return [each for each in rows[max(first - 1, 0) : first] if len(each.cells) > 1], rows[first:]


class Columns:
    """The columns of a table of rates, by index.

    Attributes
    ----------
    kinds
        Of the columns of times: as `time_kind` says, or `number`.
    date, start, end, days
        None where there is no such column. `date` is the day of the times of day in `start` and `end`.
    value, subject
        Once chosen: the column of values, and what answers call the table.
    seasons
        Those that say when in the year a row holds.
    """

    def __init__(self, header: Sequence[Row], rows: Sequence[Row], prefix: str) -> None:
        self._rows, self._prefix = rows, prefix
        self._sample = [*rows[:_SAMPLE], *rows[_SAMPLE :: len(rows) // 20 | 1]]
        self.headings = {
            index: heading(" ".join(str(row.cells[index]) for row in header if index in row.cells)[:300])
            for index in sorted({index for row in (*header, *rows) for index in row.cells})
        }
        self.kinds = {index: kind for index in self.headings if (kind := self._kind(index))}
        self.seasons = {index for index, each in self.headings.items() if "season" in each.parts}
        self.days = next((k for k in self.others() if k not in self.seasons and self._holds_days(k)), None)
        if clocks := [index for index in self._of("clock") if index not in self.seasons]:
            # Beside times of day, a range of dates says when they hold.
            if all(len({*map(row.cells.get, self._of("date"))}) > 1 for row in rows[:2]):
                self.seasons.update(self._of("date"))
            self.kinds = {index: kind for index, kind in self.kinds.items() if index not in self.seasons}
        days, stamps = self._of("date"), self._of("stamp")
        within = (
            clocks or self._of("number") or [k for k in self.others() if days and self._counts(k, days[0])]
        )
        self.date = days[0] if days and within and not stamps else None
        if not (times := (self._of("stamp", "date") if stamps else within or days)):
            raise refused(f"{prefix}no column holds times; the table needs one, and one of values")
        self.start = times[0]
        self.kinds.setdefault(self.start, "number")
        self.end = next((index for index in (*times[1:], *clocks) if self._ends(index)), None)
        self.is_tariff = self.date is None and self.kinds[self.start] in ("clock", "number")

    def cells(self, index: int) -> list[Cell]:
        return [row.cells[index] for row in self._sample if index in row.cells]

    def bare(self, row: Row, index: int) -> Cell | None:
        """Return a cell without its column's unit or currency, where that is typed beside the number."""
        cell, unit = row.cells.get(index), self.headings[index].unit
        if (
            unit
            and isinstance(cell, str)
            and (found := _WITH_UNIT.fullmatch(cell))
            and (found[1] or found[3])
        ):
            typed = (
                heading(found[1] + found[3]).unit
                or heading(f"{found[1]}{found[3]}/{'MWh' if unit.factor < 0.01 else 'kWh'}").unit
            )
            return found[2] if typed == unit else cell
        return cell

    def others(self) -> list[int]:
        return [index for index in self.headings if index not in self.kinds]

    def name(self, index: int) -> str:
        letter, title = get_column_letter(index + 1), self.headings[index].text
        return f"{letter} ({shown(title)})" if title else letter

    def place(self, index: int) -> str:
        return f"{self._prefix}column {self.name(index)}"

    def is_harmless(self, index: int) -> bool:
        """Does its header name something other than money: a label, carbon, or an amount of energy?"""
        title = self.headings[index]
        if title.unit or "price" in title.parts:
            return bool(title.unit)
        is_named = title.parts & {"label", "sequence", "carbon", "days", "zone", *_TIMES}
        return bool(is_named or _MEASURE.search(title.text) or self._counts(index))

    def _kind(self, index: int) -> str | None:
        cells, title = self.cells(index), self.headings[index]
        kinds = Counter(map(time_kind, cells))
        if 2 * kinds.pop(None, 0) <= len(cells) and kinds:
            return "stamp" if "stamp" in kinds else max(kinds, key=kinds.__getitem__)
        if (
            not title.parts & _TIMES
            or title.parts & {"price", "zone"}
            or title.unit
            or (title.rest and index)
        ):
            return None
        if cells and re.fullmatch(r"\d{10,14}", text_of(cells[0])):
            return "stamp"
        is_counted = title.parts & {"hour", "period"} and all(COUNTED.fullmatch(str(cell)) for cell in cells)
        return "number" if cells and (is_counted or any(map(is_number, cells))) else None

    def _of(self, *kinds: str) -> list[int]:
        """Return the likeliest start first: no end, with a time of day, plainly named, and with its zone."""

        def rank(index: int) -> tuple[object, ...]:
            title, is_date = self.headings[index], self.kinds[index] == "date"
            return self.marks_end(index), is_date, bool(title.rest), "UTC" not in title.zones

        return sorted((index for index, kind in self.kinds.items() if kind in kinds), key=rank)

    def marks_end(self, index: int) -> bool:
        return self.headings[index].parts & {"start", "end"} == {"end"}

    def _ends(self, index: int) -> bool:
        """Does it hold the ends of the periods, and not their starts on another clock?"""
        title, start = self.headings[index], self.headings[self.start]
        if self.marks_end(self.start) or title.zones not in ((), start.zones):
            return False
        is_unknown = not (title.parts | start.parts) & _TIMES and self.kinds[index] == self.kinds[self.start]
        return self.marks_end(index) or (is_unknown and index > self.start)

    def _counts(self, index: int, date: int = -1) -> bool:
        """Does it number the first rows, which are those of one date?"""
        top = [text_of(row.cells.get(index, "-")).lstrip("0") for row in self._rows[:3]]
        is_one_day = len({row.cells.get(date) for row in self._rows[:3]}) == 1
        return is_one_day and top in (["", "1", "2"], ["1", "2", "3"])

    def _holds_days(self, index: int) -> bool:
        with suppress(ValueError):
            return bool([*map(days_of_week, self.cells(index))])
        title = self.headings[index]
        return title.parts == {"days"} and not title.unit and not title.rest

    def choose(self, rate: RateName | None, chosen: str | None, option: str) -> None:
        """Find the one column of values, or raise InputError. `option` is how the caller can choose."""
        self.value = self._fitting(rate, option) if chosen is None else self._chosen(chosen, option)
        self.subject = f"{self.headings[self.start].text}, {self.headings[self.value].text}"[:200]

    def _fitting(self, rate: RateName | None, option: str) -> int:
        units = {index: unit for index in self.others() if (unit := self.headings[index].unit)}
        named = [index for index, unit in units.items() if unit.rate == (rate or "price")]
        named = named or ([] if rate else list(units))
        fitting = [
            index
            for index in named or self.others()
            if any(is_number(self.bare(row, index)) for row in self._rows)
        ]
        if not named:
            priced = [
                index
                for index in fitting
                if rate != "carbon_intensity" and "price" in self.headings[index].parts
            ]
            fitting = (
                priced or [index for index in fitting if not other_unit(self.headings[index].text)] or fitting
            )
        if len(fitting) > 1:
            listed = ", ".join(map(self.name, fitting[:40]))
            raise refused(f"{self._prefix}several columns fit; set {option} to one of: {listed}")
        if not fitting:
            where = f"column {self.name(named[0])} has no number" if named else "no column has numbers"
            raise refused(f"{self._prefix}{where}; its values may be text, or not published yet")
        return fitting[0]

    def _chosen(self, chosen: str, option: str) -> int:
        """Take a header, a column's letter, or a part of one header."""
        wanted, titles = chosen.casefold(), {k: self.headings[k].text.casefold() for k in self.others()}
        for found in (
            [index for index, title in titles.items() if wanted in (title, re.split(r" ?[(\[]", title)[0])],
            [index for index in titles if get_column_letter(index + 1) == chosen.upper()],
            [index for index, title in titles.items() if wanted in title],
        ):
            if len(found) == 1:
                return found[0]
        listed = ", ".join(map(self.name, (found or list(titles))[:40]))
        fault = "fits several columns" if found else "is no column"
        raise refused(f"{self._prefix}{shown(chosen)} {fault}; set {option} to one of: {listed}")
