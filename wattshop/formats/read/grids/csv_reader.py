"""Reads a CSV file, whichever separator it uses."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from wattshop.formats.read.errors import malformed, refused
from wattshop.formats.read.grids.grid import HEADER_SEARCH, MOST_COLUMNS, TOO_FAR, Cell, Row, clean

SEPARATORS = ",;\t|"
_HEAD = 2**18
# How exports keep Excel from dropping an id's leading zeros.
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def find_separator(text: str, known: Callable[[list[Row]], int]) -> str | None:
    """Return the separator under which the top rows hold the most `known` headers, or else the most cells."""
    tops = {each: list(top_rows(text, each)) for each in SEPARATORS}
    counts = {each: (known(rows), sum(len(row.cells) - 1 for row in rows)) for each, rows in tops.items()}
    separator = max(counts, key=counts.__getitem__)
    return separator if counts[separator][1] else None


def top_rows(text: str, separator: str) -> Iterator[Row]:
    """Yield the first rows, line by line, so that a stray quote in a title cannot swallow the header."""
    lines = (line[:10_000] for line in text[:_HEAD].splitlines())
    return islice((row for line in lines for row in _rows(line, separator, strict=False)), 2 * HEADER_SEARCH)


def all_rows(text: str, separator: str, most: int) -> list[Row]:
    rows = list(islice(_rows(text, separator, strict=True), most + 1))
    if len(rows) > most:
        raise refused(f"the table has too many rows: the limit is {most:,}")
    return rows


def _rows(text: str, separator: str, strict: bool) -> Iterator[Row]:
    # The end-of-file mark of old exports is no cell.
    lines = io.StringIO(text.rstrip("\x1a"), newline="")
    number = 0
    try:
        for number, fields in enumerate(
            csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict), 1
        ):
            if any(fields) and (cells := _cells(fields)):
                yield Row(number, cells, len(fields))
    except csv.Error as error:
        raise malformed(
            f"row {number + 1}: a quote is not closed properly, or the file is cut off ({error})"
        ) from None


def _cells(fields: list[str]) -> dict[int, Cell]:
    cells: dict[int, Cell] = {}
    for index, field in enumerate(fields[:MOST_COLUMNS]):
        if field.startswith("=") and (formula := _TEXT_FORMULA.fullmatch(field)):
            field = formula[1]
        if text := clean(field):
            cells[index] = text
    return cells | {MOST_COLUMNS: TOO_FAR} if any(fields[MOST_COLUMNS:]) else cells
