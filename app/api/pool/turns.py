"""Shares a few places between owners, so that none can keep another out."""

import asyncio
from collections import Counter, deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from app.api.problems import Kind, ProblemError
from app.config import variable


class Turns:
    """`size` places for anyone, and a spare one for an owner who holds none.

    A free place goes to the owner who holds the fewest, and among those to each in turn.
    """

    def __init__(self, size: int, most_waiting: int) -> None:
        self._size = size
        self._most_waiting = most_waiting
        self._held: Counter[str] = Counter()
        self._waiting: dict[str, deque[asyncio.Event]] = {}

    @asynccontextmanager
    async def take(self, owner: str) -> AsyncIterator[None]:
        if len(self._waiting.get(owner, ())) >= self._most_waiting:
            limit = f"{self._most_waiting} ({variable('max_waiting_requests')})"
            raise ProblemError(
                Kind.TOO_MANY_REQUESTS, f"Your requests that wait are at the limit of {limit}."
            )
        granted = asyncio.Event()
        self._waiting.setdefault(owner, deque()).append(granted)
        self._grant()
        try:
            await granted.wait()
            yield
        finally:
            if granted.is_set():
                self._held[owner] -= 1
            else:
                self._waiting[owner].remove(granted)
            self._grant()

    def _grant(self) -> None:
        while owners := [owner for owner, queue in self._waiting.items() if queue]:
            owner = min(owners, key=self._held.__getitem__)
            if self._held.total() >= self._size + (not self._held[owner]):
                return
            self._held[owner] += 1
            # To the back of the line.
            self._waiting[owner] = self._waiting.pop(owner)
            self._waiting[owner].popleft().set()
