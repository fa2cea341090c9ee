"""What a number means under its cell's format in Excel: a date, a duration, or an id with leading zeros."""

import math
from datetime import datetime, timedelta

from openpyxl.styles.numbers import is_date_format, is_timedelta_format

from wattshop.formats.read.grids.grid import Cell, Unreadable

ASIAN_DATES = dict.fromkeys([*range(27, 37), *range(50, 59)], "yyyy-mm-dd")
"""The built-in formats of East Asian editions, which the libraries do not list."""


def is_telling(code: str) -> bool:
    """Does the format change what a number means?"""
    return is_date_format(code) or _pads(code)


def formatted(number: float, code: str | None, epoch: datetime) -> Cell:
    """`code` is a telling format, or None."""
    if code is None or not math.isfinite(number):
        return number
    if _pads(code):
        return f"{number:0{len(code)}.0f}" if number.is_integer() else number
    try:
        span = timedelta(milliseconds=round(number * 86_400_000))
        return span if number < 1 or is_timedelta_format(code) else epoch + span
    except OverflowError:
        return Unreadable(f"{number:g} is formatted as a date, but is none")


def _pads(code: str) -> bool:
    """Is it a format such as 000000, which shows an id's leading zeros?"""
    return len(code) > 1 and not code.strip("0")
