"""What the commands that read and write files share: their flags, and how they refuse."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeVar, get_args, get_origin

import click
from pydantic import BaseModel

from app.cli.output import harmless
from app.config import variable
from wattshop.formats import Reading, ReadOptions, read_file, read_rate
from wattshop.formats.read.rates.headings import RateName
from wattshop.model import InputError, parse

INPUT = click.Path(exists=True, dir_okay=False, allow_dash=True)

Command = TypeVar("Command", bound=Callable[..., Any])


class Output(click.Path):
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


def flag(name: str, help: str, **details: Any) -> Callable[[Command], Command]:
    return click.option(f"--{name}", envvar=variable(name.replace("-", "_")), help=help, **details)


def choices(model: type[BaseModel], field: str) -> "click.Choice[str]":
    annotation = model.model_fields[field].annotation
    members = get_args(annotation)
    return click.Choice(members if isinstance(members[0], str) else get_args(members[0]))


def reader_flags(command: Command) -> Command:
    """Add a flag for each option of the readers, and for the files of rates."""
    for name, field in reversed(ReadOptions.model_fields.items()):
        details: dict[str, Any] = {}
        if get_origin(field.annotation) is list:
            details = {"multiple": True, "type": _Entry(), "metavar": "NAME=VALUE"}
        elif get_origin(get_args(field.annotation)[0]) is Literal:
            details = {"type": choices(ReadOptions, name)}
        if name != "name":
            command = flag(name.replace("_", "-"), field.description or "", **details)(command)
    command = flag("carbon", "Likewise, of carbon intensities.", type=INPUT)(command)
    return flag("prices", "A CSV file or workbook of electricity prices, as downloaded.", type=INPUT)(command)


class _Entry(click.types.StringParamType):
    """In a variable, entries are parted by semicolons, since headers have spaces."""

    envvar_list_splitter = ";"


def read_shop(file: str, flags: dict[str, Any]) -> Reading:
    """Read a shop and its files of rates as the `reader_flags` say."""
    with refusing("a flag"):
        options = parse(ReadOptions, {name: flags.get(name) for name in ReadOptions.model_fields})
    with refusing(file):
        reading = read_file(read_bytes(file), options)
    reading = _with_rate(reading, "price", flags["prices"], options)
    reading = _with_rate(reading, "carbon_intensity", flags["carbon"], options)
    for note in reading.notes:
        click.echo(f"Note: {harmless(note)}", err=True)
    return reading


def read_bytes(file: str) -> bytes:
    return sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()


def _with_rate(reading: Reading, name: RateName, file: str | None, options: ReadOptions) -> Reading:
    if file is None:
        return reading
    with refusing(file, "price" if name == "price" else "carbon"):
        found = read_rate(read_bytes(file), options.for_rate(name), zone=reading.instance.zone)
        replaced = [f"The shop's own {name} was replaced."] if getattr(reading.instance, name) else []
        return replace(
            reading, instance=found.added_to(reading.instance), notes=reading.notes + found.notes + replaced
        )


@contextmanager
def refusing(source: str, rate: str = "") -> Iterator[None]:
    """The advice on a file of a `rate` names that reader's options, which here are flags."""
    try:
        yield
    except InputError as error:
        faults = (f"{fault.pointer}: {fault.detail}".removeprefix(": ") for fault in error.faults)
        if rate:
            faults = (re.sub(r"\bset (column|unit)\b", rf"set --{rate}-\1", fault) for fault in faults)
        lines = [f"Cannot use {source}:", *(f"  {fault}" for fault in faults)]
        raise click.ClickException("\n".join(map(harmless, lines))) from None
