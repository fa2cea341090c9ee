"""Reads the sheets of an xlsx workbook.

openpyxl's streaming mode hides merged cells and formulas that were never calculated, and its full mode
takes memory by the sheet's extent. So does calamine, which also reads #N/A as an empty cell.
"""

import re
from collections.abc import Iterator

from openpyxl.styles.numbers import BUILTIN_FORMATS
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

from wattshop.formats.read.errors import shown
from wattshop.formats.read.grids.archive import Archive
from wattshop.formats.read.grids.grid import (
    MOST_COLUMNS,
    TOO_FAR,
    Cell,
    Merge,
    Row,
    SheetBuilder,
    Unreadable,
    clean,
)
from wattshop.formats.read.grids.number_formats import ASIAN_DATES, formatted, is_telling

_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2}|FFF[EF])_")


def read_xlsx(archive: Archive, builder: SheetBuilder) -> None:
    book = _Workbook(archive)
    for name, part in book.parts.items():
        merges: list[Merge] = []
        builder.add(name, book.rows(part, merges), merges)


class _Workbook:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        name = dict(archive.relations("").values()).get("officeDocument", "xl/workbook.xml")
        links = archive.relations(name)
        self._epoch, self._is_calculated = WINDOWS_EPOCH, True
        self.parts: dict[str, str] = {}
        for tag, attributes, *_ in archive.elements(name):
            if tag == "workbookPr" and attributes.get("date1904") in ("1", "true"):
                self._epoch = MAC_EPOCH
            elif tag == "calcPr" and attributes.get("fullCalcOnLoad") in ("1", "true"):
                self._is_calculated = False
            elif tag == "sheet":
                [(kind, part)] = [links[link] for key, link in attributes.items() if key.endswith(":id")]
                if kind == "worksheet":
                    self.parts[attributes["name"]] = part
        shared = dict(links.values())
        self._strings = list(self._read_strings(shared["sharedStrings"])) if "sharedStrings" in shared else []
        self._formats = self._read_formats(shared["styles"]) if "styles" in shared else {}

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
        codes = {**BUILTIN_FORMATS, **ASIAN_DATES}
        styles = []
        for tag, attributes, _, parent in self._archive.elements(part):
            if tag == "numFmt" and parent == "numFmts":
                codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")[:255]
            elif tag == "xf" and parent == "cellXfs":
                styles.append(int(attributes.get("numFmtId", 0)))
        telling = {key: code for key, code in codes.items() if is_telling(code)}
        return {str(style): telling[key] for style, key in enumerate(styles) if key in telling}

    def rows(self, part: str, merges: list[Merge]) -> Iterator[Row]:
        number, column = 0, -1
        cells: dict[int, Cell] = {}
        runs: list[str] = []
        formula = None
        for tag, attributes, text, parent in self._archive.elements(part):
            if tag == "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) - 1 if letters else column + 1
                if (cell := self._cell("".join(runs), attributes, formula)) != "":
                    cells[min(column, MOST_COLUMNS)] = cell if column < MOST_COLUMNS else TOO_FAR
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
                    yield Row(number, cells, hidden=attributes.get("hidden") in ("1", "true"))
                cells, column = {}, -1
            elif tag == "mergeCell":
                left, top, _, bottom = range_boundaries(attributes["ref"])
                if left is not None and top is not None and bottom is not None:
                    merges.append(Merge(left - 1, top, bottom))

    def _cell(self, value: str, attributes: dict[str, str], formula: str | None) -> Cell:
        kind = attributes.get("t", "n")
        # A program that cannot calculate stores 0 for each formula, and asks the spreadsheet to do it.
        if not value or (formula is not None and not self._is_calculated and value in ("0", "0.0")):
            if formula is None or (kind == "str" and not value):
                return ""
            return Unreadable(
                f"the formula {shown('=' + formula)} has no saved value; open and save the workbook"
            )
        match kind:
            case "s":
                return self._strings[int(value)]
            case "n":
                return formatted(float(value), self._formats.get(attributes.get("s", "0")), self._epoch)
            case "b":
                return "TRUE" if value == "1" else "FALSE"
            case "e":
                return Unreadable(f"holds the spreadsheet error {shown(value)}")
        return _text(value)


def _text(value: str) -> str:
    return clean(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), value))
