"""How much a reader reads."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadLimits:
    """Sizes at which a reader gives up, since a small file can stand for a huge shop.

    Attributes
    ----------
    operations
        Jobs times stages.
    options
        Pairs of a job and a machine that is eligible for it.
    rows
        Filled rows of one sheet.
    unpacked_bytes
        All parts of a workbook together.
    periods
        Of one price or carbon intensity.
    """

    operations: int = 1_000_000
    options: int = 2_000_000
    rows: int = 1_048_576
    unpacked_bytes: int = 128 * 2**20
    periods: int = 1_000_000
