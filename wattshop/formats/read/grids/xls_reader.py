"""Reads the sheets of an Excel 97-2003 workbook."""

import io
from collections.abc import Iterator
from typing import Any

import xlrd
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from wattshop.formats.read.errors import malformed, shown
from wattshop.formats.read.grids.grid import Cell, Merge, Row, SheetBuilder, Unreadable, clean
from wattshop.formats.read.grids.number_formats import ASIAN_DATES, formatted, is_telling
from wattshop.model import InputError


def read_xls(data: bytes, builder: SheetBuilder) -> None:
    try:
        # One sheet at a time, so that memory is bounded by the format's 65,536 rows of 256 cells.
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
        )
        codes = {key: each.format_str or "" for key, each in book.format_map.items()} | ASIAN_DATES
        codes = {key: code[:255] for key, code in codes.items() if is_telling(code[:255])}
        styles = [codes.get(style.format_key) for style in book.xf_list]
        for index in range(book.nsheets):
            sheet = book.sheet_by_index(index)
            merges = (Merge(left, top + 1, stop) for top, stop, left, _ in sheet.merged_cells)
            builder.add(sheet.name, _rows(sheet, styles), merges)
            book.unload_sheet(index)
    except (InputError, MemoryError):
        raise
    # xlrd reports damage by whichever error it happens to run into.
    except Exception as error:
        raise malformed(
            f"the file is an old .xls workbook that is damaged, or one with a password ({str(error)[:100]}); "
            "save it as a plain .xlsx or .csv file"
        ) from None


def _rows(sheet: Any, styles: list[str | None]) -> Iterator[Row]:
    epoch = MAC_EPOCH if sheet.book.datemode else WINDOWS_EPOCH
    for row in range(sheet.nrows):
        cells: dict[int, Cell] = {}
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                cells[column] = formatted(float(value), styles[sheet.cell_xf_index(row, column)], epoch)
            elif kind == xlrd.XL_CELL_BOOLEAN:
                cells[column] = "TRUE" if value else "FALSE"
            elif kind == xlrd.XL_CELL_ERROR:
                error = xlrd.error_text_from_code.get(value, "#N/A")
                cells[column] = Unreadable(f"holds the spreadsheet error {shown(error)}")
            elif kind == xlrd.XL_CELL_TEXT and (text := clean(value.encode(errors="replace").decode())):
                cells[column] = text
        if cells:
            yield Row(row + 1, cells, hidden=row in sheet.rowinfo_map and bool(sheet.rowinfo_map[row].hidden))
