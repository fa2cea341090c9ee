"""A sheet's rows under a header, whose columns have a meaning."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import shown
from wattshop.formats.read.grids.grid import Cell, Row, text_of
from wattshop.formats.read.headers.kind import Kind
from wattshop.formats.read.headers.titles import Title

_SAMPLE = 200


@dataclass
class Table:
    """A table that spreads over many columns, such as a matrix, is read as one of these for each.

    Attributes
    ----------
    sheet
        None for a CSV file.
    columns
        The index of each column that it has.
    ranks
        How sure each of them is: 0 or less for its own name, or the user's word.
    constants
        Values that all rows share.
    unwanted
        The indices that the user wants ignored.
    caption
        Text around the table that may say which machines it is about.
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

    @property
    def prefix(self) -> str:
        return "" if self.sheet is None else f"sheet {shown(self.sheet)}, "

    def has(self, *columns: str) -> bool:
        return all(column in self.columns or column in self.constants for column in columns)

    def title(self, column: str) -> Title:
        return self.titles.get(self.columns.get(column, -1), Title(""))

    def heading(self, index: int) -> str:
        return text_of(self.header.cells.get(index, ""))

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

    def mapping(self, index: int, column: str) -> str:
        """Return the advice on how to give a column of the sheet a meaning."""
        return f"set columns to {shown(f'{self.heading(index) or get_column_letter(index + 1)}={column}')}"

    def cells(self, index: int) -> Iterator[Cell]:
        return (row.cells[index] for row in self.rows if index in row.cells)

    def sample(self, index: int) -> list[Cell]:
        return [row.cells[index] for row in self.rows[:_SAMPLE] if index in row.cells]

    def texts(self, columns: Iterable[str]) -> Iterator[str]:
        """Yield the cells of some columns that hold text."""
        for index in (self.columns[name] for name in columns if name in self.columns):
            yield from (cell for cell in self.cells(index) if isinstance(cell, str))

    def unknown(self) -> list[int]:
        """Return the indices of the header that have no meaning."""
        return sorted(self.header.cells.keys() - self.columns.values() - self.unwanted)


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
