"""What a plan comes to in money and in carbon."""

from collections.abc import Sequence
from itertools import chain
from math import floor, fsum, log10
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wattshop.judge.runs import Run, joined
from wattshop.judge.shop import ShopTables
from wattshop.model.rates import Billed, Floats

Integers = NDArray[np.int64]

_DIGITS = 12


class Draws(NamedTuple):
    """Energies, each drawn evenly from its start to its end, or at once if those are the same."""

    starts: Integers
    ends: Integers
    energies: Floats


def charges(shop: ShopTables, draws: Draws) -> dict[Billed, Floats]:
    """Return what each draw comes to, under each rate of the shop."""
    starts, ends, energies = draws
    until = int(ends.max(initial=0))
    since = int(starts.min(initial=until))
    return {
        figure: energies * curve.steps(until, since).mean(starts, ends)
        for figure, curve in shop.curves.items()
    }


def bills_of(shop: ShopTables, runs: Sequence[Run]) -> dict[Billed, float]:
    """Return `cost` and `carbon`, as far as the shop has their rates."""
    if not shop.curves:
        return {}
    return {figure: net(parts.tolist()) for figure, parts in charges(shop, _draws(runs)).items()}


def _draws(runs: Sequence[Run]) -> Draws:
    """Return the draws of all work and all gaps. It is in arrays, since a plan may pause a million times."""
    owners = np.repeat(np.arange(len(runs)), [len(run.jobs) for run in runs])
    begins, starts, ends = (
        joined(getattr(run, name) for run in runs) for name in ("begins", "starts", "ends")
    )
    setups = [energy for run in runs for energy in run.setup_energies]
    work = [run.station.energies[option] for run in runs for option in run.options]
    # Each setup, and then its processing. What is too short for a tick is billed on its side of the start.
    since = np.column_stack([np.minimum(begins, starts - 1), starts]).ravel()
    until = np.column_stack([starts, np.maximum(ends, starts + 1)]).ravel()
    paused = [run.pauses.get(place, ()) for run in runs for place in range(len(run.jobs))]
    stops, resumes = joined(chain.from_iterable(paused)).reshape(-1, 2).T
    places = np.repeat(np.arange(len(paused)), list(map(len, paused)))
    spans = 2 * places + (stops >= starts[places])
    stops, resumes = np.minimum([stops, resumes], until[spans])
    pieces = _without_pauses(
        Draws(since, until, np.column_stack([setups, work]).ravel()), spans, stops, resumes
    )
    gaps = np.flatnonzero((owners[1:] == owners[:-1]) & (begins[1:] > ends[:-1]))
    idle = _idle(
        runs,
        owners[np.append(gaps, places)],
        np.append(ends[gaps], stops),
        np.append(begins[gaps + 1], resumes),
    )
    draws = Draws._make(map(np.append, pieces, idle))
    return Draws._make(column[draws.energies != 0] for column in draws)


def _without_pauses(work: Draws, spans: Integers, stops: Integers, resumes: Integers) -> Draws:
    """Cut the draws at `spans` into the pieces between their pauses, which share their energy."""
    starts, ends = np.insert(work.starts, spans + 1, resumes), np.insert(work.ends, spans, stops)
    wholes = np.insert(np.arange(len(work.starts)), spans, spans)
    working = np.maximum(np.bincount(wholes, ends - starts), 1)
    return Draws(starts, ends, work.energies[wholes] * ((ends - starts) / working[wholes]))


def _idle(runs: Sequence[Run], owners: Integers, starts: Integers, ends: Integers) -> Draws:
    """A machine that is switched off draws its energy as it comes on again."""
    off_from, standby_rate, switch_energy = (
        np.array([getattr(run.station, name) for run in runs])[owners]
        for name in ("off_from", "standby_rate", "switch_energy")
    )
    is_off = ends - starts >= off_from
    return Draws(
        np.where(is_off, ends, starts), ends, np.where(is_off, switch_energy, (ends - starts) * standby_rate)
    )


def net(parts: Sequence[float]) -> float:
    """Add up without float noise, even where negative prices cancel the others."""
    gross = fsum(map(abs, parts))
    return round(fsum(parts), _DIGITS - 1 - floor(log10(gross))) + 0.0 if gross else 0.0
