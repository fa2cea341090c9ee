"""Plans as files to download. Writing a large one takes a while, so call these off the event loop."""

import re
from collections.abc import Sequence
from typing import Any, Literal
from urllib.parse import quote

from fastapi import Response

from wattshop.formats import write_front, write_gantt, write_schedule
from wattshop.formats.plans import FrontPoint
from wattshop.model import Gantt, Instance, Schedule

TableFormat = Literal["json", "csv", "xlsx"]
ChartFormat = Literal["json", "svg"]

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "svg": "image/svg+xml",
}


def documented(*formats: str) -> dict[int | str, dict[str, Any]]:
    """Return a route's `responses` for OpenAPI, if it can answer with these kinds of file."""
    return {200: {"content": {MEDIA_TYPES[format]: {} for format in formats}}}


TABLE_RESPONSES = documented("csv", "xlsx")
CHART_RESPONSES = documented("svg")


def front_file(points: Sequence[FrontPoint], format: Literal["csv", "xlsx"], name: str) -> Response:
    return download(write_front(points, format), f"{name[:80]}-front", format)


def schedule_file(schedule: Schedule, format: Literal["csv", "xlsx"], name: str) -> Response:
    return download(write_schedule(schedule, format), f"{name[:80]}-schedule-{schedule.id}", format)


def gantt_file(gantt: Gantt, instance: Instance, name: str) -> Response:
    return download(write_gantt(gantt, instance), f"{name[:80]}-gantt", "svg")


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
    return Response(content, media_type=MEDIA_TYPES[format], headers=headers)
