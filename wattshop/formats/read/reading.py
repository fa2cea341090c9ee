"""Tells a file's format from its content, and reads it as an instance."""

import difflib
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from wattshop.formats.read.cells import Cells
from wattshop.formats.read.csv_reader import find_separator, read_csv
from wattshop.formats.read.encodings import decode_text
from wattshop.formats.read.errors import malformed, refused, shown
from wattshop.formats.read.options import ReadLimits, ReadOptions
from wattshop.formats.read.rate_table import RateTable
from wattshop.formats.read.rate_units import RateName
from wattshop.formats.read.research import is_research, research_document
from wattshop.formats.read.sheets import JOBS, Row, Table, best_header, fold
from wattshop.formats.read.shop_tables import locate, shop_document
from wattshop.formats.read.strict_json import decode_json, parse_json
from wattshop.formats.read.xlsx_reader import read_sheets, shop_tables
from wattshop.model import Fault, InputError, Instance, Settings, parse
from wattshop.model.faults import pointer
from wattshop.model.fields import Input, Text

# JSON below a comment or a code fence counts too, so that the error says what is wrong with it.
_JSON_OPENING = re.compile(r'[\s\ufeff]*+(?:(?:```|//|/\*|#).*+\s*+)*+(?:\{|\[\s*+(?:[\[\]{"]|$))')
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "packed with gzip",
}

_RATE_SHEETS: dict[str, RateName] = {
    **dict.fromkeys(
        ["price", "prices", "tariff", "electricityprices", "preise", "strompreise", "电价"], "price"
    ),
    **dict.fromkeys(["carbon", "carbonintensity", "co2"], "carbon_intensity"),
}

Screen = Callable[[Any], None]


@dataclass(frozen=True)
class Reading:
    """What a file held.

    Attributes
    ----------
    settings, label
        Those of a whole job body.
    notes
        For people: what was ignored, and what was inferred.
    """

    instance: Instance
    settings: Settings | None = None
    label: str | None = None
    notes: list[str] = field(default_factory=list)


class _Wrapper(Input):
    instance: Instance
    settings: Settings | None = None
    label: Text | None = None


def read_instance(data: bytes, options: ReadOptions | None = None) -> Instance:
    """Return the instance in a JSON, CSV, xlsx or research file, or raise InputError."""
    return read_file(data, options).instance


def read_file(
    data: bytes,
    options: ReadOptions | None = None,
    *,
    limits: ReadLimits | None = None,
    screen: Screen = lambda _instance: None,
) -> Reading:
    """Read a JSON, CSV, xlsx or research file, or raise InputError.

    `screen` is shown the instance's JSON before the costly validation, and may raise to refuse it.
    """
    options, limits = options or ReadOptions(), limits or ReadLimits()
    notes: list[str] = []
    if is_workbook(data):
        sheets = read_sheets(data, limits)
        rates = _take_rates(sheets, options, notes)
        return _from_tables(
            shop_tables(sheets, options.sheet, notes), None, options, limits, screen, notes, rates
        )
    if _JSON_OPENING.match(data[:4096].decode(json.detect_encoding(data), "replace")):
        document = (
            parse_json(decode_text(data, options.encoding, notes)) if options.encoding else decode_json(data)
        )
        return _from_json(document, options, screen)
    text = decode_text(data, options.encoding, notes)
    if separator := find_separator(text):
        return _from_tables(
            [read_csv(text, separator, limits.rows, notes)], separator, options, limits, screen, notes, {}
        )
    if is_research(text):
        document = research_document(text, options.layout, limits, notes) | options.instance_fields()
        screen(document)
        return Reading(parse(Instance, document), notes=notes)
    if not text.strip():
        raise malformed("the file is empty")
    raise refused(
        f"the file is neither JSON, xlsx nor a research layout, and no row near its top is a header with "
        f"the columns {', '.join(JOBS.required)}; it begins {shown(text.lstrip()[:100].splitlines()[0])}"
    )


def is_workbook(data: bytes) -> bool:
    """Raise InputError if the file is of a kind that cannot be read."""
    for signature, kind in _OTHER_FILES.items():
        if data.startswith(signature):
            raise malformed(f"the file is {kind}; save it as a plain .xlsx or .csv file")
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def _take_rates(sheets: dict[str, list[Row]], options: ReadOptions, notes: list[str]) -> dict[str, Any]:
    """Remove the sheets of prices and carbon intensities, and return the instance's fields for them."""
    fields: dict[str, Any] = {}
    zone = datetime.fromisoformat(options.start_time).tzinfo if options.start_time else None
    zone = ZoneInfo(options.time_zone) if options.time_zone else zone
    for name in list(sheets):
        rate = _RATE_SHEETS.get(fold(name))
        if rate is None or len(sheets) == 1 or best_header(sheets[name], JOBS)[0] == len(JOBS.required):
            continue
        if rate in fields:
            raise refused(f"sheet {shown(name)}: another sheet gives the {rate} already; keep one of them")
        rows, prefix = sheets.pop(name), "price_" if rate == "price" else "carbon_"
        if len(rows) > 1:
            found = RateTable(name, rows, options.for_rate(rate), zone, notes, prefix).read()
            if found.has_clock_times and not options.start_time:
                raise refused(f"sheet {shown(name)} has clock times; set start_time, and time_unit")
            fields |= found.instance_fields()
    return fields


def _from_tables(
    tables: list[Table],
    separator: str | None,
    options: ReadOptions,
    limits: ReadLimits,
    screen: Screen,
    notes: list[str],
    rates: dict[str, Any],
) -> Reading:
    cells = Cells(tables, options, separator, notes)
    document = shop_document(tables, cells, options, limits, notes) | options.instance_fields() | rates
    screen(document)
    try:
        return Reading(parse(Instance, document), notes=notes)
    except InputError as error:
        raise InputError(locate(document, fault) for fault in error.faults) from None


def _from_json(document: Any, options: ReadOptions, screen: Screen) -> Reading:
    wrapped = isinstance(document, dict) and "instance" in document
    shop = document["instance"] if wrapped else document
    notes = []
    if isinstance(shop, dict):
        for name, value in options.instance_fields().items():
            if shop.get(name) is None:
                shop[name] = value
            elif shop[name] != value:
                notes.append(
                    f"The file's own {name}, {shown(shop[name])}, was kept instead of {shown(value)}."
                )
    screen(shop)
    if not wrapped:
        return Reading(parse(Instance, shop), notes=notes)
    others = [name for name in document if name not in _Wrapper.model_fields]
    for name in others[:100]:
        if close := difflib.get_close_matches(name[:64], _Wrapper.model_fields, n=1, cutoff=0.8):
            raise InputError(
                [Fault(pointer=pointer((name,)), detail=f"unknown field; did you mean {close[0]!r}?")]
            )
    if others:
        notes.append(f"Beside the instance, these were ignored: {', '.join(map(shown, others[:10]))}.")
    body = parse(_Wrapper, {name: document.get(name) for name in _Wrapper.model_fields})
    return Reading(body.instance, body.settings, body.label, notes)
