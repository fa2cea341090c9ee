"""The API process's standing chores: take back the jobs of dead workers, and remove expired ones."""

import asyncio
import logging
from datetime import timedelta

from redis import RedisError

from app.config import Config
from app.store import JobStore, Sweeper, durability_warnings
from app.store.records import now

log = logging.getLogger(__name__)


async def keep_house(store: JobStore, config: Config) -> None:
    sweeper = Sweeper(store, config.lease_seconds)
    retention = timedelta(days=config.retention_days)
    available = None

    def chores() -> None:
        # Expiry comes first, since it still works when Redis is full.
        for job_id in store.ended_before(now() - retention, limit=100):
            store.delete(job_id)
            log.info("job expired", extra={"job_id": job_id})
        sweeper.sweep()
        if not available:
            for warning in durability_warnings(store.redis):
                log.warning(warning)

    while True:
        try:
            await asyncio.to_thread(chores)
        except RedisError as error:
            if available is not False:
                log.warning("Redis is not available; answering 503", extra={"cause": str(error)})
            available = False
        except Exception:
            log.exception("housekeeping failed")
        else:
            if available is False:
                log.info("Redis is available")
            available = True
        await asyncio.sleep(min(1, config.lease_seconds / 5))
