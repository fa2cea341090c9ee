"""Readers and writers: JSON, CSV, xlsx, benchmark text and SVG."""

from wattshop.formats.errors import MalformedError
from wattshop.formats.strict_json import decode_json

__all__ = ["MalformedError", "decode_json"]
