"""Reads JSON in any Unicode encoding, and refuses what could be misread or not written again."""

import json
import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, NoReturn

from wattshop.formats.read.errors import malformed
from wattshop.model import Fault, InputError
from wattshop.model.faults import names_along, pointer
from wattshop.model.fields import Place

MOST_DEPTH = 64
"""Well under the 200 levels at which pydantic stops reading and writing."""

MOST_DIGITS = 256

_SURROGATE = re.compile("[\ud800-\udfff]")
_TOO_DEEP = f"is nested too deeply: the limit is a depth of {MOST_DEPTH}"
_UNFINISHED = re.compile(r"|-|\.|[eE][-+]?|t|tr|tru|f|fa|fal|fals|n|nu|nul")


@dataclass(frozen=True)
class _Refused:
    """Stands in for a bad value, since the parser's hooks are not told where they are."""

    why: str
    below: Place = ()


def decode_json(data: bytes) -> Any:
    """Return the value of a JSON document in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.

    Raises
    ------
    MalformedError
        For broken syntax or encoding, with the line and column.
    InputError
        With a JSON pointer, for NaN, infinity, a huge integer, a repeated key or a lone surrogate.
    """
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(error.encoding)
        line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
        lone = "surrogate" in error.reason or re.match(b"\xed[\xa0-\xbf]", error.object[error.start :])
        raise malformed(
            f"the JSON is not valid {error.encoding.upper()} at line {line}, column {column} "
            f"({'a lone surrogate' if lone else error.reason}); save it in the encoding UTF-8"
        ) from None
    return parse_json(text)


def parse_json(text: str) -> Any:
    """Return the value of JSON text, under the rules of `decode_json`."""
    text = text.lstrip("\ufeff")
    if not text or text.isspace():
        raise malformed("the JSON is empty")
    try:
        value = json.loads(text, object_pairs_hook=_object, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise malformed(_syntax_fault(error)) from None
    except RecursionError:
        raise malformed(f"the JSON {_TOO_DEEP}") from None
    _check(value, value, [])
    return value


def _syntax_fault(error: json.JSONDecodeError) -> str:
    where = f"line {error.lineno}, column {error.colno}"
    cause = error.msg.removesuffix(" at").removesuffix(" starting")
    cut_off = cause == "Unterminated string" or (
        cause != "Extra data" and _UNFINISHED.fullmatch(error.doc[error.pos :].strip())
    )
    if error.doc.startswith(("//", "/*", "#", "```"), error.pos):
        cause = "it may hold no comment or code fence"
    if cut_off:
        return f"the JSON is cut off: it ends unfinished at {where}"
    return f"the JSON is not valid at {where}: {cause[0].lower()}{cause[1:]}"


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any] | _Refused:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
    return _Refused("is repeated; duplicate keys leave its value unclear", (key,))


def _integer(digits: str) -> int | _Refused:
    if len(digits) > MOST_DIGITS:
        return _Refused(f"is too large a number: the limit is {MOST_DIGITS} digits")
    return int(digits)


def _check(document: Any, value: Any, place: list[str | int]) -> None:
    kind = type(value)
    if kind is str:
        if not value.isascii() and _SURROGATE.search(value):
            _refuse(document, place, "holds a lone surrogate, which is not a character")
    elif kind is float:
        if not math.isfinite(value):
            _refuse(
                document, place, f"must be a finite number, not {'NaN' if math.isnan(value) else 'Infinity'}"
            )
    elif kind is dict or kind is list:
        if len(place) >= MOST_DEPTH:
            _refuse(document, place, _TOO_DEEP)
        for step, member in value.items() if kind is dict else enumerate(value):
            place.append(step)
            if isinstance(step, str) and not step.isascii():
                _check(document, step, place)
            _check(document, member, place)
            place.pop()
    elif kind is _Refused:
        _refuse(document, [*place, *value.below], value.why)


def _refuse(document: Any, place: list[str | int], why: str) -> NoReturn:
    steps = tuple(str(step)[:256].encode(errors="backslashreplace").decode() for step in place)
    subject = ", ".join([*names_along(document, tuple(place)), *steps[-1:]])
    raise InputError([Fault(pointer=pointer(steps), detail=f"{subject}: {why}" if subject else why)])
