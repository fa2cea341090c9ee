"""Connections that fail fast, so that each caller decides whether to wait, and that follow a failover.

A demoted server keeps its connections open and answers reads. So once any connection of this process is
cut or refused a write, every other is made anew before its next use, and reaches whoever has the address.
Where there are sentinels, a connection also leaves its server as soon as they name another.
"""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

import redis
import redis.asyncio
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import MasterDownError, ReadOnlyError

from app.store.address import read_address
from app.store.sentinels import Sentinels, sentinels_of

TIMEOUT = 2.0

_DOUBT_SECONDS = 3
"""The address may move a little after the last write that was refused, so doubt lasts that much longer."""

_YOUNG_SECONDS = 0.5
"""Meanwhile, a connection is made anew at most this often."""


class _Renewing:
    """Goes before one of redis-py's classes of connection."""

    _doubted_at = -float(_DOUBT_SECONDS)
    _made_at = float("-inf")

    host: str
    port: int

    def __init__(self, sentinels: Sentinels | None, **options: Any) -> None:
        self._sentinels = sentinels
        super().__init__(**options)

    def _must_renew(self) -> bool:
        """Ask only as the connection leaves its pool: a transaction must not change connections."""
        if self._sentinels and (master := self._sentinels.master()) != (self.host, self.port):
            self.host, self.port = master
            return True
        now, since_doubt = time.monotonic(), self._made_at - _Renewing._doubted_at
        doubted = since_doubt < 0 or (since_doubt < _DOUBT_SECONDS and now - self._made_at > _YOUNG_SECONDS)
        if doubted:
            self._made_at = now
        return doubted

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except (ReadOnlyError, MasterDownError, redis.ConnectionError, redis.TimeoutError):
            doubt_connections()
            raise


def doubt_connections() -> None:
    """Have every connection of this process made anew."""
    _Renewing._doubted_at = time.monotonic()


class _Connection(_Renewing):
    def connect(self: Any) -> None:
        if self._sentinels and self._sentinels.is_due:
            self._sentinels.ask()
        if self._must_renew():
            self.disconnect()
        super().connect()  # type: ignore[misc]

    def read_response(self, *arguments: Any, **options: Any) -> Any:
        with self._watching():
            return super().read_response(*arguments, **options)  # type: ignore[misc]


class _AsyncConnection(_Renewing):
    async def connect(self: Any) -> None:
        if self._sentinels and self._sentinels.is_due:
            await asyncio.to_thread(self._sentinels.ask)
        if self._must_renew():
            await self.disconnect(nowait=True)
        await super().connect()  # type: ignore[misc]

    async def read_response(self, *arguments: Any, **options: Any) -> Any:
        with self._watching():
            return await super().read_response(*arguments, **options)  # type: ignore[misc]


@cache
def _renewing(ours: type, theirs: type) -> type:
    return type(theirs.__name__, (ours, theirs), {})


def _pool(library: Any, ours: type, new_pool: Any, url: str, **defaults: Any) -> Any:
    """Return a pool of `redis` or `redis.asyncio`, whose classes have the same names."""
    address = read_address(url)
    options = {"socket_connect_timeout": TIMEOUT, **defaults, **address.options}
    kind = {"unix": "UnixDomainSocket", "rediss": "SSL"}.get(address.scheme, "")
    theirs = getattr(library, f"{kind}Connection")
    return new_pool(connection_class=_renewing(ours, theirs), sentinels=sentinels_of(url), **options)


def connect(url: str, timeout: float = TIMEOUT) -> redis.Redis:
    pool = _pool(redis, _Connection, redis.ConnectionPool, url, socket_timeout=timeout)
    return redis.Redis.from_pool(pool)


def connect_async(url: str) -> redis.asyncio.Redis:
    pool = _pool(
        redis.asyncio,
        _AsyncConnection,
        partial(redis.asyncio.BlockingConnectionPool, timeout=TIMEOUT),
        url,
        socket_timeout=TIMEOUT,
        # One more try replaces a pooled connection that a restart of Redis has closed.
        retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
    )
    return redis.asyncio.Redis.from_pool(pool)
