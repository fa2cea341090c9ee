"""Whose job starts next. All tickets wait in one RQ queue, and owners take turns at it."""

from collections import Counter

from app.store import keys
from app.store.jobs import JobStore
from app.store.owners import Owners


class FairQueue:
    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._owners = Owners(store)

    def next_ticket(self) -> str | None:
        """Return the ticket whose turn it is, or None if none waits.

        An interrupted job has had its turn, and goes first. Then comes the oldest job of the owner who has
        the fewest running and, among those, has gone longest without a start.
        """
        with self._store.redis.pipeline(transaction=False) as pipe:
            pipe.lrange(self._store.tickets.queue.key, 0, -1).zrange(keys.RUNNING, 0, -1)
            found = pipe.lrange(keys.TURNS, 0, -1).execute()
        waiting, running, served = ([entry.decode() for entry in entries] for entries in found)
        if not waiting:
            if served:
                self._store.redis.delete(keys.TURNS)
            return None
        holders = self._owners.of([*waiting, *running])
        busy = Counter(holders[ticket].owner for ticket in running)
        turns = {owner: turn for turn, owner in enumerate(served)}

        def rank(ticket: str) -> tuple[bool, int, int]:
            owner, interrupted = holders[ticket]
            return not interrupted, busy[owner], turns.get(owner, -1)

        ticket: str = min(waiting, key=rank)
        return ticket
