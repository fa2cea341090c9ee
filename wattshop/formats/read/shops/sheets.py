"""Tells which table each sheet holds."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from itertools import islice

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.grids.grid import HEADER_SEARCH, MOST_COLUMNS, Cell, Row, fold, folded, text_of
from wattshop.formats.read.grids.workbooks import named_sheet
from wattshop.formats.read.headers.context import is_amount
from wattshop.formats.read.headers.headers import Headers, guess_column
from wattshop.formats.read.headers.kind import Kind
from wattshop.formats.read.headers.machine_kinds import DOWNTIME, EXCEPTIONS, MACHINES, SHIFTS
from wattshop.formats.read.headers.spreads import by_day, by_family, by_machine
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.tidying import fill_down, join_clocks
from wattshop.formats.read.headers.vocabulary import (
    IGNORE,
    JOBS,
    KINDS,
    ORDERS,
    ROUTING,
    SETUPS,
    STAGES,
    kind_named,
)
from wattshop.formats.read.options import assignments
from wattshop.formats.read.report import ColumnReading, Report, SheetReading
from wattshop.formats.read.shops.leftovers import doubt_columns, doubt_headers
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.read.shops.other_rows import drop_other_rows, rows_above
from wattshop.formats.read.shops.progress import CLOSED, state_reader
from wattshop.formats.read.values import dates
from wattshop.formats.read.values.shift_cells import is_blank, is_clock
from wattshop.model import InputError

Sheets = Mapping[str | None, list[Row]]

_PLAIN_NAMES = folded("machine, machines, setup, setups, changeover, changeovers, downtime, downtimes")
"""A sheet of such a name is refused, and not ignored, if its header does not fit."""
_BY_HEADER = (SETUPS, SHIFTS, DOWNTIME, MACHINES, ORDERS)


def shop_tables(
    sheets: Sheets, headers: Headers, options: ReadOptions, report: Report, exact: bool
) -> list[Table]:
    """Return the tables of a file, those of the work first. In an `exact` one, every row counts."""
    return _Sorter(sheets, headers, options, report, exact).tables()


def _given_kinds(
    names: Iterable[str | None], options: ReadOptions, report: Report
) -> dict[str | None, Kind | None]:
    """Return what the options say that sheets hold; None for one to ignore."""
    named = [name for name in names if name is not None]
    kinds: dict[str, Kind | None] = {**{kind.name: kind for kind in KINDS}, IGNORE: None}
    given: dict[str | None, Kind | None] = {}
    for sheet, kind in (assignments(options.sheets) if named else {}).items():
        if kind.lower() not in kinds:
            raise refused(
                f"sheets: {shown(f'{sheet}={kind}')} is not SHEET=KIND with one of {', '.join(kinds)}"
            )
        try:
            given[named_sheet(named, sheet)] = kinds[kind.lower()]
        except InputError:
            report.note(f"The file has no sheet {shown(sheet)}, so mapping it changes nothing.")
    if options.sheet and named:
        # Tomorrow's only sheet may be named for another day.
        given[named[0] if len(named) == 1 else named_sheet(named, options.sheet)] = JOBS
    return given


def _is_figure(cell: Cell) -> bool:
    return (
        is_amount(cell)
        or is_clock(cell)
        or isinstance(cell, datetime)
        or bool(dates.readings(text_of(cell), None))
    )


class _Sorter:
    def __init__(
        self, sheets: Sheets, headers: Headers, options: ReadOptions, report: Report, exact: bool
    ) -> None:
        self._sheets, self._headers, self._report, self._exact = sheets, headers, report, exact
        self._time_unit = options.time_unit
        self._given = _given_kinds(sheets, options, report)
        report.sheets = {name: SheetReading(name=name, kind=None, columns=[], choices=[]) for name in sheets}

    def tables(self) -> list[Table]:
        work = self._main = self._work()
        others = [
            table
            for name in self._sheets
            if name not in (None, work.sheet)
            for table in self._other(str(name))
        ]
        orders = [table for table in others if table.kind is ORDERS]
        if not orders:
            guess_column(work, "job", self._report)
        if not work.has("job") and work.has("product"):
            if orders:
                work = self._headers.table(work.sheet, self._sheets[work.sheet], ROUTING)
            else:
                work.columns["job"] = work.columns["product"]
        for table in orders if work.kind is ROUTING else ():
            self._require(table, ["product"])
        # A lot size beside the orders' own quantities is what a time is for.
        is_lot_size = work.kind is JOBS and "base_quantity" in work.title("quantity").ranks(JOBS)
        if is_lot_size and work.ranks["quantity"] > 0 and any(table.has("quantity") for table in orders):
            work.columns.setdefault("base_quantity", work.columns.pop("quantity"))
        tables = self._spread(work, [table for table in others if table.kind is MACHINES]) + others
        if unused := self._headers.unused():
            self._report.note(f"The file has no header {listed(unused)}, so mapping it changes nothing.")
        self._report.stop_on_faults()
        return tables

    def _work(self) -> Table:
        """Return the table that is most like one of jobs, or of a routing."""
        names = [name for name in self._sheets if self._given.get(name, JOBS) in (JOBS, ROUTING)]
        if not names:
            raise refused("sheets: no sheet is left to hold the jobs")
        tables = sorted(
            (self._headers.table(name, self._sheets[name], JOBS) for name in names),
            key=self._merit,
            reverse=True,
        )
        best = self._merit(tables[0])
        rivals = [str(table.sheet) for table in tables if best[2] and self._merit(table)[:3] == best[:3]]
        if len(rivals) > 1:
            detail = f"the sheets {listed(rivals)} each hold jobs; set sheet to one of them"
            self._report.ask("sheet", "Which sheet holds the jobs?", detail, {name: name for name in rivals})
            self._report.stop()
        return tables[0]

    def _merit(self, table: Table) -> tuple[int, ...]:
        is_named = table.has("job") or table.has("product")
        core = sum(map(table.has, JOBS.core))
        is_long = is_named and (table.has("time") or table.has("rate")) and core > 1
        return (
            table.sheet in self._given,
            all(table.ranks.get(column) == 0 for column in JOBS.core),
            is_long * (1 + table.has("job") + core),
            is_named and kind_named(table.sheet or "") in (None, JOBS, ROUTING),
            is_named and not table.has("quantity"),
            kind_named(table.sheet or "") in (JOBS, ROUTING),
            core,
        )

    def _spread(self, work: Table, machines: list[Table]) -> list[Table]:
        known = {text for table in machines for text in table.texts(("machine", "stage"))}
        name = work.kind.core[0]
        ids = [text_of(cell) for cell in work.sample(work.columns[name])] if work.has(name) else []
        # With several rows for each job, it is a table of operations whose headers are not known.
        times = [table.columns["time"] for table in by_machine(work, known)]
        is_wide = (
            bool(ids) and 3 * len(set(ids)) > 2 * len(ids) and len(times) >= min(len(work.unknown()), 2) > 0
        )
        if not is_wide:
            needed = [name, *["time"] * (not work.has("rate"))]
            # A column that has no meaning may be the one of the machines.
            suspects = [k for k in work.unknown() if not known or not known.isdisjoint(work.sample(k))]
            if not work.has("stage") or suspects:
                needed.append("machine")
            for column in needed:
                guess_column(work, column, self._report)
            if self._require(work, needed):
                self._finish(work, [work])
            return [work]
        work.columns |= {f"time {index}": index for index in times}
        drop_other_rows(work, work, self._report)
        work.columns = {column: index for column, index in work.columns.items() if index not in times}
        state_of = state_reader(work, self._report)
        for row in work.rows:
            if state_of(row) not in CLOSED and all(is_blank(row.cells.get(index)) for index in times):
                self._report.fault(
                    f"{work.where(row, name)}: has no time in any column; add one, or remove the row"
                )
        tables = by_machine(work, known)
        self._finish(work, tables)
        return tables

    def _other(self, sheet: str) -> list[Table]:
        rows, given = self._sheets[sheet], self._given.get(sheet)
        named = given or kind_named(sheet)
        if sheet in self._given and given is None:
            return []
        is_plain = given is not None or fold(sheet) in _PLAIN_NAMES
        kinds = [named] if is_plain else [EXCEPTIONS, named, *_BY_HEADER]
        for kind in (kind for kind in kinds if kind not in (None, JOBS, ROUTING)):
            assert kind is not None
            table = self._headers.table(sheet, rows, kind)
            if tables := self._fitted(table, kind is named):
                if named not in (kind, *[DOWNTIME, SHIFTS] * (kind is EXCEPTIONS)):
                    self._announce(table)
                return tables
            if is_plain:
                self._require(table, kind.core)
                return []
        if fold(sheet) != "help":
            effect = (
                f"its header does not fit, so the plan knows nothing of {named.effect}"
                if named not in (None, JOBS) and named
                else "nothing on it has an effect on the plan"
            )
            detail = f"Sheet {shown(sheet)} was ignored: {effect}."
            has_figures = any(
                _is_figure(cell) for row in rows[1:HEADER_SEARCH] for cell in row.cells.values()
            )
            if has_figures or (named and len(rows) > 1):
                choices = {f"{sheet}={IGNORE}": "it does not matter for the plan"}
                self._report.doubt("unused_sheet", f"sheet {shown(sheet)}", detail, "sheets", choices)
            else:
                self._report.note(detail)
        return []

    def _fitted(self, table: Table, is_named: bool) -> list[Table]:
        """Return what a sheet gives as a kind of table. More is asked of one that is not named for it."""
        assert table.sheet is not None
        kind, has = table.kind, table.has
        is_clocked = any(map(is_clock, table.sample(table.columns.get("start", -1)))) and not has("date")
        if kind is SETUPS and not has("from", "to", "time"):
            return self._matrices(table.sheet, is_named)
        if (
            kind is SHIFTS
            and not has("days")
            and not has("date")
            and (days := by_day(table))
            and (is_named or len(days) > 2)
        ):
            self._finish(table, days)
            return days
        fits = all(map(has, kind.core))
        if kind is SHIFTS:
            # Times of day on a sheet such as `Breaks` are those at which machines do not work.
            is_both = re.search(r"\b(?:and|und|et)\b|[&+和与]", table.sheet)
            if not (is_named or is_both or has("kind")) and kind_named(table.sheet) is DOWNTIME:
                table.constants["kind"] = "closed"
            fits = fits or (has("hours") and (is_named or has("kind")))
            fits = fits and (is_named or is_clocked or (has("calendar") and not has("machine")))
        elif is_named and kind is DOWNTIME:
            fits = (
                (fits and (table.sheet in self._given or fold(table.sheet) in _PLAIN_NAMES))
                or (has("start", "end") and not is_clocked)
                or (has("date") and has("start") == has("end"))
            )
        elif kind is ORDERS:
            has_job = has("job") or (has("product", "quantity") and is_named)
            as_work = self._headers.table(table.sheet, self._sheets[table.sheet], JOBS)
            fits = (
                has_job and len(table.columns) > 1 and not as_work.has("machine") and not as_work.has("stage")
            )
            if fits:
                table.columns.setdefault("job", table.columns.get("product", 0))
        elif kind is STAGES:
            fits = fits and not self._headers.table(table.sheet, self._sheets[table.sheet], MACHINES).has(
                "machine"
            )
        fits = fits or (kind is SETUPS and is_named)
        if fits and not is_named and kind is not ORDERS:
            as_work = self._headers.table(table.sheet, self._sheets[table.sheet], JOBS)
            fits = len(table.columns) > 1 and not as_work.has("job")
        if fits:
            self._finish(table, [table])
        return [table] * fits

    def _matrices(self, sheet: str, is_named: bool) -> list[Table]:
        tables, loose = by_family(sheet, self._sheets[sheet])
        if not tables or (loose and not is_named):
            return []
        for row in loose:
            self._report.fault(
                f"{tables[0].where(row)}: belongs to no changeover matrix; each needs a row of families "
                "above it"
            )
        self._report.sheets[sheet].kind = SETUPS.name
        return tables

    def _announce(self, table: Table) -> None:
        note = (
            f"Sheet {shown(table.sheet)} was taken by its header for {table.kind.name}: {table.kind.effect}."
        )
        if table.kind is DOWNTIME:
            choices = {
                f"{table.sheet}=downtime": "machines stop then",
                f"{table.sheet}=shifts": "they work only then",
            }
            advice = f" If they are working hours, set sheets to {shown(f'{table.sheet}=shifts')}."
            self._report.doubt("sheet_kind", table.prefix, note + advice, "sheets", choices)
        else:
            self._report.note(note)

    def _require(self, table: Table, columns: Iterable[str]) -> bool:
        missing = [column for column in columns if not table.has(column)]
        if missing:
            self._describe(table, [table])
            for fault in self._headers.faults(table):
                self._report.fault(fault)
            headers = [table.heading(index) for index in table.unknown()]
            advice = (
                f"; if it is one of {listed(headers)}, set columns to 'HEADER={missing[0]}'"
                if headers
                else ""
            )
            self._report.fault(
                f"{table.where(table.header)}: the header is missing the column {', '.join(missing)}; "
                f"a table of {table.kind.name} needs {', '.join(table.kind.core)}{advice}"
            )
        return not missing

    def _finish(self, table: Table, parts: list[Table]) -> None:
        """`parts` are the tables that it is read as."""
        others = (rows[:HEADER_SEARCH] for name, rows in self._sheets.items() if name != table.sheet)
        table.shared = {
            cell for rows in others for row in rows for cell in row.cells.values() if isinstance(cell, str)
        }
        above = rows_above(table, self._sheets[table.sheet], self._report)
        if parts[0] is table and not self._exact:
            drop_other_rows(table, self._main, self._report)
            fill_down(table)
            join_clocks(table)
        elif parts[0] is not table and MOST_COLUMNS in table.header.cells:
            self._report.fault(
                f"{table.where(table.header)}: only the first {MOST_COLUMNS} columns can be read"
            )
        used = {index for part in parts for index in part.meanings()}
        doubt_columns(table, used, self._report)
        doubt_headers(table, above, self._time_unit, self._report)
        self._describe(table, parts)
        table.unwanted |= used - set(table.columns.values())
        for fault in self._headers.faults(table):
            self._report.fault(fault)

    def _describe(self, table: Table, parts: list[Table]) -> None:
        meanings = {index: column for part in parts for index, column in part.meanings().items()}
        meanings |= dict.fromkeys(table.unwanted, IGNORE)
        columns = [
            ColumnReading(
                letter=get_column_letter(index + 1),
                header=table.heading(index)[:100],
                samples=[*islice(dict.fromkeys(text_of(cell)[:40] for cell in table.sample(index)), 3)],
                column=meanings.get(index),
            )
            for index in sorted(
                {*table.header.cells, *(index for row in table.rows[:5] for index in row.cells)}
            )
        ]
        self._report.sheets[table.sheet] = SheetReading(
            name=table.sheet, kind=table.kind.name, columns=columns, choices=list(table.kind.columns)
        )
