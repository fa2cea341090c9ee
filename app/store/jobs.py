"""The job store. Every change is one transaction over a job's record, queue entry and indexes."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Any

from redis import RedisError, ResponseError
from redis.client import Pipeline

from app.store import keys
from app.store.connection import TIMEOUT, connect
from app.store.full import run_even_if_full
from app.store.records import Delivery, SolveJob, Status, StoredFront, Submission, new_job_id, now
from app.store.replication import Replication
from app.store.sentinels import sentinels_of
from app.store.statistics import Statistics, count, count_change
from app.store.tickets import Tickets
from app.store.trouble import NoRoomError, UnconfirmedError, is_denial

Edit = Callable[[SolveJob, Pipeline], None]
"""Changes a record in place, and may add commands to its transaction. It is run again after a race."""


class QueueFullError(Exception):
    """As many of an owner's jobs wait as the operator allows."""


class IdempotencyError(Exception):
    """An Idempotency-Key came back with another request."""


def _parse(stored: bytes | str | None) -> SolveJob | None:
    return SolveJob.model_validate_json(stored) if stored else None


class JobStore:
    """Solve jobs in one Redis database. Any method raises RedisError while that is away.

    A new job counts as accepted once `replicas` replicas have it.
    """

    def __init__(self, url: str, timeout: float = TIMEOUT, replicas: int = 0) -> None:
        # Untyped, because redis-py's hints cannot know that this client answers in bytes.
        self.redis: Any = connect(url, timeout)
        self.tickets = Tickets(self.redis)
        self.replication = Replication(self.redis, sentinels_of(url), replicas)

    def create(
        self, submission: Submission, owner: str, idempotency_key: str | None, max_queue_length: int
    ) -> SolveJob:
        """Store and queue a new job, or return the one that the same key made before."""
        job = SolveJob(
            id=new_job_id(),
            owner=owner,
            label=submission.label,
            parent=submission.parent,
            parent_schedule=submission.parent_schedule,
            created_at=now(),
            settings=submission.settings,
            webhook=Delivery(url=submission.webhook) if submission.webhook else None,
            idempotency_key=keys.idempotency(owner, idempotency_key) if idempotency_key else None,
            fingerprint=submission.fingerprint,
            input_warnings=submission.warnings,
        )
        job.enqueue()
        data = {
            "instance": submission.packed_instance,
            "settings": submission.packed_settings,
            "baseline": submission.packed_baseline,
            "front": submission.front.model_dump_json(),
        }

        waiting = keys.listing(owner, "queued")

        def write(pipe: Pipeline) -> SolveJob:
            if earlier := self._made_before(pipe, job):
                return earlier
            self.check_room()
            if pipe.zcard(waiting) >= max_queue_length:
                raise QueueFullError
            pipe.multi()
            pipe.set(keys.record(job.id), job.stored())
            pipe.hset(keys.data(job.id), mapping=data)  # type: ignore[arg-type]
            for status in (None, job.status):
                pipe.zadd(keys.listing(owner, status), {job.id: 0})
            if job.idempotency_key:
                pipe.set(job.idempotency_key, job.id)
            self.tickets.issue(pipe, job.ticket, at_front=False)
            count(pipe, "submitted")
            return job

        watched = [waiting, *filter(None, [job.idempotency_key])]
        created: SolveJob = self.redis.transaction(write, *watched, value_from_callable=True)
        try:
            self.replication.confirm(created.id)
        except UnconfirmedError:
            # Without a key, the caller's next try could not find this job and would make a second.
            if not idempotency_key:
                with suppress(RedisError):
                    self.delete(created.id)
            raise
        return created

    def by_key(self, owner: str, idempotency_key: str) -> SolveJob | None:
        """Return the job that an owner's key made, if it is still kept, and confirm it as `create` does."""
        job_id = self.redis.get(keys.idempotency(owner, idempotency_key))
        if job := self.get(job_id.decode()) if job_id else None:
            self.replication.confirm(job.id)
        return job

    def _made_before(self, pipe: Any, job: SolveJob) -> SolveJob | None:
        # Without a key this finds the job itself, if its transaction went through and the answer was lost.
        earlier_id = pipe.get(job.idempotency_key) if job.idempotency_key else None
        earlier = _parse(pipe.get(keys.record(earlier_id.decode() if earlier_id else job.id)))
        if earlier and earlier.fingerprint != job.fingerprint:
            raise IdempotencyError
        return earlier

    def get(self, job_id: str) -> SolveJob | None:
        return _parse(self.redis.get(keys.record(job_id)))

    def newest(
        self, owner: str, status: Status | None, before: str | None, limit: int
    ) -> tuple[list[SolveJob], str | None]:
        """Return a page of an owner's jobs, newest first, and the `before` of the next page if any."""
        start = f"({before}" if before else "+"
        found = self.redis.zrevrangebylex(keys.listing(owner, status), start, "-", 0, limit + 1)
        ids = [job_id.decode() for job_id in found[:limit]]
        records = self.redis.mget([keys.record(job_id) for job_id in ids]) if ids else []
        jobs = [job for job in map(_parse, records) if job and status in (None, job.status)]
        return jobs, ids[-1] if len(found) > limit else None

    def packed(self, job_id: str, part: str) -> bytes | None:
        """Return a job's `instance`, `settings` or `baseline` as stored."""
        found: bytes | None = self.redis.hget(keys.data(job_id), part)
        return found

    def front(self, job_id: str) -> StoredFront | None:
        stored = self.redis.hget(keys.data(job_id), "front")
        return StoredFront.model_validate_json(stored) if stored else None

    def packed_plan(self, job_id: str, point_id: str) -> bytes | None:
        # Drafts first: a plan only ever moves from there to the final ones.
        draft: bytes | None = self.redis.hget(keys.drafts(job_id), point_id)
        return draft or self.redis.hget(keys.plans(job_id), point_id)

    def results(self, job_id: str) -> tuple[StoredFront, bytes, bytes, dict[str, bytes]] | None:
        """Return, as of one moment, a job's front, and packed its instance, settings and all plans by id."""
        with self.redis.pipeline() as pipe:
            pipe.hgetall(keys.data(job_id)).hgetall(keys.drafts(job_id)).hgetall(keys.plans(job_id))
            data, drafts, final = pipe.execute()
        if not data:
            return None
        front = StoredFront.model_validate_json(data[b"front"])
        plans = {point_id.decode(): plan for point_id, plan in (drafts | final).items()}
        if front.baseline:
            plans[front.baseline.id] = data[b"baseline"]
        return front, data[b"instance"], data[b"settings"], plans

    def stop(self, job_id: str) -> SolveJob | None:
        """Cancel a queued job, or ask a running one to finish with what it has."""

        def edit(job: SolveJob, _: Pipeline) -> None:
            if job.status == "running":
                job.stop_requested = True
            elif job.status == "queued" and not job.stop_requested:
                job.stop_reason = "stopped"
                job.end("cancelled")

        return self.change(job_id, edit)

    def delete(self, job_id: str) -> None:
        """Remove every trace of a job. Its worker notices, and can write nothing more."""
        while stored := self.redis.get(keys.record(job_id)):
            job = SolveJob.model_validate_json(stored)
            owned = [keys.record(job_id), keys.data(job_id), keys.plans(job_id), keys.drafts(job_id)]
            indexes = [
                keys.listing(job.owner),
                keys.listing(job.owner, job.status),
                keys.ENDED,
                keys.WEBHOOKS,
            ]
            commands = [
                ["DEL", *owned, *filter(None, [job.idempotency_key])],
                *(["ZREM", index, job_id] for index in indexes),
                ["ZREM", keys.RUNNING, job.ticket],
                *self.tickets.withdrawal(job.ticket),
            ]
            run_even_if_full(self.redis, commands, keys.record(job_id), stored)

    def change(self, job_id: str, edit: Edit) -> SolveJob | None:
        """Apply `edit` atomically and return the job as it then is, or None if there is no such job."""

        def write(pipe: Any) -> SolveJob | None:
            # On the connection that watches: during a failover, another may lead to another server.
            old = _parse(pipe.get(keys.record(job_id)))
            if old is None:
                return None
            new = old.model_copy(deep=True)
            pipe.multi()
            edit(new, pipe)
            if new != old:
                pipe.set(keys.record(job_id), new.stored())
                self._reindex(pipe, old, new)
                count_change(pipe, old, new)
            return new

        changed: SolveJob | None = self.redis.transaction(
            write, keys.record(job_id), value_from_callable=True
        )
        return changed

    def _reindex(self, pipe: Pipeline, old: SolveJob, new: SolveJob) -> None:
        if new.webhook and new.webhook.next_attempt_at:
            pipe.zadd(keys.WEBHOOKS, {new.id: new.webhook.next_attempt_at.timestamp()})
        elif new.webhook:
            pipe.zrem(keys.WEBHOOKS, new.id)
        if (new.status, new.ticket) == (old.status, old.ticket):
            return
        pipe.zrem(keys.listing(old.owner, old.status), old.id)
        pipe.zadd(keys.listing(new.owner, new.status), {new.id: 0})
        pipe.zrem(keys.RUNNING, old.ticket)
        for command in self.tickets.withdrawal(old.ticket):
            pipe.execute_command(*command)
        if new.finished_at:
            pipe.zadd(keys.ENDED, {new.id: new.finished_at.timestamp()})
        elif new.status == "running":
            pipe.zadd(keys.RUNNING, {new.ticket: 0})
            pipe.lrem(keys.TURNS, 0, new.owner)
            pipe.rpush(keys.TURNS, new.owner)
        else:
            self.tickets.issue(pipe, new.ticket, at_front=True)

    def ended_before(self, moment: datetime, limit: int) -> list[str]:
        return self._up_to(keys.ENDED, moment, limit)

    def due_webhooks(self) -> list[str]:
        return self._up_to(keys.WEBHOOKS, now(), limit=-1)

    def _up_to(self, index: str, moment: datetime, limit: int) -> list[str]:
        return [
            job_id.decode() for job_id in self.redis.zrangebyscore(index, 0, moment.timestamp(), 0, limit)
        ]

    def check_writable(self) -> None:
        """Raise RedisError if Redis is away, full or read-only, with a write that changes nothing."""
        self.redis.set(keys.PROBE, "", xx=True)

    def lack_of_room(self) -> str | None:
        """Return the reason that `refuse_jobs` gave, while it holds."""
        reason: bytes | None = self.redis.get(keys.NO_ROOM)
        return reason.decode() if reason else None

    def check_room(self) -> None:
        if reason := self.lack_of_room():
            raise NoRoomError(reason)

    def refuse_jobs(self, reason: str | None, seconds: int) -> None:
        """Have every API refuse new jobs for a while, or with None take them again."""
        command = ["SET", keys.NO_ROOM, reason, "EX", str(seconds)] if reason else ["DEL", keys.NO_ROOM]
        run_even_if_full(self.redis, [command])

    def statistics(self) -> Statistics:
        with self.redis.pipeline(transaction=False) as pipe:
            pipe.scard(keys.QUEUED).zcard(keys.RUNNING).zcard(keys.WEBHOOKS)
            queued, running, webhooks, stored = pipe.hgetall(keys.METRICS).execute()
        try:
            used_bytes = self.redis.info("memory")["used_memory"]
        except ResponseError as error:
            if not is_denial(error):
                raise
            used_bytes = None
        counters = {name.decode(): float(value) for name, value in stored.items()}
        return Statistics(queued, running, webhooks, used_bytes, counters)
