"""Readers and writers: JSON, CSV, xlsx, research text and SVG."""

from wattshop.formats.errors import MalformedError, TooLargeError
from wattshop.formats.gantt_svg import write_gantt
from wattshop.formats.options import ReadLimits, ReadOptions
from wattshop.formats.plans import write_front, write_schedule
from wattshop.formats.reading import Reading, read_file, read_instance
from wattshop.formats.strict_json import decode_json
from wattshop.formats.templates import write_template

__all__ = [
    "MalformedError",
    "ReadLimits",
    "ReadOptions",
    "Reading",
    "TooLargeError",
    "decode_json",
    "read_file",
    "read_instance",
    "write_front",
    "write_gantt",
    "write_schedule",
    "write_template",
]
