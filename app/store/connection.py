"""Connections that fail fast: each caller decides for itself whether to wait for Redis."""

import redis
import redis.asyncio
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

TIMEOUT = 2.0


def connect(url: str, timeout: float = TIMEOUT) -> redis.Redis:
    return redis.Redis.from_url(url, socket_timeout=timeout, socket_connect_timeout=TIMEOUT)


def connect_async(url: str) -> redis.asyncio.Redis:
    pool = redis.asyncio.BlockingConnectionPool.from_url(
        url,
        timeout=TIMEOUT,
        socket_timeout=TIMEOUT,
        socket_connect_timeout=TIMEOUT,
        # One more try replaces a pooled connection that a restart of Redis has closed.
        retry=Retry(NoBackoff(), 1, supported_errors=(redis.ConnectionError,)),
    )
    return redis.asyncio.Redis.from_pool(pool)


def durability_warnings(connection: redis.Redis) -> list[str]:
    """Return the settings of a Redis server that could lose an accepted job, if it will tell."""
    wanted = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}
    try:
        found = {name: connection.config_get(name).get(name, value) for name, value in wanted.items()}
    except redis.RedisError:
        return []
    return [
        f"Redis has '{name} {found[name]}' and may lose accepted jobs; set '{name} {value}'"
        for name, value in wanted.items()
        if found[name] != value
    ]
