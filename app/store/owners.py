"""Whose jobs those in an index are. It is read from the records, so any release may have stored them."""

import json
from typing import NamedTuple

from app.store import keys
from app.store.jobs import JobStore
from app.store.records import job_of


class Held(NamedTuple):
    """A job's owner, and whether a worker had taken it before it was first looked up."""

    owner: str
    attempted: bool


class Owners:
    """Remembers its last answer, since an index changes little from one look to the next."""

    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._known: dict[str, Held] = {}

    def of(self, entries: list[str]) -> dict[str, Held]:
        """Look up job ids or tickets."""
        if new := [entry for entry in entries if entry not in self._known]:
            records = self._store.redis.mget([keys.record(job_of(entry)) for entry in new])
            self._known |= zip(new, map(_held, records), strict=True)
        self._known = {entry: self._known[entry] for entry in entries}
        return dict(self._known)


def _held(stored: bytes | None) -> Held:
    try:
        record = json.loads(stored or b"")
        return Held(record["owner"], record["attempts"] > 0)
    except (KeyError, TypeError, ValueError):
        # Deleted just now, or damaged: neither may hold up the others.
        return Held("", False)
