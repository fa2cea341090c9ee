"""A kind of table, and which of its columns a header may stand for."""

import unicodedata
from dataclasses import dataclass, field
from functools import cache, cached_property

from wattshop.formats.read.grids.grid import fold
from wattshop.formats.read.words import words

_LISTS = {
    "lot": "lot assembly",
    "machine": "machine work_centre machines",
    "stage": "step stage work_centre",
    "sequence": "sequence step",
    "time": "total_time time piece_time",
    "quantity": "quantity batch_size",
    "base_quantity": "base_quantity batch_size",
}
"""The lists of words for the columns that have several, the surest first."""
_NAMED = (
    *("job", "lot", "product", "customer", "machine", "stage", "sequence", "family", "status"),
    *("operation_family", "other_machine", "parent", "after"),
)
"""The columns whose headers may go on with an ending, such as `No`."""
_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def key(text: str) -> str:
    """Fold a header such that Rüstzeit is Ruestzeit, and Quantité is Quantite."""
    text = fold(text).translate(_UMLAUTS)
    return text if text.isascii() else fold(unicodedata.normalize("NFD", text))


@cache
def keys(*names: str) -> tuple[str, ...]:
    """Return the folded words of some lists."""
    return tuple(map(key, words(*names)))


@dataclass(frozen=True, eq=False)
class Kind:
    """One of the tables that make up a shop. Its sheet is known by the words of `sheet.NAME`.

    Attributes
    ----------
    core
        The columns by which its header is found. No row may leave one empty, but for `power`.
    columns
        All, in the order in which they choose among headers that fit several.
    effect
        What it does to the plan.
    synonyms
        Words, with commas, that here are as good as a column's own name.
    lists
        The lists of words under `column`, with spaces, that here come before a column's usual ones.
    """

    name: str
    core: tuple[str, ...]
    columns: tuple[str, ...]
    effect: str
    synonyms: dict[str, str] = field(default_factory=dict)
    lists: dict[str, str] = field(default_factory=dict)

    @cached_property
    def ranks(self) -> dict[str, dict[str, int]]:
        """For each header, the columns that it may stand for, and how well: 0 is for their own names."""
        found: dict[str, dict[str, int]] = {}
        for column in self.columns:
            for word in (column, *words(f"own.{column}"), *self.synonyms.get(column, column).split(",")):
                found.setdefault(key(word), {})[column] = 0
            lists = f"{self.lists.get(column, '')} {_LISTS.get(column, column)}".split()
            stems = (key(column), *keys(*(f"column.{each}" for each in lists)))
            endings = ("", *keys("header.endings")) if column in _NAMED else ("",)
            for rank, word in enumerate((stem + end for stem in stems for end in endings), 1):
                found.setdefault(word, {}).setdefault(column, rank)
        return found
