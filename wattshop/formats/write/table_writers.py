"""Writes rows as CSV or xlsx, such that no spreadsheet runs a user's text as a formula."""

import csv
import io
import re
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import Cell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet._write_only import WriteOnlyWorksheet

Value = str | float | datetime | None

_FORMULA = re.compile(r"[\t\r\n]|[\s\0]*[-=+@\uff0d\uff1d\uff0b\uff20]")
# What XML cannot hold, and text that would be taken for the escape that stands in for it.
_NEEDS_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]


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
        page.freeze_panes = "A2"
        page.print_title_rows = "1:1"
        page.auto_filter.ref = f"A1:{get_column_letter(len(sheet.header))}{len(sheet.rows) + 1}"
        for index, column in enumerate(zip(sheet.header, *sheet.rows[:1000], strict=True), 1):
            page.column_dimensions[get_column_letter(index)].width = min(max(map(_width, column)) + 4, 100)
        page.append([_title_cell(page, title) for title in sheet.header])
        for row in sheet.rows:
            page.append([_xlsx_cell(page, value) for value in row])
    file = io.BytesIO()
    workbook.save(file)
    return file.getvalue()


def _width(value: Value) -> int:
    return 18 if isinstance(value, datetime) else len(_csv_field(value).encode())


def _title_cell(page: WriteOnlyWorksheet, title: str) -> Cell:
    cell = WriteOnlyCell(page, title)
    cell.font = Font(bold=True)
    cell.fill = PatternFill("solid", fgColor="E8EEF4")
    return cell


def _xlsx_cell(page: WriteOnlyWorksheet, value: Value) -> Cell | Value:
    if isinstance(value, datetime):
        # A workbook knows no offsets. Operators read the clock on the wall.
        return value.replace(tzinfo=None)
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(page, _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
    cell.data_type = "s"
    # The text format keeps it text, leading zeros and all, when someone edits the cell.
    cell.number_format = "@"
    return cell
