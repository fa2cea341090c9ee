"""Why a file is refused."""

from collections.abc import Collection
from itertools import islice
from typing import Any

from wattshop.model import Fault, InputError


class MalformedError(InputError):
    """The bytes cannot be read at all: their syntax or encoding is broken."""


class TooLargeError(InputError):
    """A workbook would unpack to more than is allowed."""


class UnclearError(ValueError):
    """A cell cannot be read until `option` is set. `guess` lets the reader go on to its other questions."""

    def __init__(
        self, why: str, option: str, question: str, guess: Any, choices: dict[str, str] | None = None
    ) -> None:
        super().__init__(why)
        self.option, self.question, self.guess, self.choices = option, question, guess, choices


def malformed(detail: str) -> MalformedError:
    return MalformedError([Fault(pointer="", detail=detail)])


def refused(*details: str) -> InputError:
    """Return an error whose details name their own place, as a table has no JSON pointers."""
    return InputError(Fault(pointer="", detail=detail) for detail in details)


def shown(value: object) -> str:
    """Quote a user's value for a message, cut to a readable length."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:60] + "...")


def listed(values: Collection[object], most: int = 10) -> str:
    """Quote the first of some values, and count the rest."""
    more = f" and {len(values) - most:,} more" if len(values) > most else ""
    return ", ".join(map(shown, islice(values, most))) + more
