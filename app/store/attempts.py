"""A worker's hold on a job. Every write checks the ticket, so a job never finishes twice."""

import logging
from collections.abc import Collection, Mapping

from redis.client import Pipeline

from app.store import keys
from app.store.jobs import Edit, JobStore
from app.store.records import Counters, Failure, SolveJob, StoredFront, job_of, now
from app.store.statistics import count
from wattshop.model.front import StopReason

log = logging.getLogger(__name__)

MOST_CRASHES = 3

DRAFT_SECONDS = 600
"""How long after the finish the points of earlier checkpoints still resolve."""


class AttemptLostError(Exception):
    """The job was deleted, has ended, or belongs to a later attempt."""


class Attempt:
    """One run of a solve job. A write that met a RedisError is safe to repeat.

    A failover can undo a start, and then another worker may start with the same ticket. So an attempt that
    has started, or was given its `worker`, holds the job only while the record names that worker.
    """

    def __init__(self, store: JobStore, ticket: str, worker: str | None = None) -> None:
        self.store = store
        self.ticket = ticket
        self._worker = worker
        self.job_id = job_of(ticket)

    def start(self, worker: str, threads: int) -> SolveJob:
        """Take the queued job for a worker that has `threads` to give."""

        def edit(job: SolveJob, _: Pipeline) -> None:
            if job.status == "queued":
                job.status, job.worker = "running", worker
                job.started_at = job.started_at or now()
                job.attempts += 1
                job.settings.threads = min(job.settings.threads or threads, threads)
            elif job.worker != worker:
                raise AttemptLostError

        job = self._change(edit)
        self._worker = worker
        return job

    def job(self) -> SolveJob:
        job = self.store.get(self.job_id)
        if job is None or not self._holds(job):
            raise AttemptLostError
        return job

    def beat(self) -> None:
        """Show the sweepers that this attempt is alive."""
        self.job()
        if self.store.redis.zadd(keys.RUNNING, {self.ticket: 1}, xx=True, incr=True) is None:
            raise AttemptLostError

    def draft_ids(self) -> list[str]:
        return [point_id.decode() for point_id in self.store.redis.hkeys(keys.drafts(self.job_id))]

    def report(self, progress: Counters) -> None:
        def edit(job: SolveJob, _: Pipeline) -> None:
            job.progress = progress.model_copy(update={"front_size": job.progress.front_size})

        self._change(edit)

    def checkpoint(
        self, progress: Counters, front: StoredFront, added: Mapping[str, bytes], dropped: Collection[str]
    ) -> None:
        """Show a better front. `added` holds the packed plans that are not stored yet, by point id."""

        def edit(job: SolveJob, pipe: Pipeline) -> None:
            self._write_front(job, pipe, progress, front)
            for point_id, plan in added.items():
                pipe.hset(keys.drafts(job.id), point_id, plan)
            if dropped:
                pipe.hdel(keys.drafts(job.id), *dropped)

        self._change(edit)

    def finish(
        self,
        progress: Counters,
        front: StoredFront,
        plans: Mapping[str, bytes],
        reason: StopReason,
        disagreements: int = 0,
    ) -> None:
        """Store the result. `disagreements` are the schedules about which search and judge differed."""

        def edit(job: SolveJob, pipe: Pipeline) -> None:
            self._write_front(job, pipe, progress, front)
            for point_id, plan in plans.items():
                pipe.hset(keys.plans(job.id), point_id, plan)
            pipe.hdel(keys.drafts(job.id), *plans)
            pipe.expire(keys.drafts(job.id), DRAFT_SECONDS)
            count(pipe, "disagreements", disagreements)
            job.stop_reason = reason
            job.end("finished")

        self._change(edit)

    def fail(self, detail: str) -> None:
        """End the job with its last front, after an error that another try would only repeat."""

        def edit(job: SolveJob, _: Pipeline) -> None:
            job.failure = Failure(cause="solver-error", detail=detail)
            job.end("failed")

        self._change(edit)

    def release(self, crash: str | None = None) -> None:
        """Put the job back at the head of the queue. `crash` says how the attempt died, if it did."""

        def edit(job: SolveJob, _: Pipeline) -> None:
            job.progress.compiling = False
            if crash:
                job.crashes += 1
            if job.crashes < MOST_CRASHES:
                job.enqueue()
            else:
                detail = f"The job lost its worker in {job.crashes} attempts. In the last, {crash}."
                job.failure = Failure(cause="worker-died", detail=detail)
                job.end("failed")

        job = self._change(edit)
        level = logging.WARNING if crash else logging.INFO
        message = "job failed" if job.ended else "job handed back"
        log.log(level, message, extra={"job_id": job.id, "cause": crash or "the worker left"})

    @staticmethod
    def _write_front(job: SolveJob, pipe: Pipeline, progress: Counters, front: StoredFront) -> None:
        job.progress = progress.model_copy(update={"front_size": len(front.points)})
        job.front_warnings = front.warnings
        pipe.hset(keys.data(job.id), "front", front.model_dump_json())

    def _holds(self, job: SolveJob) -> bool:
        return job.ticket == self.ticket and self._worker in (None, job.worker)

    def _change(self, edit: Edit) -> SolveJob:
        def fenced(job: SolveJob, pipe: Pipeline) -> None:
            if not self._holds(job):
                raise AttemptLostError
            edit(job, pipe)
            pipe.zadd(keys.RUNNING, {self.ticket: 1}, xx=True, incr=True)

        job = self.store.change(self.job_id, fenced)
        if job is None:
            raise AttemptLostError
        return job
