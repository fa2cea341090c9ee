"""`wattshop solve` and `wattshop template`: plan a shop from a file, without a server."""

import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, get_args

import click
from pydantic import BaseModel
from tqdm import tqdm

from app.cli.output import front_json, front_table, harmless, table_format, write_files
from app.config import usable_cores, variable
from wattshop.formats import (
    Reading,
    ReadOptions,
    decode_json,
    read_file,
    read_rate,
    write_template,
)
from wattshop.formats.read.rate_units import RateName
from wattshop.judge import Judge, front_warnings
from wattshop.model import Front, InputError, Instance, Notice, Progress, Settings, parse

_COMPILE_NOTICE_AFTER = 3
"""Seconds. Kernels that are already compiled load sooner."""

_INPUT = click.Path(exists=True, dir_okay=False, allow_dash=True)

Command = TypeVar("Command", bound=Callable[..., Any])


class _Output(click.Path):
    """A file to write. It is checked at once, so that no solve is wasted on a mistyped path."""

    def __init__(self, *suffixes: str) -> None:
        super().__init__(dir_okay=False, readable=False, writable=True, path_type=Path)
        self._suffixes = suffixes

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        path = Path(os.fsdecode(super().convert(value, param, ctx)))
        if path.suffix.lower() not in self._suffixes:
            self.fail(f"{str(path)!r} must end in {' or '.join(self._suffixes)}.", param, ctx)
        if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            self.fail(f"the folder {str(path.parent)!r} does not exist, or is not writable.", param, ctx)
        return path


def _flag(name: str, help: str, **details: Any) -> Callable[[Command], Command]:
    return click.option(f"--{name}", envvar=variable(name.replace("-", "_")), help=help, **details)


def _choices(model: type[BaseModel], field: str) -> "click.Choice[str]":
    annotation = model.model_fields[field].annotation
    members = get_args(annotation)
    return click.Choice(members if isinstance(members[0], str) else get_args(members[0]))


def _reader_flag(name: str, **details: Any) -> Callable[[Command], Command]:
    return _flag(name, ReadOptions.model_fields[name.replace("-", "_")].description or "", **details)


@click.command(epilog="Each option is also an environment variable: --time-limit is WATTSHOP_TIME_LIMIT.")
@click.argument("file", type=_INPUT)
@_flag("front", "Write the front: .json, .csv or .xlsx.", type=_Output(".json", ".csv", ".xlsx"))
@_flag("schedule", "Write the picked schedule: .json, .csv or .xlsx.", type=_Output(".json", ".csv", ".xlsx"))
@_flag("gantt", "Write its Gantt chart: .svg or .json.", type=_Output(".svg", ".json"))
@_flag(
    "pick",
    "The schedule to write.",
    type=click.Choice(["fastest", "balanced", "greenest", "cheapest", "baseline"]),
    default="balanced",
    show_default=True,
)
@_flag("json", "Print the front as JSON.", is_flag=True)
@_flag("quiet", "Show no progress.", is_flag=True)
@_flag("prices", "A CSV file or workbook of electricity prices, as downloaded.", type=_INPUT)
@_flag("carbon", "Likewise, of carbon intensities.", type=_INPUT)
@_flag(
    "objectives",
    "What the front trades; by default makespan,energy, or with prices makespan,cost.",
    metavar="makespan|tardiness,energy|cost|carbon",
)
@_flag("max-makespan", "End by this time or timestamp, if that can be done.", metavar="MOMENT")
@_flag("time-limit", "Seconds of solving; 300 by default.", metavar="SECONDS")
@_flag("stall-limit", "Stop after so long without a better front; 30 by default.", metavar="SECONDS|never")
@_flag("max-generations", "Stop after so many generations.", metavar="N")
@_flag("algorithm", "The first is the default.", type=_choices(Settings, "algorithm"))
@_flag("seed", "Drawn if left out.", metavar="N")
@_flag("threads", "One for each core by default.", metavar="N")
@_flag("population-size", "40 by default.", metavar="N")
@_flag("shift", "Which way operations may move to save energy.", type=_choices(Settings, "shift"))
@_flag("settings", "A JSON file with any settings. Flags outrank it.", type=_INPUT)
@_reader_flag("time-unit", type=_choices(ReadOptions, "time_unit"))
@_reader_flag("start-time")
@_reader_flag("time-zone")
@_reader_flag("encoding")
@_reader_flag("decimal", type=_choices(ReadOptions, "decimal"))
@_reader_flag("date-order", type=_choices(ReadOptions, "date_order"))
@_reader_flag("sheet")
@_reader_flag("stages")
@_reader_flag("layout", type=_choices(ReadOptions, "layout"))
@_reader_flag("price-column")
@_reader_flag("price-unit")
@_reader_flag("fee")
@_reader_flag("carbon-column")
@_reader_flag("carbon-unit")
def solve(file: str, pick: str, quiet: bool, **flags: Any) -> None:
    """Solve the shop in FILE without a server, and print its front.

    FILE is JSON (an instance or a whole job body), CSV, xlsx or a research layout; - is standard input.
    Ctrl-C ends the search and keeps the best front so far.
    """
    outputs = {kind: flags[kind] for kind in ("front", "schedule", "gantt") if flags[kind]}
    inputs = {Path(name).resolve() for name in (file, flags["prices"], flags["carbon"]) if name}
    if len({path.resolve() for path in outputs.values()} - inputs) < len(outputs):
        raise click.UsageError("Each output needs a file of its own, which is not the input.")
    with _refusing("a flag"):
        options = parse(ReadOptions, {name: flags.get(name) for name in ReadOptions.model_fields})
    with _refusing(file):
        reading = read_file(_read(file), options)
    reading = _with_rate(
        _with_rate(reading, "price", flags["prices"], options), "carbon_intensity", flags["carbon"], options
    )
    if pick == "cheapest" and reading.instance.price is None:
        raise click.UsageError("--pick cheapest needs a price, and the shop has none; add --prices.")
    settings = _settings(reading.settings, flags)
    with _refusing("the settings"):
        settings.check_against(reading.instance)
    for note in reading.notes:
        click.echo(f"Note: {harmless(note)}", err=True)
    _warn(Judge(reading.instance).warnings())
    with _refusing(file):
        front = _search(reading.instance, settings, quiet)
    _warn(front_warnings(reading.instance, settings, front.points))
    failures = list(write_files(outputs, reading.instance, front, pick))
    click.echo(front_json(front) if flags["json"] else front_table(front, reading.instance))
    if failures:
        raise click.ClickException("\n".join(failures))


@click.command()
@click.argument("file", type=_Output(".csv", ".xlsx"))
def template(file: Path) -> None:
    """Write a filled-in example shop to FILE, a new .csv or .xlsx file."""
    try:
        with file.open("xb") as stream:
            stream.write(write_template(table_format(file)))
    except OSError as error:
        raise click.ClickException(f"Could not write {str(file)!r}: {error.strerror}.") from None


def _read(file: str) -> bytes:
    return sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()


def _with_rate(reading: Reading, name: RateName, file: str | None, options: ReadOptions) -> Reading:
    if file is None:
        return reading
    with _refusing(file, "price" if name == "price" else "carbon"):
        found = read_rate(_read(file), options.for_rate(name), zone=reading.instance.zone)
        replaced = [f"The shop's own {name} was replaced."] if getattr(reading.instance, name) else []
        return replace(
            reading, instance=found.added_to(reading.instance), notes=reading.notes + found.notes + replaced
        )


@contextmanager
def _refusing(source: str, rate: str = "") -> Iterator[None]:
    """The advice on a file of a `rate` names that reader's options, which here are flags."""
    try:
        yield
    except InputError as error:
        faults = (f"{fault.pointer}: {fault.detail}".removeprefix(": ") for fault in error.faults)
        if rate:
            faults = (re.sub(r"\bset (column|unit)\b", rf"set --{rate}-\1", fault) for fault in faults)
        lines = [f"Cannot use {source}:", *(f"  {fault}" for fault in faults)]
        raise click.ClickException("\n".join(map(harmless, lines))) from None


def _warn(warnings: list[Notice]) -> None:
    for warning in warnings:
        click.echo(f"Warning: {harmless(warning.detail)}", err=True)


def _settings(from_body: Settings | None, flags: dict[str, Any]) -> Settings:
    fields = {"threads": usable_cores()}
    if from_body is not None:
        fields |= from_body.model_dump(exclude_unset=True)
    if file := flags["settings"]:
        with _refusing(file):
            fields |= parse(Settings, decode_json(_read(file))).model_dump(exclude_unset=True)
    given = {name: flags[name] for name in Settings.model_fields if flags.get(name) is not None}
    if given.get("stall_limit") == "never":
        given["stall_limit"] = None
    if "objectives" in given:
        given["objectives"] = [name.strip() for name in given["objectives"].split(",")]
    with _refusing("a flag"):
        settings = parse(Settings, fields | given)
    return settings.model_copy(update={"threads": min(settings.threads or 1, usable_cores())})


def _search(instance: Instance, settings: Settings, quiet: bool) -> Front:
    # Imported here, since the API process shares this command line and must not load numba.
    from wattshop import solver

    message = "Loading the solver. On a first run that means compiling it, which takes a few minutes."
    notice = threading.Timer(_COMPILE_NOTICE_AFTER, click.echo, [message], {"err": True})
    if not quiet:
        notice.start()
    try:
        solver.warm_up()
    finally:
        notice.cancel()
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
            bar.set_postfix_str(
                f"front of {progress.front_size}, {progress.evaluations:,} evaluations", False
            )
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
