"""Why a file is refused."""

from wattshop.model import Fault, InputError


class MalformedError(InputError):
    """The bytes cannot be read at all: their syntax or encoding is broken."""


def malformed(detail: str) -> MalformedError:
    return MalformedError([Fault(pointer="", detail=detail)])
