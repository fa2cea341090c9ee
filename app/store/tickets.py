"""The RQ queue. An entry is only a ticket to start a job: the job's own record says what is true."""

from redis import Redis
from redis.client import Pipeline
from rq import Queue, worker_registration
from rq.job import Job
from rq.serializers import JSONSerializer

from app.store import keys

_TASK = "worker.solving.run_attempt"
"""RQ needs a function's name. Only workers of earlier releases call what an entry names."""


class Tickets:
    def __init__(self, connection: Redis) -> None:
        self._redis = connection
        self.queue = Queue(keys.QUEUE_NAME, connection=connection, serializer=JSONSerializer)

    def issue(self, pipe: Pipeline, ticket: str, *, at_front: bool) -> None:
        # No timeout of RQ's: its alarm cannot interrupt a kernel, so the worker keeps the time itself.
        self.queue.enqueue_call(
            _TASK, args=(ticket,), job_id=ticket, timeout=-1, at_front=at_front, pipeline=pipe
        )
        pipe.sadd(keys.QUEUED, ticket)

    def withdrawal(self, ticket: str) -> list[list[str]]:
        """Return the commands that remove every trace of a ticket."""
        return [
            ["LREM", self.queue.key, "0", ticket],
            ["LREM", self.queue.intermediate_queue_key, "0", ticket],
            ["DEL", Job.key_for(ticket)],
            ["SREM", keys.QUEUED, ticket],
            ["HDEL", keys.SILENCE, ticket],
        ]

    def take(self, ticket: str) -> Job | None:
        """Take a ticket out of the queue, unless another worker was quicker."""
        return self.queue.fetch_job(ticket) if self.queue.remove(ticket) else None

    def taken(self) -> dict[str, float | None]:
        """Return the tickets that have left the queue, with their heartbeats; None if not yet started."""
        with self._redis.pipeline() as pipe:
            pipe.smembers(keys.QUEUED)
            pipe.lrange(self.queue.key, 0, -1)
            pipe.zrange(keys.RUNNING, 0, -1, withscores=True)
            queued, waiting, running = pipe.execute()
        beats = dict.fromkeys(set(queued) - set(waiting)) | dict(running)
        return {ticket.decode(): count for ticket, count in beats.items()}

    def worker_hosts(self) -> list[str]:
        """Return the host name of each worker that has been heard from within its lease."""
        with self._redis.pipeline(transaction=False) as pipe:
            for key in worker_registration.get_keys(self.queue):
                pipe.hget(key, "hostname")
            return [host.decode() for host in pipe.execute() if host]

    def forget_dead_workers(self) -> None:
        worker_registration.clean_worker_registry(self.queue)
