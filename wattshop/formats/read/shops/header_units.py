"""The units that headers name, or fail to, and the shop's unit of time that follows from them."""

import re

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.grids.grid import Row
from wattshop.formats.read.headers.context import DATE_FORMAT, WEEK, value_of
from wattshop.formats.read.headers.tables import Table
from wattshop.formats.read.headers.vocabulary import DURATIONS, MOMENTS, WAITS
from wattshop.formats.read.report import Report
from wattshop.formats.read.values import units
from wattshop.formats.read.values.units import TimeUnit, Unit, unit_named
from wattshop.formats.read.words import finder

AMOUNTS = dict.fromkeys(("power", "standby_power", "setup_power"), units.KILOWATT)
AMOUNTS["switch_energy"] = units.KILOWATT_HOUR
STOPWATCH_UNIT = re.compile(r"h+:mm?(?::ss?)?|(mm?|min):s(?:s|ec)?", re.IGNORECASE)
_NAMED_UNIT = finder("unit.second", "unit.minute", "unit.hour")
_FEW_HOURS = 12


def _written_unit(table: Table, column: str) -> Unit | None:
    """Return the unit in a column's header, or raise InputError if it does not suit the column."""
    written = table.title(column).unit
    unit, wanted = unit_named(written), AMOUNTS[column].measures if column in AMOUNTS else "time"
    is_format = (DATE_FORMAT if column in MOMENTS else STOPWATCH_UNIT).fullmatch(written)
    # Beside a column of units, brackets hold the field's technical name.
    is_technical = not unit and written.isupper() and table.unit_column(column)
    if is_technical or (column in MOMENTS and WEEK.fullmatch(written)):
        return None
    if (unit and unit.measures == wanted) or not written or (is_format and wanted == "time"):
        return unit
    known = {"time": "s, min, h or d", "power": "W, kW or MW", "energy": "Wh, kWh or MWh"}[wanted]
    why = f"the unit {shown(written)} is not supported; use {known}, or leave it out"
    raise refused(f"{table.top(column)}: {why}")


def shop_time_unit(tables: list[Table], given: TimeUnit | None, report: Report) -> TimeUnit | None:
    """Return the shop's unit of time: the given one, or else the first that a header names."""
    named: list[TimeUnit] = []
    bare: list[tuple[Table, str]] = []
    for table in tables:
        for column in filter(table.columns.__contains__, (*DURATIONS, "rate", *MOMENTS, *AMOUNTS)):
            unit = _written_unit(table, column)
            if unit and unit.measures == "time":
                named += [units.time_unit_of(unit)] * (column not in WAITS or unit != units.DAY)
            elif column in DURATIONS and (table.unit_column(column) or table.title(column).unit):
                named.append(given or "minute")
            elif column in DURATIONS and any(map(value_of, table.cells(column))):
                bare.append((table, column))
    found = given or next(iter(named), None)
    if found != given:
        report.note(f"The header sets time_unit to {found}, so powers are in kW and energies in kWh.")
    for table, column in bare:
        differs = bool(set(named) - {found})
        if differs or (found in ("second", "minute") and column == "time" and _looks_like_hours(table)):
            why = "while others differ" if differs else "and its times look like hours"
            detail = f"it names no unit of time, {why}. It was read in {found}s."
            _doubt_unit(table, column, detail, found, report)
    if found is None and any(table.ranks.get(column) for table, column in bare):
        detail = "No header names a unit of time. To have energies in kWh, set time_unit."
        report.ask("time_unit", units.UNIT_QUESTION, detail, required=False)
    return found


def _looks_like_hours(table: Table) -> bool:
    """Few orders take a minute and a quarter. Under the column's own name, `time_unit` is believed."""
    if not table.ranks.get("time") or table.title("time").pieces is not None or table.has("quantity"):
        return False
    values = [*map(value_of, table.sample("time"))]
    return max(values, default=0) <= _FEW_HOURS and any(each % 1 for each in values)


def doubt_headers(table: Table, above: list[Row], time_unit: TimeUnit | None, report: Report) -> None:
    """Doubt the words of a header that were not understood, and a unit that only a title `above` names."""
    titles = (cell[:200] for row in above for cell in row.cells.values() if isinstance(cell, str))
    named = [word for text in titles for word in _NAMED_UNIT.findall(text) if len(word) > 1 + word.isascii()]
    for column, index in table.columns.items():
        is_bare = column in DURATIONS and not table.title(column).unit and table.unit_column(column) is None
        unit = unit_named(named[0]) if named and is_bare else None
        if table.unread.get(index):
            detail = f"{shown(table.unread[index])} in its header was not understood, and was ignored."
        elif unit and not (time_unit and units.SECONDS[time_unit] == unit.size):
            detail = f"it names no unit, and that of the title, {shown(named[0])}, was not used."
        else:
            continue
        _doubt_unit(table, column, detail, time_unit, report)


def _doubt_unit(table: Table, column: str, detail: str, time_unit: TimeUnit | None, report: Report) -> None:
    index = table.columns[column]
    signs = ["date"] if column in MOMENTS else ["kW", "W"] if column.endswith("power") else ["pcs"]
    if column in DURATIONS:
        signs = sorted(
            ("min", "h", "s"), key=lambda sign: sign != units.SIGNS[units.SECONDS[time_unit or "minute"]]
        )
    if column == "time":
        signs += [f"{unit} per {count}" for count in ("piece", "100", "1000") for unit in signs]
    choices = {f"{table.handle(index)}={column} ({unit})": f"read it as {column} ({unit})" for unit in signs}
    report.doubt("unread_header", table.place(index), detail, "columns", choices)
