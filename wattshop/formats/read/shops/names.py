"""Names that are nearly alike: slips of case or spelling, and lists of machines in one cell."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator

from wattshop.formats.read.grids.grid import fold
from wattshop.formats.read.shops.records import Entry

_EITHER = re.compile(r"\s*(?:[,;/|\n、\uff0c\uff1b或]|\sor\s|\soder\s)\s*")
_BOTH = re.compile(r"\s*(?:[+&和]|\sand\s|\sund\s)\s*")
_WORD = re.compile(r"\d+|[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*")
_NUMBERING = re.compile(r"(?:[\s_#.-]*\d+[a-z]?|[\s_#.-]+(?:[a-z]|[ivx]+))$", re.IGNORECASE)
_SHORTEST_WORD = 4
"""Shorter words that differ by a letter are as likely two names."""


def look(name: str) -> str:
    """Return what is left of a name without its case, width, spacing and a final full stop."""
    return " ".join(unicodedata.normalize("NFKC", name[:300]).casefold().rstrip(".").split())


def look_alikes(entries: Iterable[Entry]) -> Iterator[tuple[Entry, Entry]]:
    seen: dict[str, Entry] = {}
    for entry in entries:
        first = seen.setdefault(look(entry["id"]), entry)
        if first["id"] != entry["id"]:
            yield first, entry


def stem(name: str) -> str:
    """Return `Saw` for `Saw 2`."""
    return _NUMBERING.sub("", name[:300]) or name


def is_slip(one: str, other: str) -> bool:
    """Do two names differ only in punctuation, or by one letter in a word? `Saw 1` and `Saw 2` do not."""
    words = [[word.casefold() for word in _WORD.findall(name[:100])] for name in (one, other)]
    if len(words[0]) != len(words[1]):
        return fold(one) == fold(other) and not any(map(str.isdigit, one))
    differing = [sorted(pair, key=len) for pair in zip(*words, strict=True) if pair[0] != pair[1]]
    if len(differing) != 1:
        return not differing
    short, long = differing[0]
    if len(long) < _SHORTEST_WORD or not long.islower() or not long.strip("ivx"):
        return False
    at = next((k for k, letter in enumerate(short) if letter != long[k]), len(short))
    swapped = long[:at] + long[at : at + 2][::-1] + long[at + 2 :]
    return short in (long[:at] + long[at + 1 :], long[:at] + short[at : at + 1] + long[at + 1 :], swapped)


def listed_names(text: str, known: Collection[str]) -> list[str]:
    """Return the machines that a cell lists. Raise ValueError if it may be a list, or one name."""
    for separator in (_EITHER, _BOTH):
        parts = list(dict.fromkeys(filter(None, separator.split(text[:5000]))))
        if len(parts) < 2:
            continue
        stems = {fold(stem(part)) for part in parts if any(map(str.isalpha, part))}
        are_alike = len(stems) == 1 and all(any(map(str.isalpha, part)) for part in parts)
        if separator is _EITHER and (are_alike or all(part in known for part in parts)):
            return parts
        if are_alike or any(part in known for part in parts):
            raise ValueError(
                "is ambiguous: it may be one machine or several; list those that can each do it in full and "
                "with commas, or put it on a sheet of machines if it is one"
            )
    return [text]


def may_be_list(text: str) -> bool:
    return bool(_EITHER.search(text[:5000]))
