"""A container's health check: `python -m app.launch.health` succeeds if the API of this host is ready."""

import sys
from http.client import HTTPConnection, HTTPException

from app.config import Config

_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def main() -> None:
    config = Config()
    connection = HTTPConnection(_LOOPBACK.get(config.host, config.host), config.port, timeout=4)
    try:
        connection.request("GET", "/readyz")
        answer = connection.getresponse()
        if answer.status != 200:
            sys.exit(answer.read().decode())
    except (OSError, HTTPException) as error:
        sys.exit(f"The API does not answer on port {config.port}: {error}")


if __name__ == "__main__":
    main()
