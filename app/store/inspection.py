"""Asks a Redis server whether it allows all that Wattshop does, and whether it could lose a job."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from redis import Redis, ResponseError

from app.store import keys
from app.store.trouble import is_denial

# Each command with arguments that it accepts; K stands for a key.
_NEEDED = (
    *("BLMOVE K K LEFT LEFT 1", "DEL K", "EXISTS K", "EXPIRE K 1", "GET K", "HDEL K x", "HGET K x"),
    *("HGETALL K", "HINCRBY K x 1", "HINCRBYFLOAT K x 1", "HKEYS K", "HSET K x 1", "LPUSH K x"),
    *("LRANGE K 0 0", "LREM K 0 x", "MGET K", "RPUSH K x", "SADD K x", "SET K x", "SMEMBERS K", "SREM K x"),
    *("SCARD K", "ZADD K 0 x", "ZCARD K", "ZRANGE K 0 0", "ZRANGEBYSCORE K 0 0", "ZREM K x"),
    "ZREVRANGEBYLEX K + -",
)
_TRANSACTIONS = ("WATCH K", "UNWATCH", "MULTI", "EXEC")
_WANTED = {
    "EVAL return 1 K": "jobs cannot be deleted, nor expire, while Redis is full",
    "INFO memory": "the metric wattshop_store_bytes is left out",
}
_DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


@dataclass(frozen=True)
class Inspection:
    """`lack` says what the service cannot work without, if anything; `warnings` name the rest."""

    lack: str | None
    warnings: list[str]


def inspect_server(client: Redis) -> Inspection:
    """Raise RedisError if the server is away."""
    denied = _denied(client, _TRANSACTIONS)
    warnings = []
    if "MULTI" not in denied:
        # Checked as they are queued, and never run.
        denied += _denied(client, ["MULTI", *_NEEDED, *_WANTED])
    for command, effect in _WANTED.items():
        if command in denied:
            denied.remove(command)
            warnings.append(f"Redis denies the command {command.split()[0]}, so {effect}")
    lacks = []
    if denied:
        lacks.append(f"the commands {', '.join(sorted(command.split()[0] for command in denied))}")
    for key in (keys.PROBE, "rq:probe"):
        if all(_denied(client, [command], key) for command in ("GET K", "EXISTS K")):
            lacks.append(f"the keys {key.partition(':')[0]}:*")
    lack = f"Redis denies {' and '.join(lacks)}, which Wattshop needs." if lacks else None
    return Inspection(lack, warnings)


def _denied(client: Redis, commands: Sequence[str], key: str = keys.PROBE) -> list[str]:
    connection = client.connection_pool.get_connection()
    denied = []
    try:
        for command in commands:
            connection.send_command(*(key if word == "K" else word for word in command.split()))
            try:
                connection.read_response()
            except ResponseError as error:
                if is_denial(error):
                    denied.append(command)
    finally:
        # This also drops an open transaction.
        connection.disconnect()
        client.connection_pool.release(connection)
    return denied


def durability_warnings(client: Redis) -> list[str]:
    """Return the settings of a Redis server that could lose an accepted job, and those that it hides."""
    found = _settings(client)
    warnings = [
        f"Redis has '{name} {found[name]}' and may lose accepted jobs; set '{name} {value}'"
        for name, value in _DURABLE.items()
        if found.get(name, value) != value
    ]
    if hidden := [f"'{name} {value}'" for name, value in _DURABLE.items() if name not in found]:
        warnings.append(f"Redis does not answer CONFIG GET; check yourself that it has {', '.join(hidden)}")
    return warnings


def _settings(client: Any) -> dict[str, str]:
    try:
        return {name: value for each in _DURABLE for name, value in client.config_get(each).items()}
    except ResponseError:
        pass
    try:
        info = client.info()
        return {
            "appendonly": "yes" if info["aof_enabled"] else "no",
            "maxmemory-policy": info["maxmemory_policy"],
        }
    except (ResponseError, KeyError):
        return {}
