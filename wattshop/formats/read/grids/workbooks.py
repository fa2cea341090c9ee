"""Tells which kind of workbook a file is, and reads its sheets."""

from wattshop.formats.read.errors import malformed, refused, shown
from wattshop.formats.read.grids.archive import Archive, damaged
from wattshop.formats.read.grids.grid import Row, SheetBuilder
from wattshop.formats.read.grids.ods_reader import CONTENT, read_ods
from wattshop.formats.read.grids.xls_reader import read_xls
from wattshop.formats.read.grids.xlsx_reader import read_xlsx
from wattshop.formats.read.limits import ReadLimits
from wattshop.model import InputError

_XLS, _ZIPS = b"\xd0\xcf\x11\xe0", (b"PK\x03\x04", b"PK\x05\x06")
_OTHER_FILES = {
    (b"%pdf-",): "a PDF document",
    (b"\x1f\x8b",): "packed with gzip",
    (
        b"<html",
        b"<!doctype html",
        b"<table",
        b"<?xml",
        b"mime-version:",
    ): "a web page or XML, whatever its name",
}


def is_workbook(data: bytes) -> bool:
    """Raise InputError if the file is of a kind that cannot be read."""
    for signatures, kind in _OTHER_FILES.items():
        if data[:100].lstrip(b"\xef\xbb\xbf \r\n").lower().startswith(signatures):
            raise malformed(f"the file is {kind}; save it as a plain .xlsx or .csv file")
    return data.startswith((_XLS, *_ZIPS))


def read_sheets(data: bytes, limits: ReadLimits) -> dict[str, list[Row]]:
    """Return the filled sheets of an .xlsx, .ods or .xls workbook, of which there is at least one."""
    builder = SheetBuilder(limits.rows)
    try:
        if data.startswith(_XLS):
            read_xls(data, builder)
        elif CONTENT in (archive := Archive(data, limits.unpacked_bytes)):
            read_ods(archive, builder, limits.rows)
        else:
            read_xlsx(archive, builder)
    except InputError:
        raise
    except (LookupError, OverflowError, TypeError, ValueError) as error:
        damaged(f"a cell or a reference in it is invalid ({error})")
    if not builder.sheets:
        raise refused("the workbook is empty")
    return builder.sheets


def named_sheet(names: list[str], chosen: str) -> str:
    for name in names:
        if name.strip().casefold() == chosen.casefold():
            return name
    raise refused(f"sheet: there is no filled sheet {shown(chosen)}, only {', '.join(map(shown, names))}")
