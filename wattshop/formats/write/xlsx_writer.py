"""Writes sheets as an xlsx workbook, in memory. Text is never a formula.

openpyxl keeps each sheet in a temporary file, which a killed process leaves behind. It and XlsxWriter both
drop a number's last digit, and take seconds for a large plant's dispatch list.
"""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from functools import cache
from itertools import count, zip_longest
from math import ceil
from typing import NamedTuple
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl.utils import get_column_letter

from wattshop.formats.write.sheets import Sheet, Value

MOST_ROWS = 1_048_576

_DAY_ZERO = date(1899, 12, 30).toordinal()
_WIDEST, _WIDEST_IN_PRINT, _WRAPPED_LINE = 100, 60, 50
"""In characters: a column, a printed one, and a line of that in bold, broken at a word."""
_UPRIGHT_PAGE = 120
"""The characters that can be read across A4 without turning it."""
_LINE = 15
"""Its height, in points."""
# What XML cannot hold, and text that would be taken for the escape that stands in for it.
_NEEDS_ESCAPE = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"

_FONTS = ('<sz val="11"/>', '<b/><sz val="11"/>', '<b/><sz val="16"/>', '<sz val="10"/>')
_PLAIN, _BOLD, _TITLE, _SUBTITLE = range(len(_FONTS))
_FORMATS = ("yyyy-mm-dd h:mm:ss", "yyyy-mm-dd", "ddd d mmm hh:mm", "ddd d mmm hh:mm:ss", "ddd d mmm")
_GENERAL, _TEXT = 0, 49
_MOMENT, _DAY, _PRINTED_MINUTE, _PRINTED_SECOND, _PRINTED_DAY = range(164, 164 + len(_FORMATS))


class _Look(NamedTuple):
    """Of a row. One that `is_ruled` has a line below it, and its text wraps."""

    font: int = _PLAIN
    is_filled: bool = False
    is_ruled: bool = False
    moment: int = _MOMENT
    day: int = _DAY


def to_xlsx(sheets: Sequence[Sheet]) -> bytes:
    cells, file = _Cells(), io.BytesIO()
    pages = {f"worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets, 1)}
    kinds = dict.fromkeys(pages, "worksheet") | {"styles.xml": "styles", "sharedStrings.xml": "sharedStrings"}
    with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as archive:

        def add(name: str, xml: str) -> None:
            archive.writestr(name, f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}')

        add("[Content_Types].xml", _content_types({"workbook.xml": "sheet.main"} | kinds))
        add("_rels/.rels", _relations({"xl/workbook.xml": "officeDocument"}))
        add("xl/workbook.xml", _workbook(sheets))
        add("xl/_rels/workbook.xml.rels", _relations(kinds))
        for name, sheet in pages.items():
            add(f"xl/{name}", _worksheet(sheet, cells))
        add("xl/styles.xml", cells.styles())
        add("xl/sharedStrings.xml", cells.strings())
    return file.getvalue()


class _Cells:
    """Writes cells, and gathers the texts and styles that they refer to by number."""

    def __init__(self) -> None:
        self._texts: dict[str, int] = {}
        self._styles = {(_Look(), _GENERAL): 0}
        self._styles_of = cache(self._new_styles)

    def _new_styles(self, look: _Look) -> list[int]:
        # The text format keeps text as it is, leading zeros and all, when someone edits the cell.
        formats = _GENERAL, _TEXT, look.moment, look.day
        return [self._styles.setdefault((look, each), len(self._styles)) for each in formats]

    def row(
        self, number: int, columns: Iterable[str], values: Iterable[Value], look: _Look, lines: int = 1
    ) -> str:
        general, text, moment, day = self._styles_of(look)
        height = f' ht="{_LINE * lines}" customHeight="1"' if lines > 1 else ""
        parts, texts, line = [f'<row r="{number}"{height}>'], self._texts, str(number)
        for column, value in zip(columns, values, strict=False):
            if value is None:
                cell = f's="{general}">' if general else ""
            elif isinstance(value, str):
                cell = f's="{text}" t="s"><v>{texts.setdefault(value, len(texts))}</v>'
            elif not isinstance(value, date):
                cell = f's="{general}"><v>{repr(value).removesuffix(".0")}</v>'
            elif isinstance(value, datetime):
                # A workbook knows no offsets. Operators read the clock on the wall.
                seconds = 3600 * value.hour + 60 * value.minute + value.second + value.microsecond / 1e6
                cell = f's="{moment}"><v>{value.toordinal() - _DAY_ZERO + seconds / 86_400}</v>'
            else:
                cell = f's="{day}"><v>{value.toordinal() - _DAY_ZERO}</v>'
            if cell:
                parts.append(f'<c r="{column}{line}" {cell}</c>')
        return "".join(parts) + "</row>"

    def strings(self) -> str:
        texts = (f'<si><t xml:space="preserve">{_escaped(text)}</t></si>' for text in self._texts)
        return f"<sst {_MAIN}>{''.join(texts)}</sst>"

    def styles(self) -> str:
        formats = [
            f'<numFmt numFmtId="{k}" formatCode="{code}"/>' for k, code in enumerate(_FORMATS, _MOMENT)
        ]
        fonts = [f'<font>{font}<name val="Calibri"/></font>' for font in _FONTS]
        # Excel reserves the first two fills.
        fills = [
            f'<fill><patternFill patternType="{pattern}">{colour}</patternFill></fill>'
            for pattern, colour in (("none", ""), ("gray125", ""), ("solid", '<fgColor rgb="FFE8EEF4"/>'))
        ]
        borders = [
            f"<border><left/><right/><top/>{bottom}<diagonal/></border>"
            for bottom in ("<bottom/>", '<bottom style="thin"><color rgb="FFC3CCD6"/></bottom>')
        ]
        wrapped = '<alignment horizontal="left" vertical="top" wrapText="1"/>'
        styles = [
            f'<xf numFmtId="{format}" fontId="{look.font}" fillId="{2 * look.is_filled}" '
            f'borderId="{look.is_ruled:d}" xfId="0" applyNumberFormat="1" applyFont="1" applyFill="1" '
            f'applyBorder="1" applyAlignment="1">{wrapped * look.is_ruled}</xf>'
            for look, format in self._styles
        ]
        lists = {
            "numFmts": formats,
            "fonts": fonts,
            "fills": fills,
            "borders": borders,
            "cellStyleXfs": ['<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>'],
            "cellXfs": styles,
            "cellStyles": ['<cellStyle name="Normal" xfId="0" builtinId="0"/>'],
        }
        parts = (f'<{tag} count="{len(items)}">{"".join(items)}</{tag}>' for tag, items in lists.items())
        return f"<styleSheet {_MAIN}>{''.join(parts)}</styleSheet>"


def _worksheet(sheet: Sheet, cells: _Cells) -> str:
    columns, numbers = list(map(get_column_letter, range(1, len(sheet.header) + 1))), count(1)
    head: list[tuple[Sequence[Value], _Look]] = [
        ([line], _Look(font)) for line, font in zip(sheet.title, (_TITLE, _SUBTITLE), strict=False)
    ]
    head.append((sheet.header, _Look(_BOLD, is_filled=True)))
    rows = [cells.row(next(numbers), columns, *row) for row in head]
    measured = sheet.rows if sheet.title else sheet.rows[:1000]
    widths = [max(map(_width, set(column))) for column in zip(sheet.header, *measured, strict=True)]
    if sheet.title:
        # Not every program makes a row high enough for the text that it wraps.
        wrapped = [k for k, width in enumerate(widths) if width > _WIDEST_IN_PRINT]
        looks, widths = _printed_looks(sheet), [min(width, _WIDEST_IN_PRINT) + 2 for width in widths]
        for row, is_stressed in zip_longest(sheet.rows, sheet.stressed, fillvalue=()):
            lines = max((ceil(_width(row[k]) / _WRAPPED_LINE) for k in wrapped), default=1)
            rows.append(cells.row(next(numbers), columns, row, looks[bool(is_stressed)], lines))
    else:
        widths = [min(width + 4, _WIDEST) for width in widths]
        rows += [cells.row(next(numbers), columns, row, _Look()) for row in sheet.rows]
    sizes = (
        f'<col min="{k}" max="{k}" width="{width}" customWidth="1"/>' for k, width in enumerate(widths, 1)
    )
    area = f"A1:{columns[-1]}{len(head) + len(sheet.rows)}"
    footer = "<headerFooter><oddFooter>&amp;C&amp;A, page &amp;P</oddFooter></headerFooter>"
    filters, footer = ("", footer) if sheet.title else (f'<autoFilter ref="{area}"/>', "")
    orientation = "landscape" if sum(widths) > _UPRIGHT_PAGE else "portrait"
    # All columns go on one page, so that no time is printed apart from its job.
    return (
        f'<worksheet {_MAIN}><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="{area}"/>'
        f'<sheetViews><sheetView workbookViewId="0"><pane ySplit="{len(head)}" '
        f'topLeftCell="A{len(head) + 1}" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>'
        f"<cols>{''.join(sizes)}</cols><sheetData>{''.join(rows)}</sheetData>{filters}"
        '<pageMargins left="0.5" right="0.5" top="0.5" bottom="0.7" header="0.5" footer="0.3"/>'
        f'<pageSetup paperSize="9" fitToWidth="1" fitToHeight="0" orientation="{orientation}"/>{footer}'
        "</worksheet>"
    )


def _printed_looks(sheet: Sheet) -> tuple[_Look, _Look]:
    has_seconds = any(isinstance(value, datetime) and value.second for row in sheet.rows for value in row)
    look = _Look(is_ruled=True, moment=_PRINTED_SECOND if has_seconds else _PRINTED_MINUTE, day=_PRINTED_DAY)
    return look, look._replace(font=_BOLD)


def _width(value: Value) -> int:
    if isinstance(value, date):
        return 19 if isinstance(value, datetime) else 11
    return 0 if value is None else len(str(value).encode(errors="replace")) + 1


def _workbook(sheets: Sequence[Sheet]) -> str:
    tabs, names = [], []
    for index, sheet in enumerate(sheets):
        name = _escaped(sheet.name)
        tabs.append(f'<sheet name="{name}" sheetId="{index + 1}" r:id="rId{index + 1}"/>')
        ranges = {"Print_Titles": f"$1:${len(sheet.title) + 1}"}
        if not sheet.title:
            ranges["_FilterDatabase"] = f"$A$1:${get_column_letter(len(sheet.header))}${len(sheet.rows) + 1}"
        names += [
            f'<definedName name="_xlnm.{kind}" localSheetId="{index}" hidden="{kind.startswith("_"):d}">'
            f"'{name}'!{area}</definedName>"
            for kind, area in ranges.items()
        ]
    return (
        f'<workbook {_MAIN} xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{''.join(tabs)}</sheets><definedNames>{''.join(names)}</definedNames></workbook>"
    )


def _relations(kinds: dict[str, str]) -> str:
    links = (
        f'<Relationship Id="rId{number}" Type="{_RELATION}/{kind}" Target="{part}"/>'
        for number, (part, kind) in enumerate(kinds.items(), 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{"".join(links)}</Relationships>'


def _content_types(kinds: dict[str, str]) -> str:
    parts = (
        f'<Override PartName="/xl/{part}" ContentType="{_MEDIA_TYPE}.{kind}+xml"/>'
        for part, kind in kinds.items()
    )
    return (
        f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{"".join(parts)}</Types>'
    )


def _escaped(text: str) -> str:
    return escape(_NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text), {'"': "&quot;"})
