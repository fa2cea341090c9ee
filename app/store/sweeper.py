"""Finds the jobs whose worker has died, and queues them again."""

import time
from contextlib import suppress

from redis import RedisError

from app.store.attempts import Attempt, AttemptLostError
from app.store.jobs import JobStore


class Sweeper:
    """Takes a job back once it has watched its ticket go without a heartbeat for a whole lease.

    It times the silence itself, so machines need not agree on the time, and it starts over after an
    outage of Redis, in which a live worker could not have been heard. Any number may run at once.
    """

    def __init__(self, store: JobStore, lease_seconds: float) -> None:
        self._store = store
        self._lease = lease_seconds
        self._silence: dict[tuple[str, float | None], float] = {}
        self._swept_at = time.monotonic()

    def sweep(self) -> None:
        """Call several times a lease."""
        try:
            self._sweep()
        except RedisError:
            self._silence = {}
            raise

    def _sweep(self) -> None:
        self._store.check_writable()
        taken = self._store.tickets.taken()
        # Capped, because a long step means that Redis or this process stood still.
        step = min(time.monotonic() - self._swept_at, self._lease / 3)
        self._swept_at = time.monotonic()
        self._silence = {state: self._silence.get(state, -step) + step for state in taken.items()}
        for (ticket, beats), silence in self._silence.items():
            if silence > self._lease:
                # A ticket that was lost before its job started is not the job's fault.
                crash = None if beats is None else "the worker stopped answering"
                with suppress(AttemptLostError):
                    Attempt(self._store, ticket).release(crash)
        self._store.tickets.forget_dead_workers()
