"""What the header of a column of rates says, word by word: its part, a zone, a unit, and what is left."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import Literal, NamedTuple
from zoneinfo import available_timezones

from wattshop.formats.read.words import words

RateName = Literal["price", "carbon_intensity"]

_MARKETS = tomllib.loads((files(__package__) / "markets.toml").read_text("utf-8"))
_ZONES: dict[str, list[str]] = _MARKETS["zones"]
EUROS = {code: float(worth) for worth, codes in _MARKETS["currencies"].items() for code in codes.split()}
"""Very roughly, how many of each currency make a euro."""
_MONEY = {code.casefold(): code for code in EUROS} | _MARKETS["signs"]
_HUNDREDTHS, _KWH, _KILOGRAMS = (_MARKETS[table] for table in ("hundredths", "kwh", "kilograms"))
_PARTS = (
    "time start end hour minute period days season sequence unit zone label price carbon scale per filler"
)
_PART = {word.casefold(): part for part in _PARTS.split() for word in words(f"rates.{part}")}
_PLAIN = {*_PART, *_ZONES}
_KNOWN = {*_PLAIN, *_MONEY, *_HUNDREDTHS, *_KWH, *_KILOGRAMS}
# Short Latin words would be found by chance inside others.
_PIECE = re.compile(
    "|".join(re.escape(w) for w in sorted(_KNOWN, key=len, reverse=True) if len(w) > 2 or w > "\u2e80")
)
_TOKEN = re.compile(r"[\u2e80-\u9fff]+|[^\W\d_\u2e80-\u9fff]+|\d+|[$¢£¥\u20a0-\u20bf]")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_ZONE = re.compile(r"([A-Z][a-z]+/[A-Z][\w/]+)|(?i:utc|gmt) ?([-+](?:[01]?\d|2[0-3]))(?::?([0-5]\d))?(?!\d)")
_STAMP = re.compile(r"\d:\d\d(?::\d\d)? ?\(?[A-Z]{3,4}\b")
"""As in `exported at 10:00 UTC`, which says nothing of the table's times."""
_NOISE = re.compile(
    r"(?i)\b(?:[dmyjth]{2,4}|ss|mi)\b|(?<=co)2 ?-?(?:eq?|äq)?|\d+ ?-?(?:min\w*|h\b)|iso ?8601"
)


class Unit(NamedTuple):
    """`factor` turns a value into money, or kg, for each kWh."""

    rate: RateName
    factor: float
    currency: str | None = None


class Heading:
    """A header such as `Hour Ending (EST)`, `price_eur_mwh` or `Startzeit`.

    `zones` are those that it may mean, and `rest` its words that are not known.
    """

    def __init__(self, text: str) -> None:
        self.text = text = text[:300]
        plain, zones = unicodedata.normalize("NFKC", text).replace("\u2212", "-"), []
        for said, meant in _MARKETS["meant"].items():
            plain = re.sub(said, meant, plain)
        for found in _ZONE.finditer(plain := _STAMP.sub(" ", plain)):
            if found[2] or found[1] in _zone_names():
                zones.append(found[1] or f"{found[2][0]}{found[2][1:]:0>2}:{found[3] or '00'}")
                plain = plain.replace(found[0], " ")
        tokens = [word for token in _TOKEN.findall(_NOISE.sub(" ", plain)) for word in _words(token)]
        # In a sentence, `cet` and `est` are French.
        marks = [token.casefold() for token in tokens if not token.islower() or len(tokens) < 5]
        self.zones = [*dict.fromkeys([*(zone for mark in marks for zone in _ZONES.get(mark, ())), *zones])]
        self.parts = {_PART[name] for name in map(str.casefold, tokens) if name in _PART}
        self.parts |= {"scale" for token in tokens if re.fullmatch("1?0+", token)}
        self.rest = [token for token in tokens if token.isalnum() and token.casefold() not in _PLAIN]
        self.unit = _unit(tokens)
        self.marks_end = self.has("end") and not self.has("start")

    def has(self, *parts: str) -> bool:
        return not self.parts.isdisjoint(parts)


heading = lru_cache(2**10)(Heading)
_zone_names = cache(available_timezones)


def zones_called(word: str) -> list[str]:
    """Return the zones of a city or a region."""
    cities = (name for name in _zone_names() if "/" in name and name.rpartition("/")[2] == word)
    return _MARKETS["regions"].get(word.casefold()) or sorted(cities)


def _words(token: str) -> list[str]:
    """Split words that are written as one."""
    if (name := token.casefold()) in _KNOWN:
        return [token]
    if len(humps := _CAMEL.split(token)) > 1:
        return [word for hump in humps for word in _words(hump)]
    if name > "\u2e80":
        return [word for word in re.split(f"({_PIECE.pattern})", name) if word]
    return pieces if "".join(pieces := _PIECE.findall(name)) == name else [token]


def _unit(tokens: list[str]) -> Unit | None:
    """Read the two words before a unit of energy, such as `ct €` in `ct €/kWh`."""
    tokens = ["", "", *(token for token in tokens if _PART.get(token.casefold()) not in ("per", "carbon"))]
    for before, last, energy in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if (kwh := _KWH.get(energy.casefold())) is None:
            continue
        # Case matters: `GBp` are pence, `Zone C` is no cent, and `all` is not Albania's money.
        last = "gbx" if last == "GBp" else last.casefold()
        names = [last, "" if before in ("C", "P") or before.swapcase() in EUROS else before.casefold()]
        if last in _KILOGRAMS:
            return Unit("carbon_intensity", _KILOGRAMS[last] / kwh)
        if last in _MONEY or last in _HUNDREDTHS or _PART.get(last) in ("price", "unit"):
            money = [_MONEY[name] for name in names if name in _MONEY]
            cents = [_HUNDREDTHS[name] for name in names if name in _HUNDREDTHS]
            return Unit("price", (0.01 if cents else 1) / kwh, next(iter(money + cents), "") or None)
    return None


def other_unit(title: str) -> str | None:
    """Return what looks like a unit in a header that names no known one."""
    found = re.findall(r"(?<=[(\[])[^()\[\]]+(?=[)\]])|[^\s()\[\]]+(?:/| per )[^\s()\[\]]+", title)
    return next(iter(found[::-1] or re.findall(r"(?i)(?<![a-z])[kmg]wh?(?![a-z])", title)), None)
