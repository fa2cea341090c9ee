"""The pictures of the side-by-side benchmark."""

from collections.abc import Mapping
from math import ceil
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from benchmarks.summaries import Results, mean_ratio

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_STYLES = (("#009E73", "o"), ("#0072B2", "s"), ("#E69F00", "^"), ("#CC79A7", "D"))


def fronts(results: Mapping[str, Results], seconds: float, path: Path) -> None:
    """Draw each solver's front of the first seed, a panel for each shop."""
    shops = list(next(iter(results.values())))
    columns = min(3, len(shops))
    rows = ceil(len(shops) / columns)
    figure = Figure(figsize=(max(8, 4 * columns), 3.2 * rows + 0.7), layout="constrained")
    for number, shop in enumerate(shops, start=1):
        axes = figure.add_subplot(rows, columns, number, title=shop.name, xlabel="Makespan", ylabel="Energy")
        axes.step(*np.transpose(shop.reference), where="post", color="0.5", linewidth=1, label="reference")
        for (name, each), (colour, marker) in zip(results.items(), _STYLES, strict=True):
            axes.plot(*np.transpose(each[shop][0].front), marker, color=colour, markersize=3.5, label=name)
        _declutter(axes)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    figure.suptitle(f"Fronts after {seconds:g} s on one core (lower left is better)")
    figure.savefig(path, dpi=110)


def quality_against_time(results: Mapping[str, Results], seconds: float, path: Path) -> None:
    """Draw the mean hypervolume ratio over the course of the same runs."""
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="Seconds on one core", ylabel="Mean hypervolume ratio")
    times = np.geomspace(seconds / 300, seconds, 40)
    for (name, each), (colour, marker) in zip(results.items(), _STYLES, strict=True):
        ratios = [*(mean_ratio(each, time) for time in times[:-1]), mean_ratio(each)]
        axes.plot(times, ratios, color=colour, marker=marker, markevery=[-1], label=name)
    axes.axhline(1, color="0.5", linewidth=1, label="reference")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.set_title("Quality against time (higher is better)")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    _declutter(axes)
    figure.savefig(path, dpi=110)


def _declutter(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92")
