"""Tells callers that their job has ended, as Standard Webhooks specifies.

The API process delivers them, so no solve waits for a receiver. What is still to send is part of the
job's record, so it survives any restart.
"""

import asyncio
import json
import logging
import random
from collections.abc import Collection
from contextlib import suppress
from datetime import timedelta

import httpx2
from redis import RedisError
from redis.client import Pipeline
from standardwebhooks import Webhook

from app.api.schemas import JobState
from app.config import Config, variable
from app.store import JobStore, SolveJob
from app.store.records import now
from wattshop.model import Fault, InputError

log = logging.getLogger(__name__)

_TIMEOUT = 15
_MOST_ATTEMPTS = 35
_LONGEST_PAUSE = 3600
_AT_ONCE = 32
_POLL_SECONDS = 0.25


def check_webhook(url: str, allowed: Collection[str]) -> None:
    """Raise InputError unless the operator lets us call `url`."""
    if cause := _objection(url, allowed):
        raise InputError([Fault(pointer="/webhook", detail=f"webhook: {cause}")])


def _objection(url: str, allowed: Collection[str]) -> str | None:
    # Parsed by the client that will call it, so that both see the same host.
    try:
        target = httpx2.URL(url)
        name = target.raw_host.decode()
    except (httpx2.InvalidURL, ValueError):
        return "is not a valid URL"
    if target.scheme not in ("http", "https") or not name:
        return "must be an http or https URL"
    if target.userinfo:
        return "must not hold a user name or password; check the signature instead"
    port = {"http": 80, "https": 443}[target.scheme] if target.port is None else target.port
    if not 0 < port < 2**16:
        return "is not a valid URL"
    host = f"[{name}]" if ":" in name else name
    if host not in allowed and f"{host}:{port}" not in allowed:
        return f"{host}:{port} is not on the operator's allow-list ({variable('webhook_hosts')})"
    return None


def _payload(job: SolveJob) -> str:
    fields = {"id", "status", "label", "stop_reason", "error", "links", "finished_at"}
    data = JobState.of(job).model_dump(mode="json", include=fields)
    return json.dumps({"type": f"job.{job.status}", "timestamp": data["finished_at"], "data": data})


class Courier:
    """Delivers the webhooks that are due. Any number may work on one store."""

    def __init__(self, store: JobStore, config: Config) -> None:
        self._store = store
        self._config = config
        self._signers = [Webhook(secret.get_secret_value()) for secret in config.webhook_secret]
        self._busy: set[str] = set()

    async def run(self) -> None:
        client = httpx2.AsyncClient(follow_redirects=False, trust_env=False, timeout=_TIMEOUT)
        async with client, asyncio.TaskGroup() as tasks:
            while True:
                with suppress(RedisError):
                    due = await asyncio.to_thread(self._store.due_webhooks, _AT_ONCE - len(self._busy))
                    for job_id in set(due) - self._busy:
                        self._busy.add(job_id)
                        tasks.create_task(self._deliver(client, job_id))
                await asyncio.sleep(_POLL_SECONDS)

    async def _deliver(self, client: httpx2.AsyncClient, job_id: str) -> None:
        try:
            if job := await asyncio.to_thread(self._reserve, job_id):
                error, hopeless = await self._send(client, job)
                await asyncio.to_thread(self._settle, job_id, error, hopeless)
        except Exception:
            # Due again when the reservation runs out. Other deliveries must go on.
            log.exception("webhook interrupted", extra={"job_id": job_id})
        finally:
            self._busy.remove(job_id)

    def _reserve(self, job_id: str) -> SolveJob | None:
        """Put the next attempt off until this one is over, which keeps other couriers away."""
        until = now() + timedelta(seconds=_TIMEOUT + 5)

        def edit(job: SolveJob, _: Pipeline) -> None:
            if job.webhook and job.webhook.next_attempt_at and job.webhook.next_attempt_at <= now():
                job.webhook.next_attempt_at = until
                job.webhook.attempts += 1

        job = self._store.change(job_id, edit)
        return job if job and job.webhook and job.webhook.next_attempt_at == until else None

    async def _send(self, client: httpx2.AsyncClient, job: SolveJob) -> tuple[str | None, bool]:
        """Return what went wrong, if anything, and whether a retry would be in vain."""
        assert job.webhook is not None
        if cause := _objection(job.webhook.url, self._config.webhook_hosts):
            return cause, False
        message_id, sent_at, body = f"msg_{job.id}", now(), _payload(job)
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(sent_at.timestamp())),
            "webhook-signature": " ".join(each.sign(message_id, sent_at, body) for each in self._signers),
        }
        try:
            # Streamed, so that the answer's body is never read.
            async with (
                asyncio.timeout(_TIMEOUT),
                client.stream("POST", job.webhook.url, content=body, headers=headers) as response,
            ):
                error = None if response.is_success else f"the receiver answered {response.status_code}"
                return error, response.status_code == httpx2.codes.GONE
        except (httpx2.HTTPError, TimeoutError) as error:
            return f"the receiver did not answer ({type(error).__name__})", False

    def _settle(self, job_id: str, error: str | None, hopeless: bool) -> None:
        def edit(job: SolveJob, _: Pipeline) -> None:
            delivery = job.webhook
            if delivery is None or delivery.status != "pending":
                return
            delivery.last_error, delivery.next_attempt_at = error, None
            if error is None:
                delivery.status = "delivered"
            elif hopeless or delivery.attempts >= _MOST_ATTEMPTS:
                delivery.status = "failed"
            else:
                pause = min(self._config.webhook_retry_seconds * 2 ** (delivery.attempts - 1), _LONGEST_PAUSE)
                delivery.next_attempt_at = now() + timedelta(seconds=pause * random.uniform(0.8, 1.2))

        self._store.change(job_id, edit)
        if error:
            log.warning("webhook not delivered", extra={"job_id": job_id, "cause": error})
        else:
            log.info("webhook delivered", extra={"job_id": job_id})
