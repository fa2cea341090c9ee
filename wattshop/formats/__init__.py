"""Readers and writers: JSON, CSV, workbooks, research text and SVG."""

from wattshop.formats.read.errors import MalformedError, TooLargeError
from wattshop.formats.read.grids.strict_json import decode_json
from wattshop.formats.read.limits import ReadLimits
from wattshop.formats.read.rates.options import RateOptions
from wattshop.formats.read.rates.reading import RateReading, read_rate
from wattshop.formats.read.reading import Reading, read_file, read_instance
from wattshop.formats.read.report import Doubt
from wattshop.formats.read.shops.options import ReadOptions
from wattshop.formats.write.floor import write_dispatch
from wattshop.formats.write.gantt_svg import write_gantt
from wattshop.formats.write.plans import write_front, write_schedule
from wattshop.formats.write.shop_workbook import write_instance
from wattshop.formats.write.templates import write_template

__all__ = [
    "Doubt",
    "MalformedError",
    "RateOptions",
    "RateReading",
    "ReadLimits",
    "ReadOptions",
    "Reading",
    "TooLargeError",
    "decode_json",
    "read_file",
    "read_instance",
    "read_rate",
    "write_dispatch",
    "write_front",
    "write_gantt",
    "write_instance",
    "write_schedule",
    "write_template",
]
