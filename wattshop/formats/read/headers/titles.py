"""What one cell of a header says: a name, a unit, and for how many pieces a time is."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from wattshop.formats.read.grids.grid import Cell, split_title, text_of
from wattshop.formats.read.headers.kind import Kind, key, keys
from wattshop.formats.read.headers.vocabulary import JOBS
from wattshop.formats.read.values.shift_cells import is_flag, is_no
from wattshop.formats.read.values.units import ANY_UNIT, unit_named
from wattshop.formats.read.words import pattern

WHOLE_ORDER = 0

_PER = rf"\s*(?:/|(?<![a-z])(?:{pattern('header.per')})(?![a-z]))\s*"
_PER_PIECE = re.compile(
    rf"{_PER}(?:(\d{{1,3}}[,. ]\d{{3}}|\d{{0,6}})\s*(?:{pattern('header.pieces')})\.?(?![a-z])"
    r"|(10{1,4}|10?[,. ]000)(?=\s*(?:[()\[\]]|$)))|\beach\b",
    re.IGNORECASE,
)
_PER_ORDER = re.compile(rf"{_PER}(?:{pattern('header.orders')})(?![a-z])", re.IGNORECASE)
_PREFIX = re.compile(
    rf"^(?:{pattern('header.prefixes')})(?:[\W_]+|(?<=[°\u4e00-\u9fff])|(?-i:(?<=[a-z])(?=[A-Z])))",
    re.IGNORECASE,
)
_PER_TIME = re.compile(rf"(.*?){_PER}(?:mach\w*\.? )?({ANY_UNIT})\.?", re.IGNORECASE)
_LAST_UNIT = re.compile(
    rf"(.*?)(?:^|[\s_/,]+(?:in[\s_]+)?|(?<=[\u4e00-\u9fff])(?=[a-z])|(?-i:(?<=[a-z]{{3}})(?=[HMS][a-z]{{2}})))({ANY_UNIT})\.?",
    re.IGNORECASE,
)
_FIRST_UNIT = re.compile(rf"({pattern('header.leading_units')})[\s_]+(.+)", re.IGNORECASE)
_AFTER_A_UNIT = ("remaining", *keys("column.remaining", "header.prefixes"))
_LANGUAGES = re.compile(
    r"\s*[/|\n]\s*|(?<=[\u4e00-\u9fff])\s*(?=[A-Za-z])|(?<=[A-Za-z.])\s*(?=[\u4e00-\u9fff])"
)
_PIECES_BY_NAME = dict.fromkeys(keys("column.piece_time"), 1)
_PIECES_BY_NAME |= dict.fromkeys(keys("column.total_time"), WHOLE_ORDER)
_DRAWING = dict.fromkeys(["setup", "changeover", "ruesten"], "setuppower")
_DRAWING |= dict.fromkeys(["run", "processing"], "power")
_VAGUE = 100_000
"""The rank of a header that is only a unit, or names its column in one of several languages."""


class Title(NamedTuple):
    """`pieces` is what a time is for: a number of them, `WHOLE_ORDER`, or None if it does not say."""

    name: str
    unit: str = ""
    pieces: int | None = None
    is_rate: bool = False

    def ranks(self, kind: Kind) -> dict[str, int]:
        """Return the columns that it may stand for. The lower the rank, the surer."""
        unit = unit_named(self.unit)
        found = kind.ranks.get(key(self.name + self.unit)) or kind.ranks.get(key(self.name))
        if found is None and (plain := _PREFIX.sub("", self.name)) not in ("", self.name):
            return {column: rank + _VAGUE for column, rank in self._replace(name=plain).ranks(kind).items()}
        if found is None:
            parts = (kind.ranks.get(key(part), {}) for part in _LANGUAGES.split(self.name))
            found = dict.fromkeys(set.intersection(*map(set, parts)), _VAGUE)
        if self.is_rate:
            return {"rate": _VAGUE} if "rate" in kind.columns else {}
        # `Machine hours` and `Processing kW` are what their unit says.
        if unit and (not self.name or found.keys() & {"job", "machine", "stage"}):
            return dict.fromkeys(kind.ranks.get(unit.measures, ()), _VAGUE)
        if unit and unit.measures == "power" and key(self.name) in _DRAWING:
            return dict.fromkeys(kind.ranks.get(_DRAWING[key(self.name)], ()), _VAGUE)
        if unit and unit.measures == "time" and self.pieces and "rate" in found:
            return {"time": _VAGUE}
        if unit and unit.measures == "time" and found.keys() & {"remaining", "confirmed", "quantity"}:
            return {"remaining_time": _VAGUE} if "remaining" in found and kind is JOBS else {}
        return {column: rank for column, rank in found.items() if column != "rate"}

    def hints(self, kind: Kind) -> list[str]:
        """Return the columns that a part of its name may stand for, those of the longest part first."""
        parts = re.findall(r"[\u4e00-\u9fff]|[^\W\d_\u4e00-\u9fff]+", self.name)[:12]
        spans = (
            key("".join(parts[k : k + n]))
            for n in range(len(parts), 0, -1)
            for k in range(len(parts) - n + 1)
        )
        found = [column for span in spans if len(span.encode()) > 3 for column in kind.ranks.get(span, ())]
        found += [each for each in kind.core if key(self.name) in keys(f"guess.{each}")]
        return [*dict.fromkeys(found)]


def time_unit_in(cell: Cell) -> Title | None:
    """Read a cell that holds just a unit of time, such as `MIN` or `h/100 pcs`."""
    title = Title("", cell) if isinstance(cell, str) and unit_named(cell) else title_of(cell)
    unit = unit_named(title.unit)
    return title if not title.name and unit and unit.measures == "time" else None


def is_fixed(cell: Cell) -> bool | None:
    """Read a flag, or a basis such as `per lot` or `per piece`."""
    if is_flag(cell):
        return not is_no(cell)
    basis = key(re.sub(f"^{_PER}", "", text_of(cell), flags=re.IGNORECASE))
    return True if basis in keys("header.orders") else False if basis in keys("header.pieces") else None


def title_of(cell: Cell) -> Title:
    return _parsed(cell[:100]) if isinstance(cell, str) else Title("")


@lru_cache(maxsize=2**14)
def _parsed(text: str) -> Title:
    text, pieces = re.sub("_(?=per_)|(?<=_per)_", " ", unicodedata.normalize("NFKC", text)), None
    text = re.sub("每?([百千])件", lambda found: "/100件" if found[1] == "百" else "/1000件", text)
    if found := _PER_PIECE.search(text):
        text, pieces = _PER_PIECE.sub("", text), int(re.sub(r"\D", "", found[1] or found[2] or "1")) or None
    elif _PER_ORDER.search(text):
        text, pieces = _PER_ORDER.sub("", text), WHOLE_ORDER
    name, unit = split_title(text.strip())
    unit = unit.removeprefix("in ")
    rate = _PER_TIME.fullmatch(unit or name)
    if rate and unit:
        return Title(name, rate[2], pieces, is_rate=bool(rate[1]))
    if not unit and (last := rate or _LAST_UNIT.fullmatch(name)):
        name, unit = last[1], last[2]
    elif not unit and (first := _FIRST_UNIT.fullmatch(name)) and key(first[2]) in _AFTER_A_UNIT:
        unit, name = first.groups()
    if unit and key(name) in keys("header.prefixes") and unit_named(unit) and key(name) not in JOBS.ranks:
        name = ""
    # `Zeit/min` is a time in minutes, and `Stück/min` a rate.
    is_rate = bool(rate) and "rate" in JOBS.ranks.get(key(name), ())
    if pieces is None:
        pieces = _PIECES_BY_NAME.get(key(name), _PIECES_BY_NAME.get(key(_PREFIX.sub("", name))))
    return Title(name, unit, pieces, is_rate)
