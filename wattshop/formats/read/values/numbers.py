"""Numbers as people write them: 12.5, 12,5, 1,234.5, 1.234,5 and 1 234,5."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal

from wattshop.formats.read.errors import UnclearError, shown

DecimalMark = Literal["point", "comma"]


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+"
    return re.compile(rf"[-+]?(?:(?:\d+|{grouped})(?:[{decimal}]\d+)?|[{decimal}]\d+)(?:[eE][-+]?\d+)?")


_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '\u2019"), "comma": str.maketrans(",", ".", ". '\u2019")}


def readings(text: str) -> dict[DecimalMark, float]:
    """Return what a text is worth under each decimal mark that fits it."""
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-") if len(text) <= 64 else ""
    return {
        mark: float(text.translate(_TO_PYTHON[mark]))
        for mark, spelling in _SPELLINGS.items()
        if spelling.fullmatch(text)
    }


def is_number(cell: object) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(readings(cell)))


class Numbers:
    """Reads the numbers of one file. Those that are clear show how to read the rest."""

    def __init__(
        self, texts: Iterable[str], given: DecimalMark | None, commas_separate: bool = False
    ) -> None:
        self._given = given
        self._commas_separate = commas_separate
        self._known: dict[str, float] = {}
        self._marks = {mark for fits in map(readings, set(texts)) if len(fits) == 1 for mark in fits}

    def read(self, text: str) -> float:
        """Return a text's value, or raise ValueError with the cause."""
        if text not in self._known:
            self._known[text] = self._decide(text)
        return self._known[text]

    def _decide(self, text: str) -> float:
        fits = readings(text)
        if not fits:
            raise ValueError(f"{shown(text)} is not a number")
        if self._given is not None:
            if self._given not in fits:
                raise ValueError(f"{shown(text)} is not a number with a decimal {self._given}")
            return fits[self._given]
        values = sorted(set(fits.values()))
        if len(values) == 1:
            return values[0]
        if len(self._marks) == 1:
            return fits[next(iter(self._marks))]
        # Where commas separate the cells, a point is the decimal mark unless the file shows otherwise.
        if self._commas_separate and "," not in text and not self._marks:
            return fits["point"]
        raise UnclearError(
            f"{shown(text)} is ambiguous: it could be {values[0]:g} or {values[1]:g}; "
            "set decimal to comma or point",
            "decimal",
            f"What does {text} mean?",
            values[0],
            {mark: f"{value:g}, with a decimal {mark}" for mark, value in fits.items()},
        )
