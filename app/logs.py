"""Structured logs on standard error: JSON lines, or plain text for a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime
from typing import Any

from app.config import Config

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


def _extras(record: logging.LogRecord) -> dict[str, Any]:
    return {name: value for name, value in vars(record).items() if name not in _STANDARD}


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": record.getMessage(),
            **_extras(record),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        extras = (f"{name}={value!r}" for name, value in _extras(record).items())
        return " ".join([super().formatMessage(record), *extras])


def configure_logging(config: Config) -> None:
    as_text = config.log_format == "text" or (config.log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(
        _TextFormatter("%(asctime)s %(levelname)-7s %(message)s", "%H:%M:%S") if as_text else _JsonFormatter()
    )
    logging.basicConfig(level=config.log_level.upper(), handlers=[handler], force=True)
    logging.captureWarnings(True)
    # These repeat our own lines, or would log the tokens in a webhook's URL.
    for library in ("rq.worker", "rq.queue", "rq.job", "httpx2", "httpcore2", "numba", "uvicorn.error"):
        logging.getLogger(library).setLevel(logging.WARNING)
