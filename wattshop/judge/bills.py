"""What a plan comes to in money and in carbon."""

from collections.abc import Iterable, Iterator, Sequence
from math import floor, fsum, log10

import numpy as np

from wattshop.judge.runs import Run, pieces
from wattshop.judge.shop import ShopTables, Station
from wattshop.model.rates import Billed, Floats

Draw = tuple[int, int, float]
"""Energy that is drawn evenly from a start to an end, or at once if they are the same."""

_DIGITS = 12


def gap_draw(station: Station, start: int, end: int) -> Draw:
    return end if end - start >= station.off_from else start, end, station.idle_energy(end - start)


def draws_of(run: Run) -> Iterator[Draw]:
    station = run.station
    for place, job in enumerate(run.jobs):
        begin, start, end = run.begins[place], run.starts[place], run.ends[place]
        if place and begin > run.ends[place - 1]:
            yield gap_draw(station, run.ends[place - 1], begin)
        work = ((begin, start), run.setup_energies[place]), ((start, end), station.energies.get(job, 0.0))
        for span, energy in work:
            if place in run.pauses:
                for since, until, share in pieces(span, run.pauses[place]):
                    yield gap_draw(station, since, until) if share is None else (since, until, energy * share)
            elif energy:
                yield *span, energy


def charges(shop: ShopTables, draws: Sequence[Draw]) -> dict[Billed, Floats]:
    """Return what each draw comes to, under each rate of the shop."""
    starts, ends = np.array([draw[:2] for draw in draws], np.int64).reshape(-1, 2).T
    energies, until = np.array([draw[2] for draw in draws]), int(ends.max(initial=0))
    return {figure: energies * curve.steps(until).mean(starts, ends) for figure, curve in shop.curves.items()}


def bills_of(shop: ShopTables, runs: Iterable[Run]) -> dict[Billed, float]:
    """Return `cost` and `carbon`, as far as the shop has their rates."""
    if not shop.curves:
        return {}
    found = charges(shop, [draw for run in runs for draw in draws_of(run)])
    return {figure: net(parts.tolist()) for figure, parts in found.items()}


def net(parts: Sequence[float]) -> float:
    """Add up without float noise, even where negative prices cancel the others."""
    gross = fsum(map(abs, parts))
    return round(fsum(parts), _DIGITS - 1 - floor(log10(gross))) + 0.0 if gross else 0.0
