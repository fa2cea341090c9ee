"""The longest wait for progress, and so for a stop to be heard, on shops at the service's size limits."""

import gc
import time
from argparse import ArgumentParser
from itertools import pairwise

from benchmarks import report
from benchmarks.large_plant import drawn_plant
from benchmarks.scale import drawn_shop
from wattshop.model import Instance, Settings, parse
from wattshop.solver import solve, warm_up

_TARGET_SECONDS = 0.5
_PRICE = {
    "default": 0.1,
    "periods": [{"start": 1440 * day, "end": 1440 * day + 720, "value": 0.3} for day in range(365)],
}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="after which the search is stopped")
    seconds = parser.parse_args().seconds
    print(f"`python -m benchmarks.responsiveness` on {report.hardware()}.")
    warm_up()
    plant = drawn_plant(5000, 0.8, 1)
    largest = parse(Instance, drawn_shop(5000, 20, 10))
    report.targets(
        [
            _measure("100,000 operations, a million options", largest, "nsga2_ls", seconds),
            _measure("The same with `nsga2`", largest, "nsga2", seconds),
            _measure("A late plant of 5,000 orders", parse(Instance, plant), "nsga2_ls", seconds),
            _measure(
                "The same under a price", parse(Instance, plant | {"price": _PRICE}), "nsga2_ls", seconds
            ),
        ]
    )


def _measure(work: str, instance: Instance, algorithm: str, seconds: float) -> report.Target:
    # As the worker does, since a full collection would walk the whole instance.
    gc.freeze()
    calls, settings = [time.monotonic()], parse(Settings, {"algorithm": algorithm, "seed": 1, "threads": 1})
    solve(
        instance, settings, lambda _: calls.append(time.monotonic()), lambda: calls[-1] - calls[0] > seconds
    )
    judging, longest = time.monotonic() - calls[-1], max(b - a for a, b in pairwise(calls))
    measured = f"{longest:.2f} s at most; the judged front came {judging:.1f} s after the stop"
    return work, f"served every {_TARGET_SECONDS} s", measured, longest <= _TARGET_SECONDS


if __name__ == "__main__":
    main()
