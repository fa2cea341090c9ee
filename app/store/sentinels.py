"""Asks the sentinels which server is the master.

After a planned failover the old master takes writes for ten more seconds, and then throws them away.
Nothing on its connections shows that, and at first only the sentinel that leads the failover knows.
So all sentinels are asked, again and again; redis-py would ask one, and only to make a new connection.
"""

import math
import time
from enum import IntEnum
from functools import cache
from typing import Any, NamedTuple

from redis import RedisError, Sentinel
from redis.sentinel import MasterNotFoundError
from redis.utils import str_if_bytes

from app.store.address import Address, read_address

Server = tuple[str, int]

_TIMEOUT = 1.0

_FRESH_SECONDS = 0.1
"""How long an answer is used. A sentinel takes longer than this to choose and promote a replica."""

_REST = 10
"""A sentinel that fails is left out for this many times as long as it made us wait."""


class _Phase(IntEnum):
    SETTLED, PROMOTING, PROMOTED = range(3)


class _Opinion(NamedTuple):
    """Of two opinions, the greater is the newer. Each promotion raises the epoch."""

    epoch: int
    phase: _Phase
    master: Server


class Sentinels:
    """Threads share it without a lock, so that none waits for another's silent sentinel."""

    def __init__(self, address: Address) -> None:
        timeouts = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), _TIMEOUT)
        options = timeouts | address.sentinel_options
        self._clients = Sentinel(address.sentinels, sentinel_kwargs=options).sentinels
        self._name = address.master
        self._resting: dict[int, float] = {}
        self._opinion: _Opinion | None = None
        self._asked_at = self._answered_at = -math.inf

    @property
    def is_due(self) -> bool:
        return self._opinion is None or time.monotonic() - self._answered_at > _FRESH_SECONDS

    def master(self) -> Server:
        """Return the master as last heard of, or raise MasterNotFoundError in mid-switch."""
        opinion = self._opinion
        if opinion is None or opinion.phase is _Phase.PROMOTING:
            raise MasterNotFoundError(f"Sentinel is moving the master {self._name!r} to another server")
        return opinion.master

    def ask(self) -> None:
        """Hear all sentinels. While none answers, the last master stays."""
        asked_at, opinions, cause = time.monotonic(), [], ""
        for number, client in enumerate(self._clients):
            began = time.monotonic()
            if number in self._resting:
                if self._opinion and began < self._resting[number]:
                    continue
                # One thread finds out whether it is back.
                self._resting[number] = began + _REST * _TIMEOUT
            try:
                opinions.append(self._opinion_of(client))
                self._resting.pop(number, None)
            except RedisError as error:
                self._resting[number], cause = began + _REST * (time.monotonic() - began), str(error)
        if not opinions and self._opinion is None:
            raise MasterNotFoundError(f"No sentinel names the master {self._name!r}: {cause}")
        if asked_at > self._asked_at:
            self._opinion = max(opinions, default=self._opinion)
            self._asked_at, self._answered_at = asked_at, time.monotonic()

    def _opinion_of(self, client: Any) -> _Opinion:
        state = client.sentinel_masters().get(self._name)
        if state is None:
            raise MasterNotFoundError("it watches none of that name")
        listed = state["ip"], state["port"]
        if "failover_in_progress" not in state["flags"]:
            return _Opinion(state["config-epoch"], _Phase.SETTLED, listed)
        # This names the promoted replica at once; the list does so only when all others follow it.
        host, port = client.sentinel_get_master_addr_by_name(self._name) or listed
        master = str_if_bytes(host), port
        phase = _Phase.PROMOTING if master == listed else _Phase.PROMOTED
        return _Opinion(state["config-epoch"], phase, master)


@cache
def sentinels_of(url: str) -> Sentinels | None:
    """Return the URL's sentinels, if it has any. All clients of a process share what they last said."""
    address = read_address(url)
    return Sentinels(address) if address.sentinels else None
