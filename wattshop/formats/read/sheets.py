"""The grid that CSV files and workbooks have in common, and the header that gives it meaning."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import refused, shown

MOST_COLUMNS = 256
HEADER_SEARCH = 50
"""How many filled rows may come before the header."""


class Unreadable(NamedTuple):
    """A cell that is an error only if its column is used."""

    why: str


Cell = str | float | datetime | timedelta | Unreadable


class Row(NamedTuple):
    """A filled row: its number from 1, its filled cells by column from 0, and in CSV its count of fields."""

    number: int
    cells: dict[int, Cell]
    width: int = 0


@dataclass(frozen=True)
class Kind:
    """One of the tables that make up a shop."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    aliases: dict[str, str] = field(default_factory=dict)

    def spellings(self) -> dict[str, str]:
        """Return the column that each folded header stands for."""
        names = {name: name for name in self.required + self.optional}
        spelt = _ALIASES | self.aliases | names
        return {fold(spelling): name for spelling, name in spelt.items() if name in names}


MACHINE_COLUMNS = (
    "standby_power",
    "switch_energy",
    "min_off_time",
    "available_from",
    "initial_family",
    "current_family",
    "calendar",
    "pausable",
)
JOB_COLUMNS = ("family", "release", "due", "tardiness_weight")

_ALIASES = {
    "job id": "job",
    "stage id": "stage",
    "machine id": "machine",
    "processing time": "time",
    "processing power": "power",
    "duration": "time",
    "standby": "standby_power",
    "idle power": "standby_power",
    "switching energy": "switch_energy",
    "job family": "family",
    "setup family": "family",
    "release date": "release",
    "release time": "release",
    "due date": "due",
    "due time": "due",
    "lateness weight": "tardiness_weight",
}
JOBS = Kind(
    "jobs", ("job", "stage", "machine", "time", "power"), (*JOB_COLUMNS, *MACHINE_COLUMNS, "transport_time")
)
MACHINES = Kind("machines", ("machine",), ("stage", *MACHINE_COLUMNS, "transport_time"), {"id": "machine"})
SETUPS = Kind(
    "setups",
    ("machine", "from", "to", "time"),
    ("power",),
    {"from family": "from", "to family": "to", "setup time": "time", "setup power": "power"},
)
DOWNTIME = Kind(
    "downtime",
    ("machine", "start", "end"),
    (),
    {"from": "start", "to": "end", "start time": "start", "end time": "end"},
)
SHIFTS = Kind("shifts", ("calendar", "start", "end"), ("days",), DOWNTIME.aliases | {"weekdays": "days"})
EXCEPTIONS = Kind("exceptions", ("calendar", "kind", "start", "end"), (), DOWNTIME.aliases | {"type": "kind"})

_UNIT = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]\W*", re.DOTALL)


def clean(text: str) -> str:
    """Drop padding, and join accents to their letters, as a person who reads the cell does."""
    return unicodedata.normalize("NFC", text.strip().strip("\0\ufeff\u200b").strip())


def fold(text: str) -> str:
    """Return what is left of a name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def split_title(cell: Cell) -> tuple[str, str]:
    """Split a header such as `Time (min)` into its folded name and its unit."""
    text = unicodedata.normalize("NFKC", cell[:100]) if isinstance(cell, str) else ""
    match = _UNIT.fullmatch(text)
    return (fold(match[1]), match[2].strip()) if match else (fold(text), "")


def named_columns(row: Row, kind: Kind) -> dict[int, str]:
    """Return the columns of `kind` that a row names."""
    spellings = kind.spellings()
    titles = {index: split_title(cell)[0] for index, cell in row.cells.items()}
    return {index: spellings[title] for index, title in titles.items() if title in spellings}


def best_header(rows: Iterable[Row], kind: Kind) -> tuple[int, Row | None]:
    """Return how many required columns the best of the top rows names, and the first such row."""
    best: tuple[int, Row | None] = (0, None)
    for row in islice(rows, HEADER_SEARCH):
        count = len(set(named_columns(row, kind).values()).intersection(kind.required))
        if count > best[0]:
            best = (count, row)
        if count == len(kind.required):
            break
    return best


class Table:
    """The rows below a header. `sheet` is None for a CSV file."""

    def __init__(self, sheet: str | None, rows: list[Row], kind: Kind, notes: list[str]) -> None:
        self.kind = kind
        self._prefix = "" if sheet is None else f"sheet {shown(sheet)}, "
        _, header = best_header(rows, kind)
        if header is None:
            raise refused(f"{self._prefix}row {rows[0].number if rows else 1}: {self._lacks(kind.required)}")
        self.header = header
        self.rows = [row for row in rows if row.number > header.number]
        self.columns: dict[str, int] = {}
        if faults := list(self._read_header()):
            raise refused(*faults)
        self.units = {name: split_title(header.cells[index])[1] for name, index in self.columns.items()}
        for index in sorted({index for row in self.rows for index in row.cells} - set(self.columns.values())):
            title = shown(header.cells[index]) if index in header.cells else "no header"
            place = f"{self._prefix}column {get_column_letter(index + 1)}"
            notes.append(f"{place[0].upper()}{place[1:]} ({title}) is not known and was ignored.")

    def where(self, row: Row, column: str | None = None) -> str:
        """Name a row or a cell for a message."""
        place = f"{self._prefix}row {row.number}"
        if column not in self.columns:
            return place
        return f"{place}, column {column} ({get_column_letter(self.columns[column] + 1)})"

    def texts(self, columns: Iterable[str]) -> Iterator[str]:
        """Yield the cells of some columns that hold text."""
        for index in (self.columns[name] for name in columns if name in self.columns):
            yield from (cell for row in self.rows if isinstance(cell := row.cells.get(index), str))

    def _read_header(self) -> Iterator[str]:
        named = named_columns(self.header, self.kind)
        absent = {title: name for title, name in self.kind.spellings().items() if name not in named.values()}
        for index, cell in self.header.cells.items():
            place = f"{self.where(self.header)}, column {get_column_letter(index + 1)}"
            if index in named:
                if self.columns.setdefault(named[index], index) != index:
                    yield f"{place}: the column {named[index]} is repeated"
            # A misspelt column must not be dropped like a column of remarks.
            elif close := difflib.get_close_matches(split_title(cell)[0], absent, n=1, cutoff=0.8):
                yield f"{place}: unknown column {shown(cell)}; did you mean {absent[close[0]]!r}?"
        if missing := [name for name in self.kind.required if name not in self.columns]:
            yield f"{self.where(self.header)}: {self._lacks(missing)}"

    def _lacks(self, missing: Iterable[str]) -> str:
        return (
            f"the header is missing the column {', '.join(missing)}; "
            f"a table of {self.kind.name} needs {', '.join(self.kind.required)}"
        )
