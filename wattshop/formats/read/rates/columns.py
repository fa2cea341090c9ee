"""Which columns of a table of rates hold the times, and which the values."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import takewhile

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.grids.grid import HEADER_SEARCH, Cell, Row, fold, split_title
from wattshop.formats.read.rates.times import without_mark
from wattshop.formats.read.rates.units import RateName, other_unit, unit_in
from wattshop.formats.read.values import dates
from wattshop.formats.read.values.numbers import is_number

_STARTS = {"time", "start", "from", "begin", "date", "datetime", "timestamp", "mtu", "starttime", "startdate"}
_STARTS |= {"validfrom", "zeit", "von", "anfang", "datum", "datumvon", "zeitstempel", "时间", "开始时间"}
_END = re.compile(r"^(to|bis)$|^end|end$|ende$|until|validto|datumbis|结束")
_DAYS = {"days", "weekdays", "tage", "wochentage"}
_RANGE = re.compile(r" [-\u2013] |(?<=:\d\d)[-\u2013](?=\d\d?:\d\d$)")
TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:00)?( ?[ap]\.?m\.?)?", re.IGNORECASE)
_SAMPLE = 5


def halves(cell: Cell) -> list[Cell]:
    """Split a cell that holds a start and an end."""
    if not isinstance(cell, str) or ("T" in cell and " " not in cell):
        return [cell]
    return [*_RANGE.split(cell[:200], maxsplit=1)]


def is_time(cell: Cell) -> bool:
    first = halves(cell)[0]
    if isinstance(first, str):
        return bool(TIME_OF_DAY.fullmatch(first) or dates.readings(without_mark(first)[0], None))
    return isinstance(first, datetime | timedelta)


def _is_data(row: Row) -> bool:
    return any(is_time(cell) or is_number(cell) for cell in row.cells.values())


def header_and_data(rows: Sequence[Row]) -> tuple[Sequence[Row], Sequence[Row]]:
    """Return the header, with any rows of units below it, and the rest; or nothing if there are no times."""
    top = [(k, row) for k, row in enumerate(rows[:HEADER_SEARCH]) if len(row.cells) > 1]
    for k, row in top:
        if not _is_data(row) and any(fold(split_title(cell)[0]) in _STARTS for cell in row.cells.values()):
            header = list(takewhile(lambda each: not _is_data(each), rows[k : k + _SAMPLE]))
            return header, rows[k + len(header) :]
    for k, row in top:
        if any(map(is_time, row.cells.values())) and any(map(is_number, row.cells.values())):
            return [each for each in rows[max(k - 1, 0) : k] if len(each.cells) > 1], rows[k:]
    return [], []


class Columns:
    """The columns of a table of rates, by index.

    Attributes
    ----------
    titles
        The text of the header's rows, joined.
    date, start, end, days
        None where there is no such column. `date` is the day of the times of day in `start` and `end`.
    """

    def __init__(self, header: Sequence[Row], rows: Sequence[Row], prefix: str) -> None:
        self._rows, self._prefix = rows, prefix
        self.titles: dict[int, str] = {}
        for row in header:
            for index, cell in row.cells.items():
                self.titles[index] = f"{self.titles.get(index, '')} {cell}".strip()[:300]
        names = {index: fold(split_title(cell)[0]) for row in header[:1] for index, cell in row.cells.items()}
        times = sorted(
            {index for row in rows[:_SAMPLE] for index, cell in row.cells.items() if is_time(cell)}
        )
        times = times or [index for index, name in names.items() if name in _STARTS or _END.search(name)]
        if not times:
            raise refused(f"{prefix}no column holds times; the table needs one, and one of values")
        self._times = set(times)
        # In whatever order the columns stand, a date comes first and an end last.
        times.sort(key=lambda index: (bool(_END.search(names.get(index, ""))), self._has_clock(index)))
        self.days = next((index for index, name in names.items() if name in _DAYS), None)
        is_split = len(times) > 1 and not self._has_clock(times[0]) and self._is_clock_only(times[1])
        self.date = times.pop(0) if is_split else None
        self.start = times[0]
        self.end = next(
            (index for index in times[1:] if not header or _END.search(names.get(index, ""))), None
        )

    def _sample(self, index: int) -> list[Cell]:
        return [halves(row.cells[index])[0] for row in self._rows[:_SAMPLE] if index in row.cells]

    def _has_clock(self, index: int) -> bool:
        cells = self._sample(index)
        return any(":" in str(each).removesuffix(" 00:00:00") for each in cells)

    def _is_clock_only(self, index: int) -> bool:
        return all(
            isinstance(each, timedelta) or TIME_OF_DAY.fullmatch(str(each)) for each in self._sample(index)
        )

    def name(self, index: int) -> str:
        letter = get_column_letter(index + 1)
        return f"{letter} ({shown(self.titles[index])})" if index in self.titles else letter

    def values(self, rate: RateName | None, chosen: str | None, option: str) -> int:
        """Return the one column of values, or raise InputError. `option` is how the caller can choose."""
        every = sorted({*self.titles, *(index for row in self._rows for index in row.cells)} - self._times)
        if chosen is not None:
            return self._chosen(every, chosen, option)
        units = {index: unit for index in every if (unit := unit_in(self.titles.get(index, "")))}
        named = [index for index, unit in units.items() if unit.rate == (rate or "price")]
        named = named or ([] if rate else list(units))
        fitting = [
            index for index in named or every if any(is_number(row.cells.get(index)) for row in self._rows)
        ]
        if not named:
            fitting = [index for index in fitting if not other_unit(self.titles.get(index, ""))] or fitting
        if len(fitting) > 1:
            listed = ", ".join(map(self.name, fitting[:40]))
            raise refused(f"{self._prefix}several columns fit; set {option} to one of: {listed}")
        if not fitting:
            where = (
                f"column {self.name(named[0])} has no value; none may"
                if named
                else "no column has values; none may"
            )
            raise refused(f"{self._prefix}{where} have been published yet")
        return fitting[0]

    def _chosen(self, every: list[int], chosen: str, option: str) -> int:
        """Take a header, a column's letter, or a part of one header."""
        wanted, titles = chosen.casefold(), {index: self.titles.get(index, "").casefold() for index in every}
        for found in (
            [index for index, title in titles.items() if wanted in (title, re.split(r" ?[(\[]", title)[0])],
            [index for index in every if get_column_letter(index + 1) == chosen.upper()],
            [index for index, title in titles.items() if wanted in title],
        ):
            if len(found) == 1:
                return found[0]
        listed = ", ".join(map(self.name, (found or every)[:40]))
        fault = "fits several columns" if found else "is no column"
        raise refused(f"{self._prefix}{shown(chosen)} {fault}; set {option} to one of: {listed}")
