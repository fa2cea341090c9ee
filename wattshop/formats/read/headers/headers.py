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
    COLUMNS,
    IGNORE,
    JOB_COLUMNS,
    JOBS,
    MACHINE_COLUMNS,
    PROGRESS,
    STATUSES,
)
from wattshop.formats.read.options import assignments
from wattshop.formats.read.report import Report, squeezed
from wattshop.formats.read.values.units import unit_named

SEVERAL = " | "
"""Parts the headers of one entry of `columns`."""
_CHECKED_FOR_TYPOS = {*JOBS.core, *JOB_COLUMNS, *MACHINE_COLUMNS, "transport_time", "quantity"}
_CHECKED_FOR_TYPOS |= {"from", "to", "start", "end", "days"}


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
        best, place = (0, 0), None
        for index, row in enumerate(rows[:HEADER_SEARCH]):
            if (score := self._score(sheet, row, kind)) > best and len(row.cells) >= min(
                len(rows[-1].cells), 2
            ):
                best, place = score, index
            if best[0] == len(kind.core):
                break
        if place is None:
            place = max(
                range(min(len(rows), HEADER_SEARCH)), key=lambda index: min(len(rows[index].cells), 3)
            )
        header = rows[place]
        titles = {index: title_of(cell) for index, cell in header.cells.items()}
        table = Table(sheet, kind, header, rows[place + 1 :], titles)
        complete_titles(table)
        self._assign(table)
        assign_units(table)
        return table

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
            title = table.titles.get(index, Title(""))
            given = self._mapped(table.sheet, get_column_letter(index + 1), table.kind is JOBS)
            if given := given or self._mapped(table.sheet, table.heading(index)):
                pieces = title.pieces if given.pieces is None else given.pieces
                unit = given.unit or (title.unit if unit_named(title.unit) else "")
                table.titles[index] = title._replace(unit=unit, pieces=pieces)
                if given.name == IGNORE:
                    table.unwanted.add(index)
                elif (
                    not given.unit
                    and given.pieces is None
                    and (unread := unread_words(title, given.name, True))
                ):
                    table.unread[index] = unread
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
            if table.ranks[column] != GIVEN and (unread := unread_words(table.title(column), column, False)):
                table.unread[index] = unread
        if table.has("remaining_time") and not table.has("time") and not table.has("rate"):
            table.columns["time"] = table.columns["remaining_time"]
        for needless, beside in (("rate", ("time",)), ("hours", ("start", "end"))):
            if table.has(*beside):
                table.columns.pop(needless, None)

    def faults(self, table: Table) -> Iterator[str]:
        """Yield what is wrong with the headers that have no meaning."""
        absent = {
            word: column
            for word, ranks in table.kind.ranks.items()
            for column, rank in ranks.items()
            if not rank and column in _CHECKED_FOR_TYPOS and not table.has(column)
        }
        for index in table.unknown():
            title, place = (table.titles[index], f"{table.top()}, column {get_column_letter(index + 1)}")
            given = self._mapped(table.sheet, table.heading(index))
            ranks = self._ranks(given, title, table.kind)
            if twin := next(
                (
                    each
                    for each in ranks
                    if ranks[each] == table.ranks.get(each) and _is_twin(table, each, index)
                ),
                None,
            ):
                yield f"{place}: the column {twin} is repeated; remove one, or set columns to ignore it"
            # A misspelt column must not be dropped like a column of remarks.
            elif (
                not ranks
                and not given
                and (close := difflib.get_close_matches(key(title.name), absent, 1, 0.8))
                and (close[0] not in key(title.name) or len(key(title.name)) < len(close[0]) + 3)
            ):
                yield (
                    f"{place}: unknown column {shown(table.heading(index))}; did you mean "
                    f"{absent[close[0]]!r}?"
                )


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


def _is_twin(table: Table, column: str, index: int) -> bool:
    """Is a header of the same rank as good for a column as the one that has it?"""
    return (
        column in table.columns
        and column not in ("unit", "product", "customer", *PROGRESS)
        and suits(table, column, index, table.ranks[column])
    )


def _column_of(title: Title) -> str | None:
    return next((column for column in (*COLUMNS, IGNORE) if key(column) == key(title.name)), None)
