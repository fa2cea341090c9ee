"""`wattshop solve`: plan a shop from a file, without a server."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from app.cli.files import INPUT, Output, choices, flag, read_bytes, read_shop, reader_flags, refusing
from app.cli.output import front_json, front_table, harmless, write_files
from wattshop.cores import usable_cores
from wattshop.formats import (
    decode_json,
)
from wattshop.judge import Judge, front_warnings
from wattshop.model import Front, Instance, Notice, Progress, Settings, parse

_COMPILING = "compiling the solver, which a first run does for up to a minute"


@click.command(epilog="Each option is also an environment variable: --time-limit is WATTSHOP_TIME_LIMIT.")
@click.argument("file", type=INPUT)
@flag("front", "Write the front: .json, .csv or .xlsx.", type=Output(".json", ".csv", ".xlsx"))
@flag("schedule", "Write the picked schedule: .json, .csv or .xlsx.", type=Output(".json", ".csv", ".xlsx"))
@flag(
    "detail",
    "full adds changeovers, pauses, switching and lateness to a schedule's table.",
    type=click.Choice(["operations", "full"]),
    default="operations",
)
@flag("gantt", "Write its Gantt chart: .svg or .json.", type=Output(".svg", ".json"))
@flag(
    "pick",
    "The schedule to write.",
    type=click.Choice(["fastest", "balanced", "greenest", "cheapest", "baseline"]),
    default="balanced",
    show_default=True,
)
@flag("json", "Print the front as JSON.", is_flag=True)
@flag("quiet", "Show no progress.", is_flag=True)
@flag(
    "objectives",
    "What the front trades; by default makespan,energy, or with prices makespan,cost.",
    metavar="makespan|tardiness,energy|cost|carbon",
)
@flag("max-makespan", "End by this time or timestamp, if that can be done.", metavar="MOMENT")
@flag("time-limit", "Seconds of solving; 300 by default.", metavar="SECONDS")
@flag("stall-limit", "Stop after so long without a better front; 30 by default.", metavar="SECONDS|never")
@flag("max-generations", "Stop after so many generations.", metavar="N")
@flag("algorithm", "The first is the default.", type=choices(Settings, "algorithm"))
@flag("seed", "Drawn if left out.", metavar="N")
@flag("threads", "One for each core by default.", metavar="N")
@flag("population-size", "40 by default.", metavar="N")
@flag("shift", "Which way operations may move to save energy.", type=choices(Settings, "shift"))
@flag(
    "machine-genes",
    "What a gene of the paper's algorithms belongs to.",
    type=choices(Settings, "machine_genes"),
)
@flag("settings", "A JSON file with any settings. Flags outrank it.", type=INPUT)
@reader_flags
def solve(file: str, pick: str, quiet: bool, **flags: Any) -> None:
    """Solve the shop in FILE without a server, and print its front.

    FILE is JSON (an instance or a whole job body), CSV, a workbook or a research layout; - is standard input.
    Ctrl-C ends the search and keeps the best front so far.
    """
    outputs = {kind: flags[kind] for kind in ("front", "schedule", "gantt") if flags[kind]}
    inputs = {Path(name).resolve() for name in (file, flags["prices"], flags["carbon"]) if name}
    if len({path.resolve() for path in outputs.values()} - inputs) < len(outputs):
        raise click.UsageError("Each output needs a file of its own, which is not the input.")
    reading = read_shop(file, flags)
    if pick == "cheapest" and reading.instance.price is None:
        raise click.UsageError("--pick cheapest needs a price, and the shop has none; add --prices.")
    settings = _settings(reading.settings, flags)
    with refusing("the settings"):
        settings.check_against(reading.instance)
    _warn(Judge(reading.instance).warnings())
    with refusing(file):
        front = _search(reading.instance, settings, quiet)
    _warn(front_warnings(reading.instance, settings, front.points))
    failures = list(write_files(outputs, reading.instance, front, pick, flags["detail"] == "full"))
    click.echo(front_json(front) if flags["json"] else front_table(front, reading.instance))
    if failures:
        raise click.ClickException("\n".join(failures))


def _warn(warnings: list[Notice]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {harmless(warning.detail)}", err=True)


def _settings(from_body: Settings | None, flags: dict[str, Any]) -> Settings:
    fields = {"threads": usable_cores()}
    if from_body is not None:
        fields |= from_body.model_dump(exclude_unset=True)
    if file := flags["settings"]:
        with refusing(file):
            fields |= parse(Settings, decode_json(read_bytes(file))).model_dump(exclude_unset=True)
    given = {name: flags[name] for name in Settings.model_fields if flags.get(name) is not None}
    if given.get("stall_limit") == "never":
        given["stall_limit"] = None
    if "objectives" in given:
        given["objectives"] = [name.strip() for name in given["objectives"].split(",")]
    with refusing("a flag"):
        settings = parse(Settings, fields | given)
    return settings.model_copy(update={"threads": min(settings.threads or 1, usable_cores())})


def _search(instance: Instance, settings: Settings, quiet: bool) -> Front:
    # Imported here, since the API process shares this command line and must not load numba.
    from wattshop import solver

    layout = "{percentage:3.0f}%|{bar}| {n:.0f}/{total:g} s{postfix}"
    # A log gets a line now and then, and a terminal a moving bar.
    interval = 0.1 if sys.stderr.isatty() else 5
    with (
        _interruption() as interrupted,
        tqdm(
            total=settings.time_limit,
            bar_format=layout,
            disable=quiet,
            leave=False,
            mininterval=interval,
            miniters=0,
        ) as bar,
    ):

        def show(progress: Progress) -> None:
            effort = f"front of {progress.front_size}, {progress.evaluations:,} evaluations"
            bar.set_postfix_str(_COMPILING if progress.compiling else effort, False)
            bar.update(min(progress.elapsed, settings.time_limit) - bar.n)

        return solver.solve(instance, settings, show, interrupted.is_set)


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into a request to stop. A second one aborts."""
    requested = threading.Event()

    def request(*_signal: object) -> None:
        requested.set()
        signal.signal(signal.SIGINT, previous)

    previous = signal.signal(signal.SIGINT, request)
    try:
        yield requested
    finally:
        signal.signal(signal.SIGINT, previous)
