"""Writes rows as CSV or xlsx, such that no spreadsheet runs a user's text as a formula."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import datetime
from itertools import zip_longest
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._write_only import WriteOnlyWorksheet
from openpyxl.worksheet.page import PageMargins
from openpyxl.worksheet.properties import PageSetupProperties

Value = str | float | datetime | None
MOST_ROWS = 1_048_576

_FORMULA = re.compile(r"[\t\r\n]|[\s\0]*[-=+@\uff0d\uff1d\uff0b\uff20]")
# What XML cannot hold, and text that would be taken for the escape that stands in for it.
_NEEDS_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_BOLD, _PLAIN = Font(name="Calibri", size=11, bold=True), Font(name="Calibri", size=11)
_HEADER_FILL, _RULE = PatternFill("solid", fgColor="E8EEF4"), Border(bottom=Side("thin", color="C3CCD6"))
_LEFT, _A4 = Alignment(horizontal="left"), 9


class Sheet(NamedTuple):
    """With lines of `title` it is laid out for print, and the rows that are `stressed` stand out."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    title: Sequence[str] = ()
    stressed: Sequence[bool] = ()


def to_csv(sheet: Sheet) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([sheet.header, *(map(_csv_field, row) for row in sheet.rows)])
    # Excel needs the byte-order mark to see UTF-8. Plain ASCII goes without, for programs that trip on it.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _csv_field(value: Value) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return "'" + value if _FORMULA.match(value) else value
    if isinstance(value, datetime):
        return value.isoformat()
    return repr(value).removesuffix(".0")


def to_xlsx(sheets: Sequence[Sheet]) -> bytes:
    workbook = Workbook(write_only=True)
    for sheet in sheets:
        page = workbook.create_sheet(sheet.name)
        _lay_out(page, sheet)
        for size, line in zip((16, 10), sheet.title, strict=False):
            page.append([_styled(page, line, font=Font(name="Calibri", size=size, bold=size > 10))])
        page.append([_styled(page, title, font=_BOLD, fill=_HEADER_FILL) for title in sheet.header])
        if sheet.title:
            _add_for_print(page, sheet)
        else:
            for row in sheet.rows:
                page.append([_xlsx_cell(page, value) for value in row])
        # Each open sheet holds a file, and a shop may have a thousand machines.
        page.close()
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def _lay_out(page: Any, sheet: Sheet) -> None:
    """The stubs of a write-only sheet lack its page setup."""
    header = len(sheet.title) + 1
    page.freeze_panes = f"A{header + 1}"
    page.print_title_rows = f"1:{header}"
    # All columns on one page, so that no time is printed apart from its job.
    page.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
    page.page_setup.fitToWidth, page.page_setup.fitToHeight, page.page_setup.paperSize = 1, 0, _A4
    page.page_margins = PageMargins(left=0.5, right=0.5, top=0.5, bottom=0.7, footer=0.3)
    if not sheet.title:
        page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.header))}{len(sheet.rows) + 1}"
    else:
        page.oddFooter.center.text = "&A, page &P"
    for index, column in enumerate(zip(sheet.header, *sheet.rows[:1000], strict=True), 1):
        width = max(map(_width, column)) + (1 if sheet.title else 4)
        page.column_dimensions[get_column_letter(index)].width = min(width, 100)


def _add_for_print(page: WriteOnlyWorksheet, sheet: Sheet) -> None:
    has_seconds = any(isinstance(value, datetime) and value.second for row in sheet.rows for value in row)
    for row, is_stressed in zip_longest(sheet.rows, sheet.stressed):
        cells = [
            _styled(page, value, font=_BOLD if is_stressed else _PLAIN, border=_RULE, alignment=_LEFT)
            for value in row
        ]
        for cell in (cell for cell in cells if isinstance(cell.value, datetime)):
            cell.number_format = "ddd d mmm hh:mm" + ":ss" * has_seconds
        page.append(cells)


def _width(value: Value) -> int:
    return 19 if isinstance(value, datetime) else len(_csv_field(value).encode()) + 1


def _styled(page: WriteOnlyWorksheet, value: Value, **styles: object) -> Cell:
    found = _xlsx_cell(page, value)
    cell = found if isinstance(found, Cell) else WriteOnlyCell(page, found)
    for name, style in styles.items():
        setattr(cell, name, style)
    return cell


def _xlsx_cell(page: WriteOnlyWorksheet, value: Value) -> Cell | Value:
    if isinstance(value, datetime):
        # A workbook knows no offsets. Operators read the clock on the wall.
        return value.replace(tzinfo=None)
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        # openpyxl would drop the last digit.
        cell = WriteOnlyCell(page, repr(value))
        cell.data_type = "n"
        return cell
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(page, _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
    cell.data_type = "s"
    # The text format keeps it text, leading zeros and all, when someone edits the cell.
    cell.number_format = "@"
    return cell
