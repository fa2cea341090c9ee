"""Finds a table's header, and gives its columns their meaning."""

import difflib
from collections.abc import Iterator

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.grids.grid import HEADER_SEARCH, Row, text_of
from wattshop.formats.read.headers.context import (
    GIVEN,
    assign_units,
    complete_titles,
    is_amount,
    suits,
    unread_words,
)
from wattshop.formats.read.headers.kind import Kind, key
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.titles import Title, title_of
from wattshop.formats.read.headers.vocabulary import (
    CHECKED_FOR_TYPOS,
    COLUMNS,
    IGNORE,
    JOBS,
    PROGRESS,
    STATUSES,
)
from wattshop.formats.read.options import assignments
from wattshop.formats.read.report import Report, squeezed
from wattshop.formats.read.values.units import unit_named

SEVERAL = " | "
"""Parts the headers of one entry of `columns`."""
_MAY_REPEAT = ("unit", "product", "customer", *PROGRESS)


class Headers:
    """`columns` is the option of that name."""

    def __init__(self, columns: list[str]) -> None:
        self._given: dict[str, Title] = {}
        for header, column in assignments(columns).items():
            if _column_of(title_of(column)) is None and _column_of(title_of(header)):
                header, column = column, header
            if not header or (meant := _column_of(title_of(column))) is None:
                raise refused(
                    f"columns: {shown(f'{header}={column}')} is not HEADER=COLUMN with one of "
                    f"{', '.join(COLUMNS)}, {IGNORE}"
                )
            self._given[header] = title_of(column)._replace(name=meant)
        self._by_key = {squeezed(part): each for each in self._given for part in (each, *each.split(SEVERAL))}
        self._used: set[str] = set()

    def unused(self) -> list[str]:
        return [header for header in self._given if header not in self._used]

    def known(self, rows: list[Row]) -> int:
        """Count the headers of a table of jobs in the best of the top rows."""
        return max((self._score(None, row, JOBS)[1] for row in rows[:HEADER_SEARCH]), default=0)

    def table(self, sheet: str | None, rows: list[Row], kind: Kind) -> Table:
        """Read filled rows as a kind of table. It has no columns if they are nothing like one."""
        place = self._header_row(sheet, rows, kind)
        header = rows[place]
        titles = {index: title_of(cell) for index, cell in header.cells.items()}
        table = Table(sheet, kind, header, rows[place + 1 :], titles)
        complete_titles(table)
        self._assign(table)
        assign_units(table)
        return table

    def _header_row(self, sheet: str | None, rows: list[Row], kind: Kind) -> int:
        """Return the index of the row that fits best, or else of the first that is wide."""
        top, narrowest = rows[:HEADER_SEARCH], min(len(rows[-1].cells), 2)
        best, place = (0, 0), max(range(len(top)), key=lambda index: min(len(top[index].cells), 3))
        for index, row in enumerate(top):
            if (score := self._score(sheet, row, kind)) > best and len(row.cells) >= narrowest:
                best, place = score, index
            if best[0] == len(kind.core):
                break
        return place

    def _mapped(self, sheet: str | None, text: str, bare: bool = True) -> Title | None:
        for name in (f"{sheet}!{text}", *[text] * bare):
            if (header := self._by_key.get(squeezed(name))) is not None:
                self._used.add(header)
                return self._given[header]
        return None

    def _ranks(self, given: Title | None, title: Title, kind: Kind) -> dict[str, int]:
        if given is None:
            return title.ranks(kind)
        return {given.name: GIVEN} if given.name in kind.columns else {}

    def _score(self, sheet: str | None, row: Row, kind: Kind) -> tuple[int, int]:
        found = [
            self._ranks(self._mapped(sheet, text_of(cell)) if self._given else None, title_of(cell), kind)
            for cell in row.cells.values()
        ]
        best = {min(ranks, key=ranks.__getitem__) for ranks in found if ranks}
        return len(best.intersection(kind.core)), len(best)

    def _assign(self, table: Table) -> None:
        ranks = {}
        for index in table.indices():
            title = table.title(index)
            given = self._mapped(table.sheet, get_column_letter(index + 1), table.kind is JOBS)
            if given := given or self._mapped(table.sheet, table.heading(index)):
                pieces = title.pieces if given.pieces is None else given.pieces
                unit = given.unit or (title.unit if unit_named(title.unit) else "")
                table.titles[index] = title._replace(unit=unit, pieces=pieces)
                if given.name == IGNORE:
                    table.unwanted.add(index)
                elif not given.unit and given.pieces is None:
                    table.unread[index] = unread_words(title, given.name, True)
            ranks[index] = self._ranks(given, title, table.kind)
        for worst in (GIVEN, 0, None):
            for column in table.kind.columns:
                fitting = [
                    (rank, index)
                    for index, each in ranks.items()
                    if (rank := each.get(column)) is not None
                    and (worst is None or rank <= worst)
                    and (rank == GIVEN or suits(table, column, index, rank))
                ]
                if fitting and column not in table.columns:
                    table.ranks[column], table.columns[column] = min(fitting)
                    del ranks[table.columns[column]]
        for index, each in ranks.items():
            if status := next((c for c in STATUSES if c in each and suits(table, c, index, each[c])), None):
                table.also[index] = status
        for column, index in table.columns.items():
            if table.ranks[column] != GIVEN:
                table.unread[index] = unread_words(table.title(column), column, False)
        if table.has("remaining_time") and not table.has("time") and not table.has("rate"):
            table.columns["time"] = table.columns["remaining_time"]
        if table.has("outside_time") and not (title := table.title("outside_time")).unit:
            table.titles[table.columns["outside_time"]] = title._replace(unit="d")
        for needless, beside in (("rate", ("time",)), ("hours", ("start", "end"))):
            if table.has(*beside):
                table.columns.pop(needless, None)

    def faults(self, table: Table) -> Iterator[str]:
        """Yield what is wrong with the headers that have no meaning."""
        absent = {
            word: column
            for word, ranks in table.kind.ranks.items()
            for column, rank in ranks.items()
            if not rank and column in CHECKED_FOR_TYPOS and not table.has(column)
        }
        for index in table.unknown():
            place, heading = f"{table.top()}, column {get_column_letter(index + 1)}", table.heading(index)
            given, name = self._mapped(table.sheet, heading), key(table.title(index).name)
            ranks = self._ranks(given, table.title(index), table.kind)
            if twins := [each for each in ranks if _is_twin(table, each, index, ranks[each])]:
                yield f"{place}: the column {twins[0]} is repeated; remove one, or set columns to ignore it"
            # A misspelt column must not be dropped like a column of remarks.
            for close in difflib.get_close_matches(name, absent, 1, 0.8) if not (ranks or given) else ():
                if close not in name or len(name) < len(close) + 3:
                    yield f"{place}: unknown column {shown(heading)}; did you mean {absent[close]!r}?"


def guess_column(table: Table, column: str, report: Report) -> None:
    """Take the one header whose words hint at a column that a table lacks, and doubt it."""

    def fits(index: int) -> bool:
        hints = table.titles[index].hints(table.kind)
        if column == "time":
            return hints[:1] == ["time"] and all(map(is_amount, table.sample(index)))
        return column in hints and {*hints} <= {column, "stage"} and not table.holds_dates(index)

    fitting = [*filter(fits, table.unknown())]
    if table.has(column) or len(fitting) != 1:
        return
    handle, detail = table.handle(fitting[0]), f"it is not known, but was taken for the missing {column}."
    choices = {f"{handle}={column}": "that is right", f"{handle}={IGNORE}": "another column is"}
    report.doubt("guessed_column", table.place(fitting[0]), detail, "columns", choices)
    table.columns[column], table.ranks[column] = fitting[0], GIVEN
    assign_units(table)


def _is_twin(table: Table, column: str, index: int, rank: int) -> bool:
    """Is a header as good for a column as the one that has it?"""
    is_equal = column in table.columns and rank == table.ranks.get(column)
    return is_equal and column not in _MAY_REPEAT and suits(table, column, index, rank)


def _column_of(title: Title) -> str | None:
    return next((column for column in (*COLUMNS, IGNORE) if key(column) == key(title.name)), None)
