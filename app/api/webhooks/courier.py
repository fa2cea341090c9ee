"""Makes the calls that are due, and decides when each is tried again."""

import asyncio
import logging
import random
from collections import Counter
from contextlib import suppress
from datetime import timedelta

import httpx2
from redis import RedisError
from redis.client import Pipeline

from app.api.webhooks.call import TIMEOUT, Outcome, call, new_client
from app.config import Config
from app.store import JobStore, SolveJob
from app.store.owners import Owners
from app.store.records import now

log = logging.getLogger(__name__)

_MOST_ATTEMPTS = 35
_LONGEST_PAUSE = 3600
_LONGEST_RETRY_AFTER = 86_400
_POLL_SECONDS = 0.25

_AT_ONCE = 32
"""For each owner, so that one's slow receiver holds up no other's calls."""


class Courier:
    """Delivers the webhooks that are due. Any number may work on one store."""

    def __init__(self, store: JobStore, config: Config) -> None:
        self._store = store
        self._config = config
        self._owners = Owners(store)
        self._busy: dict[str, str] = {}

    async def run(self) -> None:
        async with new_client(self._config) as client, asyncio.TaskGroup() as tasks:
            while True:
                with suppress(RedisError):
                    due = await asyncio.to_thread(lambda: self._owners.of(self._store.due_webhooks()))
                    calls = Counter(self._busy.values())
                    for job_id, (owner, _) in due.items():
                        if job_id not in self._busy and calls[owner] < _AT_ONCE:
                            calls[owner] += 1
                            self._busy[job_id] = owner
                            tasks.create_task(self._deliver(client, job_id))
                await asyncio.sleep(_POLL_SECONDS)

    async def _deliver(self, client: httpx2.AsyncClient, job_id: str) -> None:
        try:
            if job := await asyncio.to_thread(self._reserve, job_id):
                await asyncio.to_thread(self._settle, job_id, await call(client, job, self._config))
        except RedisError as error:
            # Due again, at the latest when the reservation runs out. Housekeeping reports the outage.
            log.debug("webhook interrupted", extra={"job_id": job_id, "cause": str(error)})
        except Exception:
            log.exception("webhook interrupted", extra={"job_id": job_id})
        finally:
            del self._busy[job_id]

    def _reserve(self, job_id: str) -> SolveJob | None:
        """Put the next attempt off until this one is over, which keeps other couriers away."""
        until = now() + timedelta(seconds=TIMEOUT + 5)

        def edit(job: SolveJob, _: Pipeline) -> None:
            if job.webhook and job.webhook.next_attempt_at and job.webhook.next_attempt_at <= now():
                job.webhook.next_attempt_at = until
                job.webhook.attempts += 1

        job = self._store.change(job_id, edit)
        return job if job and job.webhook and job.webhook.next_attempt_at == until else None

    def _settle(self, job_id: str, outcome: Outcome) -> None:
        error = outcome.error

        def edit(job: SolveJob, _: Pipeline) -> None:
            delivery = job.webhook
            if delivery is None or delivery.status != "pending":
                return
            delivery.last_error, delivery.next_attempt_at = error, None
            if error is None:
                delivery.status = "delivered"
            elif outcome.hopeless or delivery.attempts >= _MOST_ATTEMPTS:
                delivery.status = "failed"
            else:
                pause = min(self._config.webhook_retry_seconds * 2 ** (delivery.attempts - 1), _LONGEST_PAUSE)
                pause = max(pause * random.uniform(0.8, 1.2), min(outcome.retry_after, _LONGEST_RETRY_AFTER))
                delivery.next_attempt_at = now() + timedelta(seconds=pause)

        self._store.change(job_id, edit)
        if error:
            log.warning("webhook not delivered", extra={"job_id": job_id, "cause": error})
        else:
            log.info("webhook delivered", extra={"job_id": job_id})
