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
from wattshop.formats import Doubt, RateOptions, RateReading, Reading, ReadOptions, read_file, read_rate
from wattshop.formats.read.errors import refused
from wattshop.formats.read.options import over_profile, read_profile
from wattshop.formats.read.rates.headings import RateName
from wattshop.formats.read.shops.known import kept_profile, next_options
from wattshop.model import InputError, Instance, parse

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
    command = flag("strict", "Refuse a file that leaves a doubt.", is_flag=True)(command)
    command = flag("profile", "A JSON file of options and answers. Flags outrank it.", type=INPUT)(command)
    command = flag("carbon", "Likewise, of carbon intensities.", type=INPUT)(command)
    return flag("prices", "A CSV file or workbook of electricity prices, as downloaded.", type=INPUT)(command)


class _Entry(click.types.StringParamType):
    """In a variable, entries are parted by semicolons, since headers have spaces."""

    envvar_list_splitter = ";"


def read_shop(file: str, flags: dict[str, Any], known: Instance | None = None) -> Reading:
    """Read a shop, or a `known` one's next export, and its files of rates as the `reader_flags` say."""
    options = _options(flags, known)
    with refusing(file):
        reading = read_file(read_bytes(file), options, known=known)
        _tell(reading.notes, reading.doubts, flags)
    rates: dict[RateName, str | None] = {"price": flags["prices"], "carbon_intensity": flags["carbon"]}
    for name, path in ((name, path) for name, path in rates.items() if path):
        found = read_rate_file(path, name, flags, reading.instance)
        with refusing(path):
            _tell([f"The shop's own {name} was replaced."] * bool(getattr(reading.instance, name)), [], flags)
            reading = replace(reading, instance=found.added_to(reading.instance))
    return reading


def read_rate_file(file: str, name: RateName, flags: dict[str, Any], shop: Instance) -> RateReading:
    """Read a file of rates for a shop, with the profiles that the shop keeps."""
    given = _options(flags, shop).for_rate(name).model_dump()
    with refusing(file):
        kept = kept_profile(shop, "price_profile") if name == "price" else {}
        options, prefix = parse(RateOptions, over_profile(given, kept)), f"{name.partition('_')[0]}_"
        found = read_rate(read_bytes(file), options, zone=shop.zone, prefix=prefix)
        _tell(found.notes, found.doubts, flags)
    return found


def read_bytes(file: str) -> bytes:
    return sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()


def _options(flags: dict[str, Any], known: Instance | None) -> ReadOptions:
    given = {name: flags.get(name) for name in ReadOptions.model_fields}
    with refusing(flags.get("profile") or ""):
        profile = read_profile(read_bytes(flags["profile"])) if flags.get("profile") else {}
    with refusing("a flag or the profile" if profile else "a flag"):
        return next_options(over_profile(given, profile), known)


def _tell(notes: list[str], doubts: list[Doubt], flags: dict[str, Any]) -> None:
    if doubts and flags.get("strict"):
        raise refused(*map(str, doubts))
    for note in notes:
        if not any(doubt.detail[1:-1] in note for doubt in doubts):
            click.echo(f"Note: {harmless(note)}", err=True)
    for doubt in doubts:
        click.echo(f"Warning: {harmless(str(doubt))}", err=True)


@contextmanager
def refusing(source: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults = (f"{fault.pointer}: {fault.detail}".removeprefix(": ") for fault in error.faults)
        faults = (re.sub(r"\bset (price|carbon)_(column|unit)\b", r"set --\1-\2", fault) for fault in faults)
        lines = [f"Cannot use {source}:", *(f"  {fault}" for fault in faults)]
        raise click.ClickException("\n".join(map(harmless, lines))) from None
