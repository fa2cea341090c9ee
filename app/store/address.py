"""Reads a Redis URL. No error repeats any of it, since any part may be a piece of the password."""

import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from redis import ConnectionPool, RedisError
from redis.connection import parse_url

_SENTINEL_PORT = 26379
_SCHEMES = ("redis", "rediss", "unix", "redis+sentinel", "rediss+sentinel")
_SENTINEL_FORM = "redis+sentinel://[USER:PASSWORD@]HOST[:PORT][,HOST[:PORT]...]/MASTER[/DB]"


@dataclass(frozen=True)
class Address:
    """Where a Redis server is.

    Attributes
    ----------
    options
        The arguments of redis-py's connection.
    sentinels, master, sentinel_options
        If there are any, they are asked for the host and port of `master`.
    """

    scheme: str
    options: dict[str, Any] = field(repr=False)
    sentinels: list[tuple[str, int]] = field(default_factory=list)
    master: str = ""
    sentinel_options: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def has_password(self) -> bool:
        return "password" in self.options or "password" in self.sentinel_options


def read_address(url: str) -> Address:
    """Raise ValueError if `url` is not one."""
    scheme, found, rest = url.strip().partition("://")
    scheme = scheme.lower()
    if not found or scheme not in _SCHEMES:
        raise ValueError(f"must start with one of {', '.join(f'{each}://' for each in _SCHEMES)}")
    login, place = _split_login(scheme, rest)
    scheme, _, sentinel = scheme.partition("+")
    if sentinel:
        return _behind_sentinels(scheme, login, place)
    return Address(scheme, _options(f"{scheme}://{login}{place}"))


def _split_login(scheme: str, rest: str) -> tuple[str, str]:
    """Return `user:password@`, escaped, and what follows. A password may hold / ? # and @ as they are."""
    before_options = re.split(r"\?[a-z_]+=", rest)[0]
    if scheme == "unix":
        # The socket's path may hold an @ too.
        end = -1 if rest.startswith("/") else before_options.find("@/")
    else:
        end = before_options.rfind("@")
    return (quote(rest[:end], safe=":%") + "@" if end >= 0 else ""), rest[end + 1 :]


def _options(url: str) -> dict[str, Any]:
    try:
        options: dict[str, Any] = parse_url(url)
        # Making a connection checks its arguments, and does not connect.
        ConnectionPool(**options).make_connection()
    except (RedisError, TypeError, ValueError):
        raise ValueError("has a host, a port or an option that is not valid") from None
    options.pop("connection_class", None)
    return options


def _behind_sentinels(scheme: str, login: str, place: str) -> Address:
    found = re.fullmatch(r"([^/?]+)/([^/?]+)(/\d*)?(?:\?(.*))?", place)
    if not found:
        raise ValueError(f"must have the form {_SENTINEL_FORM}")
    hosts, master, database, query = found.groups("")
    try:
        servers = [urlsplit(f"//{host}") for host in hosts.split(",")]
        sentinels = [(server.hostname or "localhost", server.port or _SENTINEL_PORT) for server in servers]
    except ValueError:
        raise ValueError(f"must have the form {_SENTINEL_FORM}") from None
    pairs = query.split("&")
    ours = (pair for pair in pairs if not pair.startswith("sentinel_"))
    theirs = (pair.removeprefix("sentinel_") for pair in pairs if pair.startswith(("sentinel_", "ssl_")))
    return Address(
        scheme,
        _options(f"{scheme}://{login}{database}?{'&'.join(ours)}"),
        sentinels,
        unquote(master),
        _options(f"{scheme}://?{'&'.join(theirs)}") | {"ssl": scheme == "rediss"},
    )
