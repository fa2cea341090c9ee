"""Reads job records on the event loop. Polls are most of the traffic, and a thread for each is slow."""

import asyncio

from app.store import keys
from app.store.connection import connect_async
from app.store.records import SolveJob


class Poller:
    """The polls that arrive together share one round trip to Redis."""

    def __init__(self, url: str) -> None:
        self._redis = connect_async(url)
        self._wanted: set[str] = set()
        self._fetch: asyncio.Task[dict[str, bytes | str | None]] | None = None

    async def get(self, job_id: str) -> SolveJob | None:
        self._wanted.add(job_id)
        self._fetch = self._fetch or asyncio.create_task(self._fetch_wanted())
        # Shielded, since one caller who hangs up must not fail the others.
        stored = (await asyncio.shield(self._fetch))[job_id]
        return SolveJob.model_validate_json(stored) if stored else None

    async def _fetch_wanted(self) -> dict[str, bytes | str | None]:
        # Whoever asks from now on starts another fetch, so no answer is older than its question.
        ids, self._wanted, self._fetch = list(self._wanted), set(), None
        return dict(zip(ids, await self._redis.mget([keys.record(job_id) for job_id in ids]), strict=True))

    async def close(self) -> None:
        await self._redis.aclose()
