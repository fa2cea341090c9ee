"""Units of time, power and energy, as headers and cells write them."""

import re
from typing import Literal, NamedTuple

from wattshop.formats.read.grids.grid import fold
from wattshop.formats.read.words import words

TimeUnit = Literal["second", "minute", "hour"]
SECONDS: dict[TimeUnit, int] = {"second": 1, "minute": 60, "hour": 3600}
UNIT_QUESTION = "In which unit are the times that name none?"


class Unit(NamedTuple):
    """`size` is in seconds, W or Wh."""

    measures: Literal["time", "power", "energy"]
    size: int


KILOWATT, KILOWATT_HOUR = Unit("power", 1000), Unit("energy", 1000)
DAY = Unit("time", 86_400)
SIGNS = {1: "s", 60: "min", 3600: "h", DAY.size: "d"}
_NAMES: dict[str, Unit] = {name: Unit("time", size) for name, size in SECONDS.items()}
_NAMES |= {"day": DAY, "watt": Unit("power", 1), "kilowatt": KILOWATT, "kilowatt_hour": KILOWATT_HOUR}
_UNITS = {fold(word): unit for name, unit in _NAMES.items() for word in words(f"unit.{name}")}
_UNITS |= {"mw": Unit("power", 1_000_000), "wh": Unit("energy", 1), "mwh": Unit("energy", 1_000_000)}
_LONGEST_FIRST = sorted(_UNITS, key=len, reverse=True)
ANY_UNIT = "|".join(word for word in _LONGEST_FIRST if _UNITS[word] != DAY)
"""A pattern for the end of a header in lower case, where `days` is rather a name."""
_AMOUNT = re.compile(rf"\s*([\d.,' ]*\d)\s*({'|'.join(_LONGEST_FIRST)})\.?")


def unit_named(text: str) -> Unit | None:
    return _UNITS.get(fold(text)) if len(text) < 16 and "/" not in text else None


def time_unit_of(unit: Unit) -> TimeUnit:
    return next((name for name, seconds in SECONDS.items() if seconds == unit.size), "hour")


def amounts(text: str) -> list[tuple[str, Unit]]:
    """Split a text such as `1 h 30 min` into its numbers and their units. Any other text has none."""
    text, found, at = text.casefold(), [], 0
    while len(text) < 40 and (match := _AMOUNT.match(text, at)):
        found.append((match[1], _UNITS[match[2]]))
        at = match.end()
    return found if at == len(text) else []


def scaled(value: float, times: float, over: float) -> float:
    """Multiply without the noise of floats: 1.1 hours are 66 minutes."""
    return value if times == over else float(f"{value * times:.15g}") / over
