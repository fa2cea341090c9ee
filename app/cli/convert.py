"""`wattshop convert` and `wattshop template`: write a shop to a new file."""

from pathlib import Path
from typing import Any

import click

from app.cli.files import INPUT, Output, read_shop, reader_flags, refusing
from app.cli.output import table_format
from wattshop.formats import write_instance, write_template


@click.command()
@click.argument("file", type=INPUT)
@click.argument("output", type=Output(".json", ".xlsx"))
@reader_flags
def convert(file: str, output: Path, **flags: Any) -> None:
    """Write the shop in FILE to OUTPUT, a new .json file or an .xlsx workbook that reads back the same."""
    instance = read_shop(file, flags).instance
    if output.suffix.lower() == ".json":
        _write_new(output, instance.model_dump_json(exclude_unset=True).encode())
        return
    with refusing(file):
        _write_new(output, write_instance(instance))


@click.command()
@click.argument("file", type=Output(".csv", ".xlsx"))
def template(file: Path) -> None:
    """Write a filled-in example shop to FILE, a new .csv or .xlsx file."""
    _write_new(file, write_template(table_format(file)))


def _write_new(file: Path, content: bytes) -> None:
    try:
        with file.open("xb") as stream:
            stream.write(content)
    except OSError as error:
        raise click.ClickException(f"Could not write {str(file)!r}: {error.strerror}.") from None
