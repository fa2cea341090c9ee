"""Arithmetic on periods of time."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from wattshop.model import Instance
from wattshop.model.calendars import joined
from wattshop.model.parts import Downtime
from wattshop.model.times import SLACK, Span
from wattshop.replanning.clocks import written

Period = TypeVar("Period", bound=Downtime)


def overlaps(span: Span, periods: list[Span]) -> bool:
    return any(start + SLACK < span[1] and span[0] + SLACK < end for start, end in periods)


def without(spans: Iterable[Span], cuts: Iterable[Span]) -> list[Span]:
    """Return the parts of `spans` that lie outside all `cuts`."""
    rising = joined(cuts)
    return [part for span in spans for part in _parts(span, rising)]


def trimmed(shop: Instance, periods: Sequence[Period], cuts: Iterable[Span]) -> list[Period]:
    """As `without`, for an instance's periods. Those that are not cut stay as they were written."""
    rising = joined(cuts)
    return [
        period if part == span else period.model_copy(update=edges(shop, part))
        for period, span in zip(periods, shop.spans(periods), strict=True)
        for part in _parts(span, rising)
    ]


def edges(shop: Instance, span: Span) -> dict[str, Any]:
    """Return the `start` and `end` of a period."""
    return {"start": written(shop, span[0]), "end": written(shop, span[1])}


def _parts(span: Span, rising: list[Span]) -> Iterator[Span]:
    start, end = span
    k = bisect_right(rising, start, key=lambda cut: cut[1])
    while k < len(rising) and rising[k][0] < end:
        if start < rising[k][0]:
            yield start, rising[k][0]
        start, k = rising[k][1], k + 1
    if start < end:
        yield start, end
