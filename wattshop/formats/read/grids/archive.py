"""The zipped XML parts of a workbook, read in bounded time and memory."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import NamedTuple, NoReturn
from xml.parsers import expat

from wattshop.formats.read.errors import TooLargeError, malformed
from wattshop.model import Fault

_CHUNK = 2**16
_LONGEST_TAG = 2**20
_MOST_DEPTH = 64
_MIXED = frozenset({"p", "span", "a"})
"""OpenDocument's elements with text between their children, which comes as elements named `#text`."""
_BLANK_CELLS = re.compile(rb"(?:<c(?: [^<>]*|/)?>(?:(?<=/>)|</c>)){8,}")
# How zipfile and expat report damage.
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, LookupError, RuntimeError, ValueError)


class Element(NamedTuple):
    """An XML element that has just closed. Names are without their namespace prefix."""

    tag: str
    attributes: dict[str, str]
    text: str
    parent: str


def damaged(cause: object) -> NoReturn:
    raise malformed(f"the file is not a readable xlsx or ods workbook: {str(cause)[:200]}") from None


class Archive:
    """A workbook's parts. Unpacking stops at `most_bytes`, also if one part is read many times."""

    def __init__(self, data: bytes, most_bytes: int) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE as error:
            damaged(f"it is damaged or cut off ({error})")
        self._parts = {part.filename.replace("\\", "/").lower(): part for part in self._zip.infolist()}
        self._most_bytes = most_bytes
        self._unpacked = 0
        # zipfile never yields more than a part's declared size, so that size can be trusted.
        self._check_size(sum(part.file_size for part in self._zip.infolist()))

    def __contains__(self, name: str) -> bool:
        return name in self._parts

    def relations(self, name: str) -> dict[str, tuple[str, str]]:
        """Return the kind and name of each part that a part refers to, by the reference's id."""
        folder, file = posixpath.split(name)
        return {
            link.get("Id", ""): (
                link.get("Type", "").rpartition("/")[2],
                posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/"),
            )
            for tag, link, *_ in self.elements(posixpath.join(folder, "_rels", f"{file}.rels"))
            if tag == "Relationship"
        }

    def elements(self, name: str) -> Iterator[Element]:
        """Yield the elements of a part as they close, children first."""
        part = self._parts.get(name.lower())
        if part is None:
            damaged(f"it has no part {name!r}; save it from your spreadsheet as .xlsx")
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            damaged("it is packed in a way that no spreadsheet uses")
        self._unpacked += part.file_size
        self._check_size(self._unpacked)
        try:
            with self._zip.open(part) as stream:
                yield from _parse(_without_blanks(iter(lambda: stream.read(_CHUNK), b"")))
        except _DAMAGE as error:
            damaged(f"its part {name!r} is damaged ({error})")

    def _check_size(self, size: int) -> None:
        if size > self._most_bytes:
            detail = f"the workbook unpacks to {size:,} bytes, past the limit of {self._most_bytes:,}"
            raise TooLargeError([Fault(pointer="", detail=detail)])


def _without_blanks(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Shorten each run of cells that are only formatted, of which a sheet can hold millions.

    What is left is the last one that says where it is, and `<blanks count="n"/>` for those after it.
    """

    def shorten(run: re.Match[bytes]) -> bytes:
        _, found, after = run[0].rpartition(b' r="')
        reference, _, rest = after.partition(b'"') if found else (b"", b"", after)
        if b"r" in rest:
            return run[0]
        return (b'<c r="%b"/>' % reference if found else b"") + b'<blanks count="%d"/>' % rest.count(b"<c")

    tail = b""
    for chunk in chunks:
        # From a CDATA section on, what looks like a cell may be a user's text.
        if b"<![" in tail + chunk:
            yield chunk
            yield from chunks
            return
        tail = chunk[-2:]
        yield _BLANK_CELLS.sub(shorten, chunk)


def _parse(chunks: Iterator[bytes]) -> Iterator[Element]:
    opened: list[tuple[str, dict[str, str]]] = [("", {})]
    closed: list[Element] = []
    text: list[str] = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(opened) > _MOST_DEPTH:
            raise ValueError("its XML is nested too deeply")
        if text and opened[-1][0] in _MIXED:
            closed.append(Element("#text", {}, "".join(text), opened[-1][0]))
        opened.append((name.rpartition(":")[2], attributes))
        text.clear()

    def end(_name: str) -> None:
        closed.append(Element(*opened.pop(), "".join(text), opened[-1][0]))
        text.clear()

    def doctype(*_declaration: object) -> None:
        raise ValueError("its XML declares a document type, whose entities could expand without bound")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text.append, doctype
    fed = 0
    for chunk in chunks:
        parser.Parse(chunk)
        fed += len(chunk)
        # expat scans an unfinished tag again with each chunk.
        if fed - parser.CurrentByteIndex > _LONGEST_TAG:
            raise ValueError("one of its XML tags is too long")
        yield from closed
        closed.clear()
    parser.Parse(b"", True)
    yield from closed
