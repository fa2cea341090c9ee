"""Waiting out an outage of Redis."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from redis import RedisError

from app.store.trouble import diagnose

log = logging.getLogger(__name__)

Result = TypeVar("Result")

RETRY_SECONDS = 0.25


def patiently(action: Callable[[], Result], give_up: Callable[[], bool] = lambda: False) -> Result:
    """Repeat `action` until Redis takes it. Once `give_up()` is true, its RedisError is raised."""
    warned = False
    while True:
        try:
            return action()
        except RedisError as error:
            if give_up():
                raise
            if not warned:
                kind, detail = diagnose(error)
                if kind in ("away", "full"):
                    log.warning("Redis is not available; waiting for it", extra={"cause": str(error)})
                else:
                    log.error("%s Waiting for that to be mended.", detail, extra={"cause": str(error)})
                warned = True
            time.sleep(RETRY_SECONDS)
