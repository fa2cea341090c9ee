"""Plan a shop on a running Wattshop, with the standard library alone.

    python examples/client.py examples/shop.json

It reads the service's address from WATTSHOP_URL and, if it needs one, the key from WATTSHOP_KEY.
"""

import json
import os
import ssl
import sys
import time
import uuid
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException, HTTPResponse, HTTPSConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

URL = os.environ.get("WATTSHOP_URL", "http://127.0.0.1:8000")
KEY = os.environ.get("WATTSHOP_KEY")

# The service is busy or away; a proxy says the latter with 502 or 504. Any other error would only come again.
PASSING = (429, 502, 503, 504)


def send(path: str, body: bytes | None, headers: dict[str, str]) -> tuple[HTTPResponse, bytes]:
    """Make one request, and return the answer and its body."""
    url = urlsplit(URL)
    if url.scheme not in ("http", "https"):
        sys.exit("WATTSHOP_URL must start with http:// or https://")
    # The links in an answer already have the path below which a proxy serves Wattshop.
    root = url.path.rstrip("/")
    path = path if path.startswith(f"{root}/") else root + path
    kind = HTTPSConnection if url.scheme == "https" else HTTPConnection
    with closing(kind(url.netloc, timeout=60)) as connection:
        connection.connect()
        # A server may refuse a body and hang up before all of it is sent. Its answer then says why.
        with suppress(ConnectionError, ssl.SSLEOFError):
            connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        return response, response.read()


def call(path: str, body: bytes | None = None) -> Any:
    """GET, or POST a body, and retry while the service is busy or away."""
    # One Idempotency-Key for all tries, so that they make one job at most.
    headers = {"Content-Type": "application/json", "Idempotency-Key": str(uuid.uuid4())} if body else {}
    if KEY:
        headers["Authorization"] = f"Bearer {KEY}"
    for _ in range(30):
        try:
            response, content = send(path, body, headers)
        except ssl.SSLCertVerificationError as error:
            sys.exit(f"{URL} cannot be trusted: {error}")
        except (OSError, HTTPException) as error:
            print(f"{URL} does not answer ({error}); trying again", file=sys.stderr)
            time.sleep(2)
            continue
        if response.status < 300:
            return json.loads(content)
        if response.status not in PASSING:
            sys.exit(f"{response.status} {response.reason}: {content.decode(errors='replace')}")
        time.sleep(int(response.headers.get("Retry-After", 2)))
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
