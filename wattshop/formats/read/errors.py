"""Why a file is refused."""

from wattshop.model import Fault, InputError


class MalformedError(InputError):
    """The bytes cannot be read at all: their syntax or encoding is broken."""


class TooLargeError(InputError):
    """A workbook would unpack to more than is allowed."""


def malformed(detail: str) -> MalformedError:
    return MalformedError([Fault(pointer="", detail=detail)])


def refused(*details: str) -> InputError:
    """Return an error whose details name their own place, as a table has no JSON pointers."""
    return InputError(Fault(pointer="", detail=detail) for detail in details)


def shown(value: object) -> str:
    """Quote a user's value for a message, cut to a readable length."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:60] + "...")
