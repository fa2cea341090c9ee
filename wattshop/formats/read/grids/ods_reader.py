"""Reads the sheets of an OpenDocument spreadsheet."""

import re
from datetime import datetime, timedelta

from wattshop.formats.read.errors import refused, shown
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

CONTENT = "content.xml"
_DURATION = re.compile(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_PADDED = re.compile(r"0\d+")
_SPACES = {"s": " ", "tab": "\t", "line-break": "\n"}
_MOST_SPACES = 256


def read_ods(archive: Archive, builder: SheetBuilder, most_rows: int) -> None:
    rows: list[Row] = []
    merges: list[Merge] = []
    cells: dict[int, Cell] = {}
    runs: list[str] = []
    lines: list[str] = []
    number, column = 1, 0
    for tag, attributes, text, parent in archive.elements(CONTENT):
        if tag in ("#text", "span", "a"):
            runs.append(text)
        elif tag in _SPACES:
            runs.append(_SPACES[tag] * min(int(attributes.get("text:c", 1)), _MOST_SPACES))
        elif tag == "p":
            # A comment has paragraphs too.
            if parent == "table-cell":
                lines.append("".join(runs) + text)
            runs.clear()
        elif tag in ("table-cell", "covered-table-cell"):
            after = column + max(int(attributes.get("table:number-columns-repeated", 1)), 1)
            if tag == "table-cell" and (cell := _cell(attributes, clean("\n".join(lines)))) != "":
                builder.copy(max(min(after, MOST_COLUMNS) - column - 1, 0))
                cells |= dict.fromkeys(range(column, min(after, MOST_COLUMNS)), cell)
                cells |= {MOST_COLUMNS: TOO_FAR} if after > MOST_COLUMNS else {}
                if (height := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                    merges.append(Merge(column, number, number + height - 1))
            column, lines = after, []
        elif tag == "table-row":
            count = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            if cells:
                if len(rows) + count > most_rows:
                    raise refused(f"a sheet has too many rows: the limit is {most_rows:,}")
                builder.copy((count - 1) * len(cells))
                hidden = attributes.get("table:visibility", "visible") != "visible"
                rows += (Row(number + k, dict(cells), hidden=hidden) for k in range(count))
            number, column, cells = number + count, 0, {}
        elif tag == "table":
            if parent == "spreadsheet":
                builder.add(attributes["table:name"], rows, merges)
            number, rows, merges = 1, [], []


def _cell(attributes: dict[str, str], text: str) -> Cell:
    if attributes.get("calcext:value-type") == "error":
        return Unreadable(f"holds the spreadsheet error {shown(text)}")
    match attributes.get("office:value-type"):
        case "float" | "percentage" | "currency":
            number = float(attributes["office:value"])
            return text if _PADDED.fullmatch(text) and float(text) == number else number
        case "date":
            return datetime.fromisoformat(attributes["office:date-value"])
        case "time":
            if not (match := _DURATION.fullmatch(attributes["office:time-value"])):
                return Unreadable(f"{shown(text)} is formatted as a time, but is none")
            days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
            return timedelta(days, round(seconds, 3), minutes=minutes, hours=hours)
        case "boolean":
            return attributes["office:boolean-value"].upper()
        case None if "table:formula" in attributes and not text and "office:string-value" not in attributes:
            return Unreadable("its formula has no saved value; open and save the workbook")
    return text
