"""The sheets of a workbook that hold no table of the shop: its settings, its rates, and users' metadata."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from typing import Any

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.grids.grid import Cell, Row, fold, text_of
from wattshop.formats.read.grids.strict_json import parse_json
from wattshop.formats.read.headers.headers import Headers
from wattshop.formats.read.headers.kind import keys
from wattshop.formats.read.headers.vocabulary import JOBS
from wattshop.formats.read.rates.headings import RateName
from wattshop.formats.read.rates.table import RateTable
from wattshop.formats.read.shops.cells import unquoted
from wattshop.formats.read.shops.nights import machines_of
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.read.shops.source import Source
from wattshop.formats.read.values import dates, numbers
from wattshop.formats.read.values.shift_cells import days_of_week, time_of_day, yes_or_no
from wattshop.model import InputError, parse

_RATES: tuple[RateName, ...] = ("price", "carbon_intensity")
_RATE_SHEETS = {word: rate for rate in _RATES for word in keys(f"sheet.{rate}")}
_OPTIONS = ("time_unit", "start_time", "time_zone", "zero", "due_dates", "time_per", "priority")
_SETTINGS = {fold(name): name for name in (*_OPTIONS, "name", "currency", "now", "exact")}
_RATE_COLUMNS = ("applies", "days", "start", "end", "value")


class ShopSheets:
    """Takes them out of `sheets`, and lays the workbook's own settings over those of its `source`."""

    def __init__(self, sheets: dict[str, list[Row]], source: Source) -> None:
        self._sheets, self._source, self._report = sheets, source, source.report
        said = dict(self._settings())
        source.exact = "exact" in said and _read("sheet 'shop', exact", yes_or_no, said["exact"])
        # Wattshop always says what its due dates mean.
        source.is_ours = "due_dates" in said
        self._options = source.options = self._merged({name: said[name] for name in _OPTIONS if name in said})
        self._fields: dict[str, Any] = dict(self._rates())
        self._fields |= {name: self._text(said[name]) for name in ("name", "currency") if name in said}
        if "now" in said:
            self._fields["now"] = _read("sheet 'shop', now", self._moment, said["now"])
        self._metadata = list(self._take("metadata", ("of", "id", "json")))

    def add_to(self, document: dict[str, Any]) -> None:
        document |= self._fields
        owners = {("job", job["id"]): job for job in document["jobs"]}
        owners |= {("machine", each["id"]): each for each in machines_of(document)}
        pieces = defaultdict(list)
        for _, cells in self._metadata:
            kind, name, text = (cells.get(column, "") for column in ("of", "id", "json"))
            pieces[text_of(kind), self._text(name)].append(text_of(text))
        for (kind, name), texts in pieces.items():
            owner = document if kind == "shop" else owners.get((kind, name))
            if owner is None:
                self._report.note(
                    f"The metadata of {shown(name)} was left out, since the shop has no such {kind[:20]}."
                )
                continue
            try:
                owner["metadata"] = parse_json("".join(texts))
            except InputError as error:
                raise refused(f"sheet 'metadata', {kind[:20]} {shown(name)}: {error}") from None

    def _take(self, name: str, header: tuple[str, ...]) -> Iterator[tuple[str, dict[str, Cell]]]:
        """Yield the place and cells of each row of a sheet, if it has just this name and header."""
        rows = self._sheets.get(name, [])
        columns = {index: fold(text_of(cell)) for index, cell in rows[0].cells.items()} if rows else {}
        if set(columns.values()) >= set(header) and len(self._sheets) > 1:
            for row in self._sheets.pop(name)[1:]:
                cells = {columns.get(k, ""): cell for k, cell in row.cells.items()}
                yield f"sheet {shown(name)}, row {row.number}", cells

    def _settings(self) -> Iterator[tuple[str, Cell]]:
        for place, cells in self._take("shop", ("setting", "value")):
            name = _SETTINGS.get(fold(text_of(cells.get("setting", ""))))
            if name is None:
                raise refused(f"{place}: the setting is none of {', '.join(_SETTINGS.values())}")
            if "value" in cells:
                yield name, cells["value"]

    def _text(self, cell: Cell) -> str:
        return unquoted(text_of(cell)) if self._source.exact else text_of(cell)

    def _merged(self, said: dict[str, Cell]) -> ReadOptions:
        own = {name: c.isoformat() if isinstance(c, datetime) else text_of(c) for name, c in said.items()}
        given = self._source.options.model_dump(exclude_none=True)
        # A start with its own offset was not meant for the caller's zone.
        if re.search(r"(Z|[-+]\d\d:\d\d)$", own.get("start_time", "")) and "time_zone" not in own:
            given.pop("time_zone", None)
        try:
            merged = parse(ReadOptions, given | own)
        except InputError as error:
            raise refused(*(f"sheet 'shop', {fault.detail}" for fault in error.faults)) from None
        for name in ("time_unit", "start_time"):
            if given.get(name, getattr(merged, name)) != getattr(merged, name):
                kept, lost = shown(own.get(name)), shown(given[name])
                self._report.note(f"The file's own {name}, {kept}, was kept instead of {lost}.")
        return merged

    def _moment(self, cell: Cell) -> float | datetime:
        if isinstance(cell, str) and not numbers.readings(cell):
            cell = dates.Dates([cell], self._options.date_order, None).read(cell)
        if not isinstance(cell, datetime):
            return self._number(cell)
        if self._options.zone is None:
            raise ValueError("is a date, which needs start_time and time_unit to be set")
        return cell if cell.tzinfo else dates.in_zone(cell, self._options.zone)

    def _number(self, cell: Cell) -> float:
        reader = numbers.Numbers([], self._options.decimal)
        return cell if isinstance(cell, float) else reader.read(text_of(cell))

    def _rates(self) -> Iterator[tuple[str, Any]]:
        """Yield the instance's fields for the sheets of prices and carbon intensities."""
        seen = set()
        for name, rows in list(self._sheets.items()):
            rate = _RATE_SHEETS.get(fold(name))
            if rate is None or len(self._sheets) == 1 or Headers([]).table(name, rows, JOBS).has(*JOBS.core):
                continue
            if rate in seen:
                raise refused(
                    f"sheet {shown(name)}: another sheet gives the {rate} already; keep one of them"
                )
            seen.add(rate)
            if entries := list(self._take(name, _RATE_COLUMNS)):
                yield rate, self._listed_rate(entries)
            elif len(self._sheets.pop(name, ())) > 1:
                options, prefix = self._options.for_rate(rate), "price_" if rate == "price" else "carbon_"
                found = RateTable(name, rows, options, self._options.zone or UTC, self._report, prefix).read()
                if found.has_clock_times and not self._options.start_time:
                    detail = f"sheet {shown(name)} has clock times; set start_time, and time_unit"
                    self._report.ask("start_time", "The prices have dates. When does the plan start?", detail)
                yield from found.instance_fields().items()

    def _listed_rate(self, entries: list[tuple[str, dict[str, Cell]]]) -> dict[str, Any]:
        """Read a rate entry by entry, as the instance has it."""
        rate: dict[str, Any] = {}
        for place, cells in entries:
            applies = fold(text_of(cells.get("applies", "")))
            if applies not in ("default", "weekly", "once"):
                raise refused(f"{place}: applies is none of default, weekly and once")
            side = time_of_day if applies == "weekly" else self._moment
            readers: dict[str, Callable[[Cell], Any]] = {"days": days_of_week, "start": side, "end": side}
            readers["value"] = self._number
            entry = {name: _read(place, read, cells[name]) for name, read in readers.items() if name in cells}
            if applies == "default":
                rate["default"] = entry.get("value")
            else:
                rate.setdefault("weekly" if applies == "weekly" else "periods", []).append(entry)
        return rate


def _read(place: str, read: Callable[[Cell], Any], cell: Cell) -> Any:
    try:
        return read(cell)
    except ValueError as error:
        raise refused(f"{place}: {error}") from None
