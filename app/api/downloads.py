"""Answers that are files."""

import re
from typing import Any
from urllib.parse import quote

from fastapi import Response

_MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
}


def documented(*formats: str) -> dict[int | str, dict[str, Any]]:
    """Return the OpenAPI `responses` of a route that answers with one of these kinds of file."""
    # The first is the one that every generator of clients takes for bytes.
    types = ["application/octet-stream", *(_MEDIA_TYPES[format] for format in formats)]
    return {200: {"content": {each: {"schema": {"type": "string", "format": "binary"}} for each in types}}}


def download(content: bytes, stem: str, format: str) -> Response:
    """Answer with a file. `stem` may be any text: only its letters and digits reach the header."""
    name, plain = (
        "-".join(re.findall(r"\w+", stem, flags)) + f".{format}" for flags in (re.UNICODE, re.ASCII)
    )
    disposition = "inline" if format == "svg" else "attachment"
    headers = {
        "Content-Disposition": f"{disposition}; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}",
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, media_type=_MEDIA_TYPES[format], headers=headers)
