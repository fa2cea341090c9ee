"""The API process's standing chores: inspect Redis, remove expired jobs, take back those of dead workers."""

import asyncio
import logging
import time
from datetime import timedelta

from redis import RedisError

from app.config import Config
from app.store import JobStore, Sweeper
from app.store.inspection import durability_warnings, inspect_server
from app.store.records import now
from app.store.sweeper import BEATS_PER_LEASE
from app.store.trouble import diagnose

log = logging.getLogger(__name__)

_INSPECTION_SECONDS = 60


class Housekeeper:
    def __init__(self, store: JobStore, config: Config) -> None:
        self._store = store
        self._config = config
        self._sweeper = Sweeper(store, config.lease_seconds)
        self._lack: str | None = None
        self._inspect_at = 0.0
        self._warned: set[str] = set()
        self._trouble: str | None = None

    def lack(self) -> str | None:
        """Return what Redis denies that the service needs. Raise RedisError if it cannot be asked."""
        if time.monotonic() >= self._inspect_at:
            found = inspect_server(self._store.redis)
            warnings = set(found.warnings)
            # On a full disk the embedded server gives up `appendfsync always`, and takes no job.
            if found.lack or not self._store.lack_of_room():
                warnings.update(durability_warnings(self._store.redis))
            if found.lack and found.lack != self._lack:
                log.error(found.lack)
            for warning in sorted(warnings - self._warned):
                log.warning(warning)
            self._lack, self._warned = found.lack, warnings
            self._inspect_at = time.monotonic() + (1 if found.lack else _INSPECTION_SECONDS)
        return self._lack

    def inspect_again(self) -> None:
        """Call after an error: it may be another server by now, or have other rules."""
        self._inspect_at = min(self._inspect_at, time.monotonic() + 1)

    async def run(self) -> None:
        while True:
            try:
                await asyncio.to_thread(self._chores)
            except RedisError as error:
                self.inspect_again()
                self._report(error)
            except Exception:
                log.exception("housekeeping failed")
            else:
                if self._trouble:
                    log.info("Redis is available")
                self._trouble = None
            await asyncio.sleep(min(1, self._config.lease_seconds / BEATS_PER_LEASE))

    def _chores(self) -> None:
        self.lack()
        try:
            for job_id in self._store.ended_before(now() - timedelta(self._config.retention_days), limit=100):
                self._store.delete(job_id)
                log.info("job expired", extra={"job_id": job_id})
        finally:
            # Each works where the other may not: expiry, for one, while Redis is full.
            self._sweeper.sweep()

    def _report(self, error: RedisError) -> None:
        kind, detail = diagnose(error)
        if detail != self._trouble:
            message = "Redis is not available; answering 503" if kind == "away" else detail
            log.warning(message, extra={"cause": str(error)})
        self._trouble = detail
