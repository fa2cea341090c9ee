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
    """Return the OpenAPI `responses` of a route that can answer with these kinds of file."""
    return {200: {"content": {_MEDIA_TYPES[format]: {} for format in formats}}}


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
