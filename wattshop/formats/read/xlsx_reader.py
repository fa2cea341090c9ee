"""Reads the tables in an xlsx workbook.

openpyxl's streaming mode hides merged cells and formulas that were never calculated, and its full mode
takes memory by the sheet's extent. So the cells are read here, and openpyxl supplies the date rules.
"""

import math
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.options import ReadLimits
from wattshop.formats.read.sheets import (
    DOWNTIME,
    EXCEPTIONS,
    JOBS,
    MACHINES,
    MOST_COLUMNS,
    SETUPS,
    SHIFTS,
    Cell,
    Kind,
    Row,
    Table,
    Unreadable,
    best_header,
    clean,
    fold,
    named_columns,
)
from wattshop.formats.read.xlsx_archive import Archive, damaged
from wattshop.model import InputError

_MOST_SHEETS = 100
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2}|FFF[EF])_")
# The built-in formats of East Asian editions, which openpyxl does not list.
_ASIAN_DATES = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd")
_KIND_BY_NAME = {
    **dict.fromkeys(["machine", "machines"], MACHINES),
    **dict.fromkeys(["setup", "setups", "changeover", "changeovers"], SETUPS),
    **dict.fromkeys(["downtime", "downtimes"], DOWNTIME),
}


def read_sheets(data: bytes, limits: ReadLimits) -> dict[str, list[Row]]:
    """Return a workbook's filled sheets, of which there is at least one."""
    try:
        sheets = {name: rows for name, rows in _Workbook(data, limits).sheets() if rows}
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        damaged(f"a cell or a reference in it is invalid ({error})")
    if not sheets:
        raise refused("the workbook is empty")
    return sheets


def named_sheet(sheets: dict[str, list[Row]], chosen: str) -> str:
    for name in sheets:
        if name.strip().casefold() == chosen.casefold():
            return name
    raise refused(f"sheet: there is no filled sheet {shown(chosen)}, only {', '.join(map(shown, sheets))}")


def shop_tables(sheets: dict[str, list[Row]], chosen: str | None, notes: list[str]) -> list[Table]:
    """Return a workbook's tables, that of the jobs first. `chosen` names the sheet that holds it."""
    main = _sheet_of_jobs(sheets, chosen)
    tables = [Table(main, sheets.pop(main), JOBS, notes)]
    for name, rows in sheets.items():
        if kind := _KIND_BY_NAME.get(fold(name)) or _kind_by_header(rows):
            tables.append(Table(name, rows, kind, notes))
        elif fold(name) != "help":
            notes.append(f"Sheet {shown(name)} was ignored.")
    return tables


def _sheet_of_jobs(sheets: dict[str, list[Row]], chosen: str | None) -> str:
    if chosen is not None:
        return named_sheet(sheets, chosen)
    counts = {name: best_header(rows, JOBS)[0] for name, rows in sheets.items()}
    complete = [name for name, count in counts.items() if count == len(JOBS.required)]
    if len(complete) > 1:
        raise refused(
            f"the sheets {', '.join(map(shown, complete))} each hold jobs; set sheet to one of them"
        )
    return max(counts, key=counts.__getitem__)


def _kind_by_header(rows: list[Row]) -> Kind | None:
    for kind in (SETUPS, DOWNTIME, EXCEPTIONS, SHIFTS, MACHINES):
        count, header = best_header(rows, kind)
        if header is None or count < len(kind.required) or "job" in named_columns(header, JOBS).values():
            continue
        if len(named_columns(header, kind)) > 1:
            return kind
    return None


class _Workbook:
    def __init__(self, data: bytes, limits: ReadLimits) -> None:
        self._archive = Archive(data, limits.unpacked_bytes)
        self._most_rows = limits.rows
        self._merges_left = 8 * limits.rows
        name = dict(self._archive.relations("").values()).get("officeDocument", "xl/workbook.xml")
        links = self._archive.relations(name)
        self._epoch = WINDOWS_EPOCH
        self._parts: dict[str, str] = {}
        for tag, attributes, *_ in self._archive.elements(name):
            if tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self._epoch = MAC_EPOCH
            elif tag == "sheet":
                [(kind, part)] = [links[link] for key, link in attributes.items() if key.endswith(":id")]
                if kind == "worksheet":
                    self._parts[attributes["name"]] = part
        if len(self._parts) > _MOST_SHEETS:
            raise refused(f"the workbook has too many sheets: the limit is {_MOST_SHEETS}")
        shared = dict(links.values())
        self._strings = list(self._read_strings(shared["sharedStrings"])) if "sharedStrings" in shared else []
        self._formats = self._read_formats(shared["styles"]) if "styles" in shared else {}

    def sheets(self) -> Iterator[tuple[str, list[Row]]]:
        for name, part in self._parts.items():
            merged: list[str] = []
            rows = list(islice(self._read_rows(part, merged), self._most_rows + 1))
            if len(rows) > self._most_rows:
                raise refused(f"sheet {shown(name)} has too many rows: the limit is {self._most_rows:,}")
            self._fill_down(rows, merged)
            yield name, rows

    def _read_strings(self, part: str) -> Iterator[str]:
        runs = []
        for tag, _, text, parent in self._archive.elements(part):
            # rPh holds the pronunciation that Japanese editions add.
            if tag == "t" and parent != "rPh":
                runs.append(text)
            elif tag == "si":
                yield _text("".join(runs))
                runs.clear()

    def _read_formats(self, part: str) -> dict[str, str]:
        """Return the number format of each cell style that changes what a number means."""
        codes = {**BUILTIN_FORMATS, **_ASIAN_DATES}
        styles = []
        for tag, attributes, _, parent in self._archive.elements(part):
            if tag == "numFmt" and parent == "numFmts":
                codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")[:255]
            elif tag == "xf" and parent == "cellXfs":
                styles.append(int(attributes.get("numFmtId", 0)))
        telling = {key: code for key, code in codes.items() if is_date_format(code) or _pads(code)}
        return {str(style): telling[key] for style, key in enumerate(styles) if key in telling}

    def _read_rows(self, part: str, merged: list[str]) -> Iterator[Row]:
        number, column = 0, -1
        cells: dict[int, Cell] = {}
        runs: list[str] = []
        formula = None
        for tag, attributes, text, parent in self._archive.elements(part):
            if tag == "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) - 1 if letters else column + 1
                if column < MOST_COLUMNS and (cell := self._cell("".join(runs), attributes, formula)) != "":
                    cells[column] = cell
                runs.clear()
                formula = None
            elif tag == "v" or (tag == "t" and parent != "rPh"):
                runs.append(text)
            elif tag == "blanks":
                column += int(attributes["count"])
            elif tag == "f":
                formula = text
            elif tag == "row":
                number = int(attributes.get("r", number + 1))
                if cells:
                    yield Row(number, cells)
                cells, column = {}, -1
            elif tag == "mergeCell":
                merged.append(attributes["ref"])

    def _cell(self, value: str, attributes: dict[str, str], formula: str | None) -> Cell:
        kind = attributes.get("t", "n")
        if not value:
            if formula is None or kind == "str":
                return ""
            return Unreadable(
                f"the formula {shown('=' + formula)} has no saved value; open and save the workbook"
            )
        match kind:
            case "s":
                return self._strings[int(value)]
            case "n":
                return self._number(float(value), self._formats.get(attributes.get("s", "0")))
            case "b":
                return "TRUE" if value == "1" else "FALSE"
            case "e":
                return Unreadable(f"holds the spreadsheet error {shown(value)}")
        return _text(value)

    def _number(self, number: float, code: str | None) -> Cell:
        if code is None or not math.isfinite(number):
            return number
        if _pads(code):
            return f"{number:0{len(code)}.0f}" if number.is_integer() else number
        try:
            span = timedelta(milliseconds=round(number * 86_400_000))
            return span if number < 1 or is_timedelta_format(code) else self._epoch + span
        except OverflowError:
            return Unreadable(f"{number:g} is formatted as a date, but is none")

    def _fill_down(self, rows: list[Row], merged: list[str]) -> None:
        """Give every row of a merged range its value, as when one job's cell spans its operations."""
        numbers = [row.number for row in rows]
        for left, top, _, bottom in map(range_boundaries, merged):
            if left is None or top is None or bottom is None:
                continue
            first, stop = bisect_left(numbers, top), bisect_right(numbers, bottom)
            self._merges_left -= max(stop - first, 0)
            if self._merges_left < 0:
                raise refused("the workbook has too many merged cells")
            if first < stop and numbers[first] == top and left - 1 in rows[first].cells:
                for row in rows[first:stop]:
                    row.cells[left - 1] = rows[first].cells[left - 1]


def _pads(code: str) -> bool:
    """Is it a format such as 000000, which shows an id's leading zeros?"""
    return len(code) > 1 and not code.strip("0")


def _text(value: str) -> str:
    return clean(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), value))
