"""A container's health check: `python -m worker.health` succeeds if a worker of this host is alive."""

import socket
import sys

from app.config import Config
from app.store import JobStore


def main() -> None:
    url = Config().redis_url
    if url is None or socket.gethostname() not in JobStore(url).tickets.worker_hosts():
        sys.exit("No worker of this host has been heard from.")


if __name__ == "__main__":
    main()
