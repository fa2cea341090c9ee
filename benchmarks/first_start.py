"""How long after `wattshop serve`, with an empty kernel cache, a shop shows its first front, and is done."""

import json
import time
from argparse import ArgumentParser
from pathlib import Path

from benchmarks import report
from benchmarks.command import ROOT
from tests.service.harness import COMPILE_PATIENCE, Service, scratch, until

_TARGET_SECONDS = 40


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    example = ROOT / "examples" / "shop.json"
    parser.add_argument("bodies", nargs="*", type=Path, default=[example], help="files to post to /jobs")
    print(f"`python -m benchmarks.first_start` on {report.hardware()}.")
    report.targets([_cold_start(path) for path in parser.parse_args().bodies])


def _cold_start(path: Path) -> report.Target:
    with scratch() as folder:
        began = time.monotonic()
        service = Service(folder, NUMBA_CACHE_DIR=folder / "cache")
        try:
            job_id = service.ready(workers=0).submit(json.loads(path.read_bytes()))
            accepted = time.monotonic() - began
            # Slowly, as the compiler needs both cores.
            while not service.front(job_id)["points"]:
                if service.get(f"/jobs/{job_id}")["status"] == "failed":
                    raise RuntimeError(service.output())
                time.sleep(0.5)
            shown = time.monotonic() - began
            while service.get(f"/jobs/{job_id}")["status"] in ("queued", "running"):
                time.sleep(0.5)
            done = time.monotonic() - began
            until(lambda: service.logged("worker ready"), COMPILE_PATIENCE)
        finally:
            service.stop()
        measured = f"{shown:.1f} s; accepted at {accepted:.1f} s, finished at {done:.0f} s"
        measured += f", all compiled at {time.monotonic() - began:.0f} s"
    return path.name, f"first front within {_TARGET_SECONDS} s", measured, shown <= _TARGET_SECONDS


if __name__ == "__main__":
    main()
