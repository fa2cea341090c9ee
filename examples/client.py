"""Plan a shop on a running Wattshop, with the standard library alone.

    python examples/client.py examples/shop.json

It reads the service's address from WATTSHOP_URL and, if it needs one, the key from WATTSHOP_KEY.
"""

import json
import os
import sys
import time
import uuid
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

URL = os.environ.get("WATTSHOP_URL", "http://127.0.0.1:8000")
KEY = os.environ.get("WATTSHOP_KEY")


def call(path: str, body: bytes | None = None) -> Any:
    """GET, or POST a body, and retry while the service is busy or away."""
    # One Idempotency-Key for all tries, so that they make one job at most.
    headers = {"Content-Type": "application/json", "Idempotency-Key": str(uuid.uuid4())} if body else {}
    if KEY:
        headers["Authorization"] = f"Bearer {KEY}"
    for _ in range(30):
        try:
            with urlopen(Request(URL + path, body, headers), timeout=60) as response:
                return json.load(response)
        except HTTPError as error:
            if error.code not in (429, 503):
                sys.exit(error.read().decode())
            time.sleep(int(error.headers.get("Retry-After", 2)))
        except (OSError, HTTPException) as error:
            print(f"{URL} does not answer ({error}); trying again", file=sys.stderr)
            time.sleep(2)
    sys.exit("Giving up.")


def main(path: str) -> None:
    job = call("/jobs", Path(path).read_bytes())
    while job["status"] in ("queued", "running"):
        time.sleep(0.5)
        job = call(job["links"]["self"])
    if job["status"] != "finished":
        sys.exit(f"The job is {job['status']}: {job['error']}")

    for name in ("fastest", "balanced", "greenest"):
        schedule = call(f"/jobs/{job['id']}/schedules/{name}")
        print(f"{name:9} makespan {schedule['makespan']:g}, energy {schedule['energy']:g}")

    print("\nThe balanced plan:")
    for operation in call(f"/jobs/{job['id']}/schedules/balanced")["operations"]:
        print("{machine:12} {start:8g} {end:8g}  {job}".format(**operation))


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else str(Path(__file__).with_name("shop.json")))
