"""Connections that fail fast, so that each caller decides whether to wait, and that follow a failover.

A demoted server keeps its connections open and answers reads. So once any connection of this process is
cut or refused a write, every other is made anew before its next use, and reaches whoever has the address.
"""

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

from app.store.address import Address, read_address

TIMEOUT = 2.0

_SENTINEL_TIMEOUT = 1.0

_DOUBT_SECONDS = 3
"""The address may move a little after the last write that was refused, so doubt lasts that much longer."""

_YOUNG_SECONDS = 0.5
"""Meanwhile, a connection is made anew at most this often."""


class _Renewing:
    """Goes before one of redis-py's classes of connection."""

    _doubted_at = -float(_DOUBT_SECONDS)
    _made_at = float("-inf")

    def _is_doubted(self) -> bool:
        """Ask only as the connection leaves its pool: a transaction must not change connections."""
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
            _Renewing._doubted_at = time.monotonic()
            raise


class _Connection(_Renewing):
    def connect(self: Any) -> None:
        if self._is_doubted():
            self.disconnect()
        super().connect()  # type: ignore[misc]

    def read_response(self, *arguments: Any, **options: Any) -> Any:
        with self._watching():
            return super().read_response(*arguments, **options)  # type: ignore[misc]


class _AsyncConnection(_Renewing):
    async def connect(self: Any) -> None:
        if self._is_doubted():
            await self.disconnect(nowait=True)
        await super().connect()  # type: ignore[misc]

    async def read_response(self, *arguments: Any, **options: Any) -> Any:
        with self._watching():
            return await super().read_response(*arguments, **options)  # type: ignore[misc]


@cache
def _renewing(ours: type, theirs: type) -> type:
    return type(theirs.__name__, (ours, theirs), {})


def _pool(library: Any, ours: type, plain_pool: Any, address: Address, **defaults: Any) -> Any:
    """Return a pool of `redis` or `redis.asyncio`, whose classes have the same names."""
    options = {"socket_connect_timeout": TIMEOUT, **defaults, **address.options}
    secure = "SSL" if address.scheme == "rediss" else ""
    if not address.sentinels:
        name = "UnixDomainSocketConnection" if address.scheme == "unix" else f"{secure}Connection"
        return plain_pool(connection_class=_renewing(ours, getattr(library, name)), **options)
    timeouts = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _SENTINEL_TIMEOUT)
    sentinels = library.Sentinel(address.sentinels, sentinel_kwargs=timeouts | address.sentinel_options)
    theirs = getattr(library, f"SentinelManaged{secure}Connection")
    return library.SentinelConnectionPool(
        address.master, sentinels, connection_class=_renewing(ours, theirs), **options
    )


def connect(url: str, timeout: float = TIMEOUT) -> redis.Redis:
    pool = _pool(redis, _Connection, redis.ConnectionPool, read_address(url), socket_timeout=timeout)
    return redis.Redis.from_pool(pool)


def connect_async(url: str) -> redis.asyncio.Redis:
    pool = _pool(
        redis.asyncio,
        _AsyncConnection,
        partial(redis.asyncio.BlockingConnectionPool, timeout=TIMEOUT),
        read_address(url),
        socket_timeout=TIMEOUT,
        # One more try replaces a pooled connection that a restart of Redis has closed.
        retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
    )
    return redis.asyncio.Redis.from_pool(pool)
