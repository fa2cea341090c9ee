"""The unit of a column of rates, and whether its values can be meant in it."""

from collections.abc import Sequence
from statistics import median

from wattshop.formats.read.errors import refused, shown
from wattshop.formats.read.rates.columns import Columns
from wattshop.formats.read.rates.headings import EUROS, Heading, Unit, heading, other_unit
from wattshop.formats.read.rates.options import RateOptions
from wattshop.formats.read.report import Report

_LEAST, _MOST = 0.004, 2
"""Euros or kg for a kWh. Most values lie below the second, and some above the first."""
_MOST_WITHOUT_UNIT = 5
_ADVICE = "such as EUR/MWh, ct/kWh or g/kWh"


def unit_of(
    columns: Columns,
    captions: list[Heading],
    values: list[float],
    options: RateOptions,
    option: str,
    report: Report,
) -> Unit:
    """Return the unit of the option, the header or else the text around it."""
    title, place, values = columns.headings[columns.value], columns.place(columns.value), [*map(abs, values)]
    given, unit, named = (
        heading(options.unit or "").unit,
        title.unit,
        {each.unit for each in captions} - {None},
    )
    if unit is None and len(named) == 1 and not any(part in title.text for part in ("/", "Wh")):
        unit = named.pop()
    said = [each for each in captions[1:] if "unit" in each.parts]
    coins = [coin for each in said if (coin := heading(each.text.removesuffix("unit") + "/kWh").unit)]
    currency = next((each.currency for each in coins if each.currency), None)
    if unit and unit.rate == "price" and unit.currency in (None, "$", "kr", "¥"):
        unit = unit._replace(currency=currency or unit.currency)
    factors = {each.unit.factor for each in said if each.unit} or {each.factor for each in coins} - {1}
    is_scaled = "scale" in title.parts or bool(factors - {unit.factor if unit else 1})
    is_sure = unit and is_plausible(unit, values) and not is_scaled
    if unit and given and (unit.rate != given.rate or (is_sure and unit.factor != given.factor)):
        raise refused(f"{place}: its unit disagrees with {shown(options.unit)}; leave {option} out")
    if found := given or unit:
        if options.rate not in (None, found.rate):
            raise refused(f"{place}: its unit is that of a {found.rate}, not of a {options.rate}")
    elif other := other_unit(title.text):
        raise refused(f"{place}: the unit {shown(other)} is not known; set {option}, {_ADVICE}")
    elif max(values) > _MOST_WITHOUT_UNIT:
        raise refused(
            f"{place}: it names no unit, and {max(values):g} is hardly for one kWh; set {option}, {_ADVICE}"
        )
    else:
        report.note(f"{place} names no unit, so its values are for one kWh.")
        found = Unit(options.rate or ("carbon_intensity" if "carbon" in title.parts else "price"), 1)
    if found.rate == "price":
        found = found._replace(currency=found.currency or (unit and unit.currency) or currency)
    if not given and (is_scaled or not is_plausible(found, values)):
        money = found.currency or "price"
        names = (
            [f"{money}/kWh", f"{money} ct/kWh", f"{money}/MWh"]
            if found.rate == "price"
            else ["kg/kWh", "g/kWh"]
        )
        typical, what = median(values), "kg" if found.rate != "price" else found.currency or ""
        choices = {
            name: f"{typical:g} is {typical * each.factor:g} {what} for a kWh"
            for name in names
            if (each := heading(name).unit)
        }
        cause = "the file names another scale too" if is_scaled else "that is hardly likely"
        detail = f"{typical:g} was read as {typical * found.factor:g} {what} for a kWh, but {cause}."
        report.doubt("unlikely_value", place, " ".join(detail.split()), option, choices)
    return found


def is_plausible(unit: Unit, values: Sequence[float]) -> bool:
    euros = unit.factor / EUROS.get(unit.currency or "", 1)
    return not max(values) or (max(values) * euros >= _LEAST and median(values) * euros <= _MOST)
