"""Tells which table each sheet holds."""

import re
from collections.abc import Iterable, Mapping
from itertools import islice

from openpyxl.utils import get_column_letter

from wattshop.formats.read.errors import listed, refused, shown
from wattshop.formats.read.grids.grid import HEADER_SEARCH, MOST_COLUMNS, Cell, Row, text_of
from wattshop.formats.read.grids.workbooks import named_sheet
from wattshop.formats.read.headers.context import is_amount
from wattshop.formats.read.headers.headers import Headers, guess_column
from wattshop.formats.read.headers.kind import Kind, key, keys
from wattshop.formats.read.headers.spreads import by_day, by_family, by_machine
from wattshop.formats.read.headers.tables import Table, is_date
from wattshop.formats.read.headers.tidying import fill_down, join_clocks
from wattshop.formats.read.headers.vocabulary import (
    DOWNTIME,
    EXCEPTIONS,
    IGNORE,
    JOBS,
    KINDS,
    MACHINES,
    ORDERS,
    ROUTING,
    SETUPS,
    SHIFTS,
    STAGES,
    kind_named,
)
from wattshop.formats.read.options import assignments
from wattshop.formats.read.report import ColumnReading, Report, SheetReading
from wattshop.formats.read.shops.header_units import doubt_headers
from wattshop.formats.read.shops.leftovers import doubt_columns, is_harmless
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.read.shops.other_rows import drop_other_rows, rows_above
from wattshop.formats.read.shops.progress import CLOSED, state_reader
from wattshop.formats.read.shops.source import Source
from wattshop.formats.read.values.shift_cells import is_blank, is_clock
from wattshop.model import InputError

Sheets = Mapping[str | None, list[Row]]

_PLAIN_NAMES = keys("sheet.plain")
"""A sheet of such a name is refused, and not ignored, if its header does not fit."""
_AND = re.compile(r"\b(?:and|und|et)\b|[&+和与]")
_BY_HEADER = (SETUPS, SHIFTS, DOWNTIME, MACHINES, ORDERS)


def _given_kinds(sheets: Sheets, options: ReadOptions, report: Report) -> dict[str | None, Kind | None]:
    """Return what the options say that sheets hold; None for one to ignore."""
    named = [name for name in sheets if name is not None]
    kinds: dict[str, Kind | None] = {**{kind.name: kind for kind in KINDS}, IGNORE: None}
    given: dict[str | None, Kind | None] = {}
    for sheet, kind in (assignments(options.sheets) if named else {}).items():
        if kind.lower() not in kinds:
            entry = shown(f"{sheet}={kind}")
            raise refused(f"sheets: {entry} is not SHEET=KIND with one of {', '.join(kinds)}")
        try:
            given[named_sheet(named, sheet)] = kinds[kind.lower()]
        except InputError:
            report.note(f"The file has no sheet {shown(sheet)}, so mapping it changes nothing.")
    if options.sheet and named:
        # Tomorrow's only sheet may be named for another day.
        given[named[0] if len(named) == 1 else named_sheet(named, options.sheet)] = JOBS
    return given


def _is_figure(cell: Cell) -> bool:
    return is_amount(cell) or is_clock(cell) or is_date(cell)


class Sorter:
    def __init__(self, sheets: Sheets, source: Source) -> None:
        self._sheets, self._source, self._report = sheets, source, source.report
        self._headers = Headers(source.options.columns)
        self._given = _given_kinds(sheets, source.options, source.report)
        for name in sheets:
            self._report.sheets[name] = SheetReading(name=name, kind=None, columns=[], choices=[])

    def _as(self, kind: Kind, sheet: str | None) -> Table:
        return self._headers.table(sheet, self._sheets[sheet], kind)

    def tables(self) -> list[Table]:
        """Return the tables of the file, those of the work first."""
        work = self._main = self._work()
        names = [name for name in self._sheets if name is not None and name != work.sheet]
        others = [table for name in names for table in self._other(name)]
        orders = [table for table in others if table.kind is ORDERS]
        if not orders:
            guess_column(work, "job", self._report)
        if not work.has("job") and work.has("product"):
            if orders:
                work = self._as(ROUTING, work.sheet)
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
        tables = sorted((self._as(JOBS, name) for name in names), key=self._merit, reverse=True)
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
        ids = [text_of(cell) for cell in work.sample(name)]
        # With several rows for each job, it is a table of operations whose headers are not known.
        times = [table.columns["time"] for table in by_machine(work, known)]
        is_wide = 3 * len(set(ids)) > 2 * len(ids) and len(times) >= min(len(work.unknown()), 2) > 0
        if not is_wide:
            needed = [name, *["time"] * (not work.has("rate"))]
            # A column that has no meaning may be the one of the machines.
            suspects = [k for k in work.unknown() if not known or not known.isdisjoint(work.sample(k))]
            if not work.has("stage") or suspects:
                needed.append("machine")
            for column in needed:
                guess_column(work, column, self._report)
            if work.has("stage") and all(is_harmless(work.heading(index)) for index in suspects):
                needed = [column for column in needed if column != "machine"]
            if self._require(work, needed):
                self._finish(work, [work])
            return [work]
        work.columns |= {f"time {index}": index for index in times}
        drop_other_rows(work, work, self._report)
        work.columns = {column: index for column, index in work.columns.items() if index not in times}
        state_of = state_reader(work, self._report)
        for row in work.rows:
            if state_of(row) not in CLOSED and all(is_blank(row.cells.get(index)) for index in times):
                why = "has no time in any column; add one, or remove the row"
                self._report.fault(f"{work.where(row, name)}: {why}")
        tables = by_machine(work, known)
        self._finish(work, tables)
        return tables

    def _other(self, sheet: str) -> list[Table]:
        named = self._given.get(sheet, kind_named(sheet))
        if sheet in self._given and named is None:
            return []
        is_plain = sheet in self._given or key(sheet) in _PLAIN_NAMES
        for kind in [named] if is_plain else [EXCEPTIONS, named, *_BY_HEADER]:
            if kind is None or kind in (JOBS, ROUTING):
                continue
            table = self._as(kind, sheet)
            if tables := self._parts(table, kind is named, is_plain):
                if kind is not named and not (kind is EXCEPTIONS and named in (DOWNTIME, SHIFTS)):
                    self._announce(table)
                return tables
            if is_plain:
                self._require(table, kind.core)
                return []
        if key(sheet) != "help":
            self._ignore(sheet, named)
        return []

    def _ignore(self, sheet: str, named: Kind | None) -> None:
        rows, effect = self._sheets[sheet], "nothing on it has an effect on the plan"
        if named and named is not JOBS:
            effect = f"its header does not fit, so the plan knows nothing of {named.effect}"
        detail = f"Sheet {shown(sheet)} was ignored: {effect}."
        cells = (cell for row in rows[1:HEADER_SEARCH] for cell in row.cells.values())
        if (named and len(rows) > 1) or any(map(_is_figure, cells)):
            choices = {f"{sheet}={IGNORE}": "it does not matter for the plan"}
            self._report.doubt("unused_sheet", f"sheet {shown(sheet)}", detail, "sheets", choices)
        else:
            self._report.note(detail)

    def _parts(self, table: Table, is_named: bool, is_plain: bool) -> list[Table]:
        """Return what a sheet gives as a kind of table."""
        kind, has, sheet = table.kind, table.has, str(table.sheet)
        if kind is SETUPS and not has("from", "to", "time"):
            return self._matrices(sheet, is_named)
        days = by_day(table) if kind is SHIFTS and not has("days") and not has("date") else []
        if len(days) > (0 if is_named else 2):
            self._finish(table, days)
            return days
        if not self._fits(table, is_named, is_plain):
            return []
        if kind is ORDERS:
            table.columns.setdefault("job", table.columns.get("product", 0))
        # Times of day on a sheet such as `Breaks` are those at which machines do not work.
        is_off = kind is SHIFTS and not is_named and kind_named(sheet) is DOWNTIME
        if is_off and not has("kind") and not _AND.search(sheet):
            table.constants["kind"] = "closed"
        self._finish(table, [table])
        return [table]

    def _fits(self, table: Table, is_named: bool, is_plain: bool) -> bool:
        """More is asked of a sheet that is not named for the kind."""
        kind, has = table.kind, table.has
        fits = has(*kind.core) or (kind is SETUPS and is_named)
        is_clocked = any(map(is_clock, table.sample("start"))) and not has("date")
        if kind is ORDERS:
            work = self._as(JOBS, table.sheet)
            fits = fits or (has("product", "quantity") and is_named)
            return fits and len(table.columns) > 1 and not work.has("machine") and not work.has("stage")
        if kind is SHIFTS:
            fits = fits or (has("hours") and (is_named or has("kind")))
            fits = fits and (is_named or is_clocked or (has("calendar") and not has("machine")))
        elif kind is DOWNTIME and is_named:
            is_dated = has("date") and has("start") == has("end")
            fits = (fits and is_plain) or (has("start", "end") and not is_clocked) or is_dated
        elif kind is STAGES:
            fits = fits and not self._as(MACHINES, table.sheet).has("machine")
        return fits and (is_named or (len(table.columns) > 1 and not self._as(JOBS, table.sheet).has("job")))

    def _matrices(self, sheet: str, is_named: bool) -> list[Table]:
        tables, loose = by_family(sheet, self._sheets[sheet])
        if not tables or (loose and not is_named):
            return []
        for row in loose:
            why = "belongs to no changeover matrix; each needs a row of families above it"
            self._report.fault(f"{tables[0].where(row)}: {why}")
        self._report.sheets[sheet].kind = SETUPS.name
        return tables

    def _announce(self, table: Table) -> None:
        sheet, kind = table.sheet, table.kind
        detail = f"Sheet {shown(sheet)} was taken by its header for {kind.name}: {kind.effect}."
        if kind is DOWNTIME:
            choices = {f"{sheet}=downtime": "machines stop then", f"{sheet}=shifts": "they work only then"}
            detail += f" If they are working hours, set sheets to {shown(f'{sheet}=shifts')}."
            self._report.doubt("sheet_kind", table.prefix, detail, "sheets", choices)
        else:
            self._report.note(detail)

    def _require(self, table: Table, columns: Iterable[str]) -> bool:
        missing = [column for column in columns if not table.has(column)]
        if missing:
            self._describe(table, [table])
            headers = [table.heading(index) for index in table.unknown()]
            advice = f"; if it is one of {listed(headers)}, set columns to 'HEADER={missing[0]}'"
            self._report.fault(
                f"{table.top()}: the header is missing the column {', '.join(missing)}; "
                f"a table of {table.kind.name} needs {', '.join(table.kind.core)}{advice if headers else ''}"
            )
        return not missing

    def _finish(self, table: Table, parts: list[Table]) -> None:
        """`parts` are the tables that it is read as."""
        others = (rows[:HEADER_SEARCH] for name, rows in self._sheets.items() if name != table.sheet)
        table.shared = {cell for rows in others for row in rows for cell in row.cells.values()}
        above = rows_above(table, self._sheets[table.sheet], self._report)
        if parts[0] is table and not self._source.exact:
            drop_other_rows(table, self._main, self._report)
            fill_down(table)
            join_clocks(table)
        elif parts[0] is not table and MOST_COLUMNS in table.header.cells:
            self._report.fault(f"{table.top()}: only the first {MOST_COLUMNS} columns can be read")
        used = {index for part in parts for index in part.meanings()}
        doubt_columns(table, used, self._report)
        doubt_headers(table, above, self._source.options.time_unit, self._report)
        self._describe(table, parts)

    def _describe(self, table: Table, parts: list[Table]) -> None:
        """Tell what each column was read as, and what is wrong with the headers that are left."""
        meanings = {index: column for part in parts for index, column in part.meanings().items()}
        meanings |= dict.fromkeys(table.unwanted, IGNORE)
        columns = [
            ColumnReading(
                letter=get_column_letter(index + 1),
                header=table.heading(index)[:100],
                samples=[*islice(dict.fromkeys(text_of(cell)[:40] for cell in table.sample(index)), 3)],
                column=meanings.get(index),
            )
            for index in table.indices()
        ]
        self._report.sheets[table.sheet] = SheetReading(
            name=table.sheet, kind=table.kind.name, columns=columns, choices=list(table.kind.columns)
        )
        table.unwanted |= meanings.keys() - table.columns.values()
        for fault in self._headers.faults(table):
            self._report.fault(fault)
