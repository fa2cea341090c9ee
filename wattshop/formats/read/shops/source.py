"""One file that is being read."""

from dataclasses import dataclass

from wattshop.formats.read.limits import ReadLimits
from wattshop.formats.read.report import Report
from wattshop.formats.read.shops.known import Known
from wattshop.formats.read.shops.options import ReadOptions


@dataclass
class Source:
    """What its readers are told, and the report in which they answer.

    In an `exact` file every row counts, and no name or number is taken for a slip. A workbook that
    Wattshop wrote `is_ours`.
    """

    options: ReadOptions
    limits: ReadLimits
    known: Known
    report: Report
    exact: bool = False
    is_ours: bool = False
