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
from app.cli.following import follow
from app.cli.output import front_json, front_table, harmless, write_files
from wattshop.cores import usable_cores
from wattshop.formats import Reading, decode_json
from wattshop.judge import Judge, front_warnings
from wattshop.model import Front, Instance, Notice, Point, Progress, Settings, parse
from wattshop.model.front import named_points

_COMPILING = "compiling the solver, which a first run does for up to a minute"


@click.command(epilog="Each option is also an environment variable: --time-limit is WATTSHOP_TIME_LIMIT.")
@click.argument("file", type=INPUT, required=False)
@flag("follow", "Carry on from this plan, as --save or --schedule wrote it.", type=INPUT)
@flag(
    "now", "With --follow: the time or timestamp from which to plan, if not --start-time.", metavar="MOMENT"
)
@flag("save", "Write the picked plan with its shop, for the next --follow.", type=Output(".json"))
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
    "The schedule to write; by default balanced, or of a front of moves the least late.",
    type=click.Choice(["fastest", "balanced", "greenest", "cheapest", "steadiest", "baseline"]),
)
@flag("json", "Print the front as JSON.", is_flag=True)
@flag("quiet", "Show no progress.", is_flag=True)
@flag(
    "objectives",
    "What the front trades; by default makespan,energy, with prices makespan,cost, "
    "and with --follow tardiness,moves.",
    metavar="makespan|tardiness,energy|cost|carbon|moves",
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
def solve(file: str | None, pick: str | None, quiet: bool, **flags: Any) -> None:
    """Solve the shop in FILE without a server, and print its front.

    FILE is JSON (an instance or a whole job body), CSV, a workbook or a research layout; - is standard input.
    With --follow it is today's export, and may be left out if all has gone as planned.
    Ctrl-C ends the search and keeps the best front so far.
    """
    outputs = _outputs(file, flags)
    instance, settings = _request(file, flags)
    if pick == "cheapest" and instance.price is None:
        raise click.UsageError("--pick cheapest needs a price, and the shop has none; add --prices.")
    if pick == "steadiest" and settings.objectives_for(instance)[1] != "moves":
        raise click.UsageError(
            "--pick steadiest needs a front that trades moves, as --follow has by default."
        )
    with refusing("the settings"):
        settings.check_against(instance)
    _warn(Judge(instance).warnings())
    with refusing(file or flags["follow"]):
        front = _search(instance, settings, quiet)
    _warn(front_warnings(instance, settings, front.points))
    point = _picked(front, pick)
    if pick is None and outputs.keys() - {"front"}:
        _warn_if_later(instance, front, point)
    failures = list(write_files(outputs, instance, front, point.plan, flags["detail"] == "full"))
    click.echo(front_json(front) if flags["json"] else front_table(front, instance))
    if failures:
        raise click.ClickException("\n".join(failures))


def _outputs(file: str | None, flags: dict[str, Any]) -> dict[str, Path]:
    outputs = {kind: flags[kind] for kind in ("front", "schedule", "gantt", "save") if flags[kind]}
    inputs = {Path(name).resolve() for name in (file, flags["prices"], flags["carbon"]) if name}
    if len({path.resolve() for path in outputs.values()} - inputs) < len(outputs):
        raise click.UsageError("Each output needs a file of its own, which is not the input.")
    if flags["follow"] and Path(flags["follow"]).suffix.lower() == ".json":
        others = {path.resolve() for kind, path in outputs.items() if kind != "save"}
        if Path(flags["follow"]).resolve() in others:
            raise click.UsageError("Only --save may replace the plan that is followed.")
    return outputs


def _request(file: str | None, flags: dict[str, Any]) -> tuple[Instance, Settings]:
    """Return the shop to plan, which remembers how its files are read, and how to search it."""
    if flags["follow"]:
        found, reading = follow(file, flags)
        _warn(found.warnings)
        instance, settings = found.instance, _settings(reading, flags)
        settings.initial_schedules.insert(0, found.followed)
        if settings.objectives is None and settings.algorithm == "nsga2_ls":
            has_dates = any(job.due is not None for job in instance.jobs)
            settings.objectives = "tardiness" if has_dates else "makespan", "moves"
    elif file is None:
        raise click.UsageError("Missing argument 'FILE'.")
    elif flags["now"]:
        raise click.UsageError("--now needs --follow, the plan that has been followed until then.")
    else:
        reading = read_shop(file, flags)
        instance, settings = reading.instance, _settings(reading, flags)
    if reading and reading.profile and isinstance(instance.metadata, dict | None):
        instance.metadata = (instance.metadata or {}) | {"profile": reading.profile}
    return instance, settings


def _picked(front: Front, pick: str | None) -> Point:
    if pick == "baseline" and front.baseline:
        return front.baseline.point
    if pick is None and front.objectives[1] == "moves":
        return min(front.points, key=lambda point: (point.tardiness, point.moves))
    return named_points(front.points, front.objectives)[pick or "balanced"]


def _warn_if_later(instance: Instance, front: Front, point: Point) -> None:
    if point.tardiness > (least := front.points[0].tardiness):
        unit = f" {instance.time_unit}s" if instance.time_unit else ""
        other = f"has {least:,.10g}" if least else "is on time"
        late = f"the balanced plan that is written has a tardiness of {point.tardiness:,.10g}{unit}"
        click.echo(f"Warning: {late}, and the least late one {other}; --pick fastest writes that", err=True)


def _warn(warnings: list[Notice]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {harmless(warning.detail)}", err=True)


def _settings(reading: Reading | None, flags: dict[str, Any]) -> Settings:
    fields = {"threads": usable_cores()}
    if reading and reading.settings:
        fields |= reading.settings.model_dump(exclude_unset=True)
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
