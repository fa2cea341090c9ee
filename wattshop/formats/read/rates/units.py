"""The unit of a column of rates, and whether its values can be meant in it."""

from collections.abc import Sequence
from statistics import median

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.rates.columns import Table
from wattshop.formats.read.rates.headings import EUROS, Heading, Unit, heading, other_unit
from wattshop.formats.read.rates.options import RateOptions

_LEAST, _MOST = 0.004, 2
"""Euros or kg for a kWh. Most values lie below the second, and some above the first."""
_MOST_WITHOUT_UNIT = 5
_ADVICE = "such as EUR/MWh, ct/kWh or g/kWh"
_OF_MONEY, _OF_MASS = {"{}/kWh": 1, "{} ct/kWh": 0.01, "{}/MWh": 0.001}, {"kg/kWh": 1, "g/kWh": 0.001}


def unit_of(table: Table, values: list[float], options: RateOptions, option: str) -> Unit:
    """Return the unit of the option, the header or else the text around it."""
    column, place, report = table.value, table.value.place, table.report
    values, given = [*map(abs, values)], heading(options.unit or "").unit
    unit, currency, is_scaled = _stated(column, table.captions)
    is_sure = unit and is_plausible(unit, values) and not is_scaled
    if unit and given and (unit.rate != given.rate or (is_sure and unit.factor != given.factor)):
        raise refused(f"{place}: its unit disagrees with {shown(options.unit)}; leave {option} out")
    if not (found := given or unit):
        if other := other_unit(column.text):
            raise refused(f"{place}: the unit {shown(other)} is not known; set {option}, {_ADVICE}")
        if max(values) > _MOST_WITHOUT_UNIT:
            fault = f"it names no unit, and {max(values):g} is hardly for one kWh"
            raise refused(f"{place}: {fault}; set {option}, {_ADVICE}")
        report.note(f"{place} names no unit, so its values are for one kWh.")
        found = Unit(options.rate or ("carbon_intensity" if column.has("carbon") else "price"), 1)
    if options.rate not in (None, found.rate):
        raise refused(f"{place}: its unit is that of a {found.rate}, not of a {options.rate}")
    if found.rate == "price":
        found = found._replace(currency=found.currency or currency)
    if not given and (is_scaled or not is_plausible(found, values)):
        typical, money, is_price = median(values), found.currency or "price", found.rate == "price"
        what = f"{(found.currency or '') if is_price else 'kg'} for a kWh".strip()
        choices = {
            name.format(money): f"{typical:g} is {typical * factor:g} {what}"
            for name, factor in (_OF_MONEY if is_price else _OF_MASS).items()
        }
        cause = "the file names another scale too" if is_scaled else "that is hardly likely"
        detail = f"{typical:g} was read as {typical * found.factor:g} {what}, but {cause}."
        report.doubt("unlikely_value", place, detail, option, choices)
    return found


def _stated(column: Heading, captions: list[Heading]) -> tuple[Unit | None, str | None, bool]:
    """Return the file's unit and its currency, and whether it names another scale as well."""
    unit, named = column.unit, {each.unit for each in captions} - {None}
    if unit is None and len(named) == 1 and "/" not in column.text and "Wh" not in column.text:
        unit = named.pop()
    said = [each for each in captions if each.has("unit")]
    texts = [each.text.removesuffix("unit") for each in said] + [column.text] * (unit is None)
    coins = [coin for text in texts if (coin := heading(f"{text}/kWh").unit)]
    currency = unit.currency if unit else None
    if currency in (None, "$", "kr", "¥"):
        currency = next((each.currency for each in coins if each.currency), currency)
    if unit and unit.rate == "price":
        unit = unit._replace(currency=currency)
    factors = {each.unit.factor for each in said if each.unit} or {each.factor for each in coins} - {1}
    return unit, currency, column.has("scale") or bool(factors - {unit.factor if unit else 1})


def is_plausible(unit: Unit, values: Sequence[float]) -> bool:
    euros = unit.factor / EUROS.get(unit.currency or "", 1)
    return not max(values) or (max(values) * euros >= _LEAST and median(values) * euros <= _MOST)
