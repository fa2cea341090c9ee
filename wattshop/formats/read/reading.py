"""Tells a file's format from its content, and reads it as an instance."""

import difflib
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from wattshop.formats.read.errors import malformed, refused, shown
from wattshop.formats.read.grids.csv_reader import all_rows, find_separator, top_rows
from wattshop.formats.read.grids.encodings import decode_text
from wattshop.formats.read.grids.strict_json import decode_json, parse_json
from wattshop.formats.read.grids.workbooks import is_workbook, read_sheets
from wattshop.formats.read.headers.headers import Headers
from wattshop.formats.read.headers.tables import shifted_rows
from wattshop.formats.read.headers.vocabulary import JOBS
from wattshop.formats.read.limits import ReadLimits
from wattshop.formats.read.report import Doubt, Report
from wattshop.formats.read.shops.known import Known, next_options
from wattshop.formats.read.shops.nights import ask_about_pauses, machines_of
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.read.shops.records import Records, locate
from wattshop.formats.read.shops.research import is_research, research_document
from wattshop.formats.read.shops.sheets import Sheets, Sorter
from wattshop.formats.read.shops.shop_sheets import ShopSheets
from wattshop.formats.read.shops.shop_tables import shop_document
from wattshop.formats.read.shops.source import Source
from wattshop.model import Fault, InputError, Instance, Settings, parse
from wattshop.model.faults import MOST_FAULTS, pointer
from wattshop.model.fields import Input, Text

# JSON below a comment or a code fence counts too, so that the error says what is wrong with it.
_JSON_OPENING = re.compile(r'[\s\ufeff]*(?:(?:```|//|/\*|#).*\n\s*)*(?:\{|\[\s*(?:[\[\]{"]|$))')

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
    doubts
        What may change the plan, and was not used or had to be guessed.
    profile
        The options and answers, for tomorrow's file.
    """

    instance: Instance
    settings: Settings | None = None
    label: str | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    profile: dict[str, Any] = field(default_factory=dict)


class _Wrapper(Input):
    instance: Instance
    settings: Settings | None = None
    label: Text | None = None


def read_instance(data: bytes, options: ReadOptions | None = None) -> Instance:
    """Return the instance in a JSON, CSV or research file or a workbook, or raise InputError."""
    return read_file(data, options).instance


def read_file(
    data: bytes,
    options: ReadOptions | None = None,
    *,
    limits: ReadLimits | None = None,
    screen: Screen = lambda _instance: None,
    known: Instance | None = None,
) -> Reading:
    """Read a JSON, CSV or research file or a workbook, or raise InputError.

    `screen` is shown the instance's JSON before the costly validation, and may raise to refuse it.
    If the file is the next export of a `known` shop, it takes from that shop what it lacks.
    """
    options = next_options((options or ReadOptions()).model_dump(), known)
    source = Source(options, limits or ReadLimits(), Known(known), Report(options.answers))
    return replace(read_source(data, source, screen), profile=options.as_profile())


def read_source(data: bytes, source: Source, screen: Screen) -> Reading:
    """As `read_file`. The source's report tells what was understood, also of a file that is refused."""
    options, limits, report = source.options, source.limits, source.report
    if is_workbook(data):
        sheets = read_sheets(data, limits)
        own = ShopSheets(sheets, source)
        document = _from_tables(dict(sheets.items()), None, source)
        own.add_to(document)
        return _checked(document, source, screen)
    if _JSON_OPENING.match(data[:4096].decode(json.detect_encoding(data), "replace")):
        if options.encoding:
            return _from_json(parse_json(decode_text(data, options.encoding, report)), source, screen)
        return _from_json(decode_json(data), source, screen)
    text = decode_text(data, options.encoding, report)
    if is_research(text) and not Headers([]).known(list(top_rows(text, "\t"))):
        document = research_document(text, options.layout, limits, report.notes) | options.instance_fields()
        screen(document)
        return Reading(parse(Instance, document), notes=report.notes, doubts=report.doubts)
    if separator := find_separator(text, Headers(options.columns).known):
        rows = all_rows(text, separator, limits.rows)
        return _checked(_from_tables({None: rows}, separator, source), source, screen)
    if not text.strip():
        raise malformed("the file is empty")
    raise refused(
        "the file is neither JSON, a workbook nor a research layout, and no row near its top is a header "
        f"with the columns {', '.join(JOBS.core)}; it begins {shown(text.lstrip()[:100].splitlines()[0])}"
    )


def _from_tables(sheets: Sheets, separator: str | None, source: Source) -> dict[str, Any]:
    tables = Sorter(sheets, source).tables()
    if separator:
        shifted = [fault for table in tables for fault in islice(shifted_rows(table, separator), MOST_FAULTS)]
        if shifted:
            raise refused(*dict.fromkeys(shifted))
    return shop_document(Records(tables, separator, source))


def _checked(document: dict[str, Any], source: Source, screen: Screen) -> Reading:
    source.known.add_rates(document)
    screen(document)
    try:
        return Reading(parse(Instance, document), notes=source.report.notes, doubts=source.report.doubts)
    except InputError as error:
        faults = [locate(document, fault) for fault in error.faults]
    misfits = [fault for fault in faults if "fits no shift" in fault.detail]
    if misfits and not all("pausable" in machine for machine in machines_of(document)):
        ask_about_pauses(source.report, misfits[0].detail, required=True)
        source.report.stop()
    raise InputError(faults)


def _from_json(document: Any, source: Source, screen: Screen) -> Reading:
    wrapped = isinstance(document, dict) and "instance" in document
    shop = document["instance"] if wrapped else document
    notes = []
    if isinstance(shop, dict):
        for name, value in source.options.instance_fields().items():
            if (own := shop.get(name)) is None:
                shop[name] = value
            elif own != value:
                notes.append(f"The file's own {name}, {shown(own)}, was kept instead of {shown(value)}.")
        source.known.add_rates(shop)
    screen(shop)
    if not wrapped:
        return Reading(parse(Instance, shop), notes=notes)
    others = [name for name in document if name not in _Wrapper.model_fields]
    for name in others[:100]:
        if close := difflib.get_close_matches(name[:64], _Wrapper.model_fields, n=1, cutoff=0.8):
            detail = f"unknown field; did you mean {close[0]!r}?"
            raise InputError([Fault(pointer=pointer((name,)), detail=detail)])
    if others:
        notes.append(f"Beside the instance, these were ignored: {', '.join(map(shown, others[:10]))}.")
    body = parse(_Wrapper, {name: document.get(name) for name in _Wrapper.model_fields})
    return Reading(body.instance, body.settings, body.label, notes)
