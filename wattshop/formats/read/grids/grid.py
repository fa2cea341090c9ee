"""The grid of cells that CSV files and workbooks have in common."""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

from wattshop.formats.read.errors import refused, shown

MOST_COLUMNS, MOST_SHEETS = 256, 100
HEADER_SEARCH = 50
"""How many filled rows may come before the header."""
_CELLS_A_ROW = 8
"""So many cells for each row of the limit may come from merging and repeating, which cost a file nothing."""


class Unreadable(NamedTuple):
    """A cell that is an error only if its column is used."""

    why: str


Cell = str | float | datetime | timedelta | Unreadable
TOO_FAR = Unreadable(f"only the first {MOST_COLUMNS} columns can be read")
"""Stands for all that a row holds past `MOST_COLUMNS`."""


class Row(NamedTuple):
    """A filled row: its number from 1, its filled cells by column from 0, and in CSV its count of fields."""

    number: int
    cells: dict[int, Cell]
    width: int = 0
    hidden: bool = False


class Merge(NamedTuple):
    """A column from 0, and the numbers of the first and last row that share a cell in it."""

    column: int
    top: int
    bottom: int


class SheetBuilder:
    """Collects a workbook's filled sheets, within a limit on the rows of each."""

    def __init__(self, most_rows: int) -> None:
        self.sheets: dict[str, list[Row]] = {}
        self._most_rows, self._copies_left, self._count = most_rows, _CELLS_A_ROW * most_rows, 0

    def add(self, name: str, rows: Iterable[Row], merges: Iterable[Merge]) -> None:
        """`merges` is read after `rows`. Each row of a merged cell gets its value."""
        self._count += 1
        if self._count > MOST_SHEETS:
            raise refused(f"the workbook has too many sheets: the limit is {MOST_SHEETS}")
        rows = list(islice(rows, self._most_rows + 1))
        if len(rows) > self._most_rows:
            raise refused(f"sheet {shown(name)} has too many rows: the limit is {self._most_rows:,}")
        numbers = [row.number for row in rows]
        for column, top, bottom in merges:
            first, stop = bisect_left(numbers, top), bisect_right(numbers, bottom)
            self.copy(max(stop - first, 0))
            if first < stop and numbers[first] == top and column in rows[first].cells:
                for row in rows[first:stop]:
                    row.cells[column] = rows[first].cells[column]
        if rows:
            self.sheets[name] = rows

    def copy(self, cells: int) -> None:
        self._copies_left -= cells
        if self._copies_left < 0:
            raise refused("the workbook has too many merged cells, or repeated ones")


_UNIT = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\W*", re.DOTALL)


def clean(text: str) -> str:
    """Drop padding, and join accents to their letters, as a person who reads the cell does."""
    return unicodedata.normalize("NFC", text.strip().strip("\0\ufeff\u200b").strip())


def fold(text: str) -> str:
    """Return what is left of a name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def split_title(cell: Cell) -> tuple[str, str]:
    """Split a header such as `Time (min)` into its name and what its brackets hold."""
    text = unicodedata.normalize("NFKC", cell[:100]) if isinstance(cell, str) else ""
    match = _UNIT.fullmatch(text)
    return (match[1].strip(), match[2].strip()) if match else (text, "")


def text_of(cell: Cell) -> str:
    """Return a cell roughly as it is shown."""
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    return f"{cell:.15g}" if isinstance(cell, float) else "?" if isinstance(cell, Unreadable) else str(cell)
