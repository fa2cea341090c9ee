"""The rows of a table that play no part in the plan, and the notes that say so."""

import math
import re

from wattshop.formats.read.grids.grid import HEADER_SEARCH, Row
from wattshop.formats.read.headers.context import value_of
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.progress import CLOSED, state_reader
from wattshop.formats.read.values.numbers import is_number
from wattshop.formats.read.words import pattern

_TOTAL = pattern("header.total")
_ONLY_TOTAL = re.compile(rf"\W*(?:{_TOTAL})\W*", re.IGNORECASE)
_WITH_TOTAL = re.compile(rf"\W*(?:{_TOTAL})(?:\W.*)?|.*\W(?:{_TOTAL})\W*|.*(?:合计|小计|汇总)", re.IGNORECASE)
_REMARK = re.compile(r"\S+ \S+ \S+|[:\uff1a]|^\W{3,}$")
_KEYS = ("job", "product", "stage", "machine")


def drop_other_rows(table: Table, work: Table, report: Report) -> None:
    """Remove totals, repeated headers and closing remarks. What has `work` is no total, whatever its name."""
    keys = [table.columns[name] for name in _KEYS if name in table.columns]
    used = set(table.columns.values())
    dropped: dict[str, list[Row]] = {}
    while len(table.rows) > 1 and len(keys) > 1 and _is_remark(table.rows[-1]):
        dropped.setdefault("hold a remark", []).insert(0, table.rows.pop())
    kept: list[Row] = []
    for row in table.rows:
        is_sum = keys and row is table.rows[-1] and _is_bare_sum(row, keys, kept)
        if row.cells == table.header.cells:
            why = "repeat the header"
        elif is_sum or (_is_total(row, keys) and not _has_work(row, keys, work)):
            why = "hold totals"
        elif used.isdisjoint(row.cells):
            why = "have nothing in the columns that are read"
        else:
            kept.append(row)
            continue
        dropped.setdefault(why, []).append(row)
    table.rows = kept
    for why, rows in dropped.items():
        _note(table, rows, f"that {why}", report)
    state_of = state_reader(table, report)
    if hidden := [row for row in kept if row.hidden and state_of(row) not in CLOSED]:
        detail = f"Rows that are hidden or filtered out count like the others: {_count(table, hidden)}."
        choices = {"count": "they count", "skip": "leave them out"}
        if report.answer("hidden_rows", table.kind.name, table.prefix, detail, choices) == "skip":
            table.rows = [row for row in kept if not row.hidden]


def rows_above(table: Table, rows: list[Row], report: Report) -> list[Row]:
    """Return those above the header. A title has nothing for the plan, but a row of several cells may."""
    above = [row for row in rows[:HEADER_SEARCH] if row.number < table.header.number]
    if full := [row for row in above if len(row.cells) > 2]:
        _note(table, full, "above the header", report)
    return above


def _note(table: Table, rows: list[Row], which: str, report: Report) -> None:
    report.note(f"Rows {which} were left out, and add nothing to the plan: {_count(table, rows)}.")


def _count(table: Table, rows: list[Row]) -> str:
    return table.where(rows[0]) + (f" and {len(rows) - 1:,} more" if len(rows) > 1 else "")


def _is_remark(row: Row) -> bool:
    cell, *others = row.cells.values()
    return not others and isinstance(cell, str) and bool(_REMARK.search(cell[:200]))


def _is_total(row: Row, keys: list[int]) -> bool:
    """A job may be called Total, but then it has a stage and a machine too."""
    is_whole = all(index in row.cells for index in keys)
    if is_whole and (len(set(keys)) != 1 or len(row.cells) == 1):
        return False
    cells, total = ([row.cells[keys[0]]], _ONLY_TOTAL) if is_whole else ([*row.cells.values()], _WITH_TOTAL)
    return any(isinstance(cell, str) and total.fullmatch(cell[:100]) for cell in cells)


def _has_work(row: Row, keys: list[int], work: Table) -> bool:
    if len(keys) != 1 or keys[0] not in row.cells or not work.has("job", "machine"):
        return False
    name, needed = row.cells[keys[0]], {work.columns["job"], work.columns["machine"]}
    return any(name in each.cells.values() and needed <= each.cells.keys() for each in work.rows)


def _is_bare_sum(row: Row, keys: list[int], above: list[Row]) -> bool:
    if not row.cells.keys().isdisjoint(keys) or not all(map(is_number, row.cells.values())) or len(above) < 2:
        return False
    return all(
        math.isclose(value_of(cell), sum(value_of(each.cells.get(index)) for each in above), rel_tol=1e-3)
        for index, cell in row.cells.items()
    )
