"""The units in which prices and carbon intensities are published."""

import re
import unicodedata
from typing import Literal, NamedTuple

RateName = Literal["price", "carbon_intensity"]

_PER = re.compile(r"([^\s()\[\]/,;]+(?: ?CO2 ?-?e?q?)?) ?(?:/| per ) ?([^\s()\[\]/,;]+)", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_KWH = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6}
_KILOGRAMS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "lb": 0.45359237, "lbs": 0.45359237}
_SIGNS = {
    "€": "EUR",
    "euro": "EUR",
    "£": "GBP",
    "$": "$",
    "¥": "¥",
    "元": "CNY",
    "kr": "kr",
    "currency": None,
}
_HUNDREDTHS = {"ct": None, "c": None, "cent": None, "cents": None, "¢": None, "p": "GBP", "rp": "CHF"}
_HUNDREDTHS |= {"öre": "SEK", "øre": "kr", "€ct": "EUR", "eurct": "EUR"}


class Unit(NamedTuple):
    """`factor` turns a value into money, or kg, for each kWh."""

    rate: RateName
    factor: float
    currency: str | None = None


def unit_in(title: str) -> Unit | None:
    """Return the unit that a header names, such as `Price [EUR/MWh]` or `price_eur_mwh`."""
    text = unicodedata.normalize("NFKC", title)
    joined = re.findall(r"([^\W_]+)_(?:per_)?([kmg]?wh)\b", text, re.IGNORECASE)
    for amount, energy in [*_PER.findall(text), *joined]:
        if energy.casefold() in _KWH and (unit := _amount(amount)):
            return unit._replace(factor=unit.factor / _KWH[energy.casefold()])
    return None


def _amount(word: str) -> Unit | None:
    name = word.casefold()
    if (mass := re.sub(r" ?co2.*", "", name)) in _KILOGRAMS:
        return Unit("carbon_intensity", _KILOGRAMS[mass])
    if name in _HUNDREDTHS:
        return Unit("price", 0.01, _HUNDREDTHS[name])
    if name in _SIGNS:
        return Unit("price", 1, _SIGNS[name])
    return Unit("price", 1, word.upper()) if re.fullmatch("[a-z]{3}", name) else None


def other_unit(title: str) -> str | None:
    """Return what looks like a unit in a header that names no known one."""
    text = unicodedata.normalize("NFKC", title)
    found = _BRACKETS.findall(text) or ["/".join(pair) for pair in _PER.findall(text)]
    return found[-1] if found else next(iter(re.findall(r"(?i)(?<![a-z])[kmg]wh?(?![a-z])", text)), None)
