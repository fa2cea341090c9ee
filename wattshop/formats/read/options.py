"""What a reader is told from outside the file."""

import codecs
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from wattshop.formats.read.errors import refused
from wattshop.formats.read.grids.grid import clean
from wattshop.formats.read.grids.strict_json import decode_json
from wattshop.formats.read.values.dates import DateOrder
from wattshop.formats.read.values.numbers import DecimalMark
from wattshop.model.fields import Id, Input, Signed, Text, TimeZone

# Python codecs that are no character set: they are slow, or make text that cannot be stored.
_NO_CHARSETS = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}


_MOST_ENTRIES = 2000


def _listed(value: Any) -> Any:
    entries = [value.strip()] if isinstance(value, str) else value
    if not isinstance(entries, list | tuple):
        return value or []
    # Not in the schema, which would promise more entries than a URL can carry.
    if len(entries) > _MOST_ENTRIES:
        raise ValueError(f"has more than {_MOST_ENTRIES:,} entries")
    return [each for each in entries if each != ""]


Entries = Annotated[list[Text], BeforeValidator(_listed)]
"""An option that may be given several times."""


class TableOptions(Input):
    """What settles an ambiguity in any table."""

    time_zone: TimeZone | None = Field(
        default=None, description="IANA zone of the file's dates; else they take the offset of start_time."
    )
    encoding: Id | None = Field(default=None, description="Such as gbk or windows-1252, if it is not clear.")
    decimal: DecimalMark | None = Field(default=None, description="The decimal mark, if it is not clear.")
    date_order: DateOrder | None = Field(default=None, description="Day or month first, if it is not clear.")
    fee: Signed | None = Field(
        default=None, description="Added to every price: grid fees and taxes for one kWh."
    )
    answers: Entries = Field(default=[], description="DOUBT=ANSWER: one of the choices that a doubt lists.")

    @field_validator("*", mode="before")
    @classmethod
    def _blank_is_absent(cls, value: Any) -> Any:
        return (value.strip() or None) if isinstance(value, str) else value

    @field_validator("encoding")
    @classmethod
    def _known_charset(cls, encoding: str | None) -> str | None:
        if encoding is None:
            return None
        try:
            name = codecs.lookup(encoding).name
            if name in _NO_CHARSETS:
                raise LookupError(name)
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError("is not a known encoding such as utf-8, gbk or windows-1252") from None
        return "gb18030" if name in ("gb2312", "gbk") else name

    def as_profile(self) -> dict[str, Any]:
        """Return those that are set, and will hold for tomorrow's file too."""
        return self.model_dump(mode="json", exclude={"name", "start_time"}, exclude_defaults=True)


def read_profile(data: bytes) -> dict[str, Any]:
    """Return the options in a profile's JSON, or raise InputError."""
    if not isinstance(profile := decode_json(data), dict):
        raise refused("must be a JSON object of options")
    return profile


def over_profile(given: Mapping[str, Any], profile: Mapping[str, Any]) -> dict[str, Any]:
    """Lay the options that are set over a profile. An entry of a list replaces that of its name."""
    merged = dict(profile)
    for name, value in given.items():
        if isinstance(value, list | tuple) and isinstance(kept := merged.get(name), list):
            merged[name] = [*{str(each).rpartition("=")[0]: each for each in (*kept, *value)}.values()]
        elif value not in (None, "", [], ()):
            merged[name] = value
    return merged


def assignments(entries: Iterable[str]) -> dict[str, str]:
    """Read an option's entries of the form NAME=VALUE. One without a name is kept under ''."""
    return {clean(name): clean(value) for name, _, value in (each.rpartition("=") for each in entries)}
