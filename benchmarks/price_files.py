"""The CPU time that it takes to read a year of quarter-hourly prices, in three layouts."""

import random
import time
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from benchmarks import report
from wattshop.formats import read_rate

_LAYOUTS = {
    "ISO 8601": ("time,price (EUR/MWh)", "{0:%Y-%m-%dT%H:%M%z},{2}.{3:02}"),
    "ENTSO-E": (
        "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh)",
        "{0:%d/%m/%Y %H:%M:%S} - {1:%d/%m/%Y %H:%M:%S},BZN|FI,Without Sequence,{2}.{3:02}",
    ),
    "SMARD": (
        "Datum von;Datum bis;Nord [€/MWh] Originalauflösungen",
        "{0:%d.%m.%Y %H:%M};{1:%d.%m.%Y %H:%M};{2},{3:02}",
    ),
}
_QUARTERS = 365 * 96


def main() -> None:
    print(f"`python -m benchmarks.price_files` on {report.hardware()}. The best of three runs counts.")
    first, zone, draw = datetime(2027, 1, 1, tzinfo=UTC), ZoneInfo("Europe/Berlin"), random.Random(1)
    times = [(first + k * timedelta(minutes=15)).astimezone(zone) for k in range(_QUARTERS + 1)]
    for name, (header, row) in _LAYOUTS.items():
        rows = (row.format(*span, *divmod(draw.randrange(20_000), 100)) for span in pairwise(times))
        data = "\n".join([header, *rows]).encode()
        print(f"{name}: {min(_seconds(data) for _ in range(3)):.2f} s")


def _seconds(data: bytes) -> float:
    began = time.process_time()
    assert len(read_rate(data).rate.periods) == _QUARTERS
    return time.process_time() - began


if __name__ == "__main__":
    main()
