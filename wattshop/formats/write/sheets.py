"""Rows and columns, as the writers of CSV and xlsx take them."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

Value = str | float | date | None
"""A `datetime` is a date too."""


class Sheet(NamedTuple):
    """With lines of `title` it is laid out for print, and the rows that are `stressed` stand out."""

    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Value]]
    title: Sequence[str] = ()
    stressed: Sequence[bool] = ()
