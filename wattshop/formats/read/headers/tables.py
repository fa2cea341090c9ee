"""A sheet's rows under a header, whose columns have a meaning."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from typing import Any

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import shown
from wattshop.formats.read.grids.grid import Cell, Row, text_of
from wattshop.formats.read.headers.kind import Kind
from wattshop.formats.read.headers.titles import Title
from wattshop.formats.read.report import squeezed
from wattshop.formats.read.values import dates
from wattshop.formats.read.values.shift_cells import is_blank, is_clock

_SAMPLE, _ABSENT = 200, -2

Column = str | int
"""By its meaning, or by its index in the sheet."""


@dataclass
class Table:
    """A table that spreads over many columns, such as a matrix, is read as one of these for each.

    Attributes
    ----------
    sheet
        None for a CSV file.
    columns, ranks
        The index of each column that it has, and how sure that is: 0 or less for its own name, or the user's.
    constants
        Values that all rows share.
    unwanted
        The indices that the user wants ignored.
    caption
        Text around the table that may say which machines it is about.
    also
        Further indices that add to a column: a second status, or the times of day of its dates.
    unread
        The words of a column's header that were not understood, by index.
    shared
        The headers that other sheets have too.
    """

    sheet: str | None
    kind: Kind
    header: Row
    rows: list[Row]
    titles: dict[int, Title]
    columns: dict[str, int] = field(default_factory=dict)
    ranks: dict[str, int] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)
    unwanted: set[int] = field(default_factory=set)
    caption: str = ""
    also: dict[int, str] = field(default_factory=dict)
    unread: dict[int, str] = field(default_factory=dict)
    shared: set[Cell] = field(default_factory=set)

    @property
    def prefix(self) -> str:
        return "" if self.sheet is None else f"sheet {shown(self.sheet)}, "

    def has(self, *columns: str) -> bool:
        return all(column in self.columns or column in self.constants for column in columns)

    def _index(self, column: Column) -> int:
        return self.columns.get(column, _ABSENT) if isinstance(column, str) else column

    def title(self, column: Column) -> Title:
        return self.titles.get(self._index(column), Title(""))

    def heading(self, column: Column) -> str:
        return text_of(self.header.cells.get(self._index(column), ""))

    def fits(self, index: int) -> dict[str, int]:
        """Return the columns that a header may stand for, with their ranks."""
        return self.title(index).ranks(self.kind)

    def top(self, column: str | None = None) -> str:
        """Name the header, or one of its cells, for a message."""
        return self.where(self.header, column)

    def where(self, row: Row, column: str | None = None) -> str:
        """Name a row or a cell for a message."""
        place = f"{self.prefix}row {row.number}"
        if column is None or self.columns.get(column, -1) < 0:
            return place
        return f"{place}, column {column} ({get_column_letter(self.columns[column] + 1)})"

    def name(self, index: int) -> str:
        """Name a column of the sheet for a message."""
        title = shown(self.heading(index)) if index in self.header.cells else "no header"
        return f"column {get_column_letter(index + 1)} ({title})"

    def place(self, index: int) -> str:
        return self.prefix + self.name(index)

    def handle(self, index: int) -> str:
        """Name a column of the sheet for the option `columns`, in a way that lasts as long as can be."""
        heading, letter = self.heading(index), get_column_letter(index + 1)
        alike = [k for k in self.header.cells if squeezed(self.heading(k)) == squeezed(heading)]
        if not 0 < len(heading) < 200 or len(alike) > 1:
            return f"{self.sheet}!" * bool(self.sheet) + letter
        return f"{self.sheet}!" * (heading in self.shared) + heading

    def meanings(self) -> dict[int, str]:
        return {index: column for column, index in self.columns.items()} | self.also

    def unit_column(self, column: str) -> str | None:
        """Return the column that gives each row's unit for one of times."""
        own = f"{column.removesuffix('_time')}_unit"
        is_plain = column in ("time", "setup_time", "remaining_time") and "unit" in self.columns
        return own if own in self.columns else "unit" if is_plain else None

    def text(self, row: Row, column: Column) -> str:
        return text_of(row.cells.get(self._index(column), ""))

    def lasts(self, row: Row, column: Column) -> bool:
        """Is a duration above 0, in whatever form it is written?"""
        return not set(self.text(row, column)).isdisjoint("123456789")

    def has_time(self, row: Row) -> bool:
        return self.lasts(row, "time") or self.lasts(row, "rate")

    def holds_dates(self, index: int) -> bool:
        cells = [cell for cell in self.sample(index) if not is_blank(cell)][:20]
        return 2 * sum(map(is_date, cells)) >= len(cells) > 0

    def mapping(self, index: int, column: str) -> str:
        """Return the advice on how to give a column of the sheet a meaning."""
        return f"set columns to {shown(f'{self.handle(index)}={column}')}"

    def cells(self, column: Column, rows: int | None = None) -> Iterator[Cell]:
        index = self._index(column)
        return (row.cells[index] for row in islice(self.rows, rows) if index in row.cells)

    def sample(self, column: Column) -> list[Cell]:
        return list(self.cells(column, _SAMPLE))

    def holds(self, column: Column, test: Callable[[Cell], object]) -> bool:
        """Is a sample of it filled, and does all of that pass a test?"""
        return bool(cells := self.sample(column)) and all(map(test, cells))

    def texts(self, columns: Iterable[str]) -> set[str]:
        cells = (cell for name in columns if name in self.columns for cell in self.cells(name))
        return {cell for cell in cells if isinstance(cell, str)}

    def indices(self) -> list[int]:
        """Return those that the header or the first rows fill."""
        return sorted({index for row in (self.header, *self.rows[:5]) for index in row.cells})

    def unknown(self) -> list[int]:
        """Return the indices of the header that have no meaning."""
        return sorted(self.header.cells.keys() - self.meanings().keys() - self.unwanted)


def is_date(cell: Cell) -> bool:
    if isinstance(cell, datetime):
        return not is_clock(cell)
    return bool(dates.readings(text_of(cell), None) or dates.compact(text_of(cell)))


def shifted_rows(table: Table, separator: str) -> Iterator[str]:
    """Find rows with a separator too many, such as a decimal comma, which moves every later cell."""
    width, last = table.header.width, max(table.header.cells)
    usual = max(width, min((row.width for row in table.rows), default=0))
    # A shift goes unseen if all that it pushes out is an empty cell of an optional column.
    may_hide = all(table.columns.get(name) != last for name in table.kind.core)
    for row in table.rows:
        if max(row.cells) >= width or (may_hide and row.width > usual):
            yield (
                f"{table.where(row)}: has {row.width} cells, but the header has {width} columns; "
                f"put quotes around a value that holds {separator!r}"
            )
