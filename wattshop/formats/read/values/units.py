"""Units of time, power and energy, as headers and cells write them."""

import re
from typing import Literal, NamedTuple

from wattshop.formats.read.grids.grid import fold, folded

TimeUnit = Literal["second", "minute", "hour"]
SECONDS: dict[TimeUnit, int] = {"second": 1, "minute": 60, "hour": 3600}
UNIT_QUESTION = "In which unit are the times that name none?"


class Unit(NamedTuple):
    """`size` is in seconds, W or Wh."""

    measures: Literal["time", "power", "energy"]
    size: int


KILOWATT, KILOWATT_HOUR = Unit("power", 1000), Unit("energy", 1000)
_SPELLINGS = {
    Unit("time", 1): "s, sec, secs, second, seconds, sek, Sekunde, Sekunden, 秒",
    Unit("time", 60): "min, mins, minute, minutes, Minuten, 分, 分钟",
    Unit("time", 3600): "h, hr, hrs, hour, hours, Std, Stunde, Stunden, 时, 小时",
    Unit("power", 1): "W, watt, watts, 瓦",
    KILOWATT: "kW, kilowatt, kilowatts, 千瓦",
    Unit("power", 1_000_000): "MW",
    Unit("energy", 1): "Wh",
    KILOWATT_HOUR: "kWh, 千瓦时, 度",
    Unit("energy", 1_000_000): "MWh",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in folded(words)}
ANY_UNIT = "|".join(sorted(_UNITS, key=len, reverse=True))
"""A pattern, for text in lower case."""
_AMOUNT = re.compile(rf"\s*([\d.,' ]*\d)\s*({ANY_UNIT})\.?")


def unit_named(text: str) -> Unit | None:
    return _UNITS.get(fold(text)) if len(text) < 16 and "/" not in text else None


def time_unit_of(unit: Unit) -> TimeUnit:
    return next(name for name, seconds in SECONDS.items() if seconds == unit.size)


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
