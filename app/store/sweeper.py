"""Finds the jobs whose worker has died, and queues them again."""

import logging
import time
from contextlib import suppress

from pydantic import ValidationError
from redis import RedisError

from app.store import keys
from app.store.attempts import Attempt, AttemptLostError
from app.store.jobs import JobStore
from app.store.records import job_of

log = logging.getLogger(__name__)

BEATS_PER_LEASE = 5

Sign = tuple[str, str]
"""A ticket, and its count of heartbeats as text; empty if its job has not started."""


class Sweeper:
    """Takes a job back once its ticket has been watched to go without a heartbeat for a whole lease.

    It times the silence itself, so machines need not agree on the time, and it leaves out any outage of
    Redis, in which a live worker could not have been heard. A silence that has lasted more than a
    heartbeat is kept in Redis, so that no restart times it afresh. Any number may run at once.
    """

    def __init__(self, store: JobStore, lease_seconds: float) -> None:
        self._store = store
        self._lease = lease_seconds
        self._silence: dict[Sign, float] = {}
        self._swept_at: float | None = None
        self._unreadable: set[str] = set()

    def sweep(self) -> None:
        """Call several times a lease."""
        try:
            self._time_silences()
            for (ticket, beats), silence in self._silence.items():
                if silence > self._lease and ticket not in self._unreadable:
                    self._take_back(ticket, started=bool(beats))
            self._store.tickets.forget_dead_workers()
        except RedisError:
            self._swept_at = None
            raise

    def _time_silences(self) -> None:
        redis = self._store.redis
        self._store.check_writable()
        signs = [(ticket, "" if n is None else str(n)) for ticket, n in self._store.tickets.taken().items()]
        noted = {}
        for ticket, note in redis.hgetall(keys.SILENCE).items():
            beats, _, seconds = note.decode().partition(" ")
            noted[ticket.decode(), beats] = float(seconds)
        before, self._swept_at = self._swept_at, time.monotonic()
        # Capped, because a long interval means that Redis or this process stood still.
        passed = 0 if before is None else min(self._swept_at - before, self._lease / 3)
        self._silence = {
            sign: max(self._silence.get(sign, -passed) + passed, noted.get(sign, 0)) for sign in signs
        }
        if broken := [ticket for ticket, _ in noted.keys() - self._silence.keys()]:
            redis.hdel(keys.SILENCE, *broken)
        for (ticket, beats), silence in self._silence.items():
            if self._lease / BEATS_PER_LEASE < silence <= self._lease:
                redis.hset(keys.SILENCE, ticket, f"{beats} {silence}")

    def _take_back(self, ticket: str, *, started: bool) -> None:
        try:
            with suppress(AttemptLostError):
                # A ticket that was lost before its job started is not the job's fault.
                Attempt(self._store, ticket).release("the worker stopped answering" if started else None)
        except ValidationError:
            self._unreadable.add(ticket)
            log.exception("the job's record cannot be read", extra={"job_id": job_of(ticket)})
