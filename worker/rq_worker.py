"""RQ's forking worker, made to lose no job.

RQ queues tickets, registers workers and forks a work horse for each job. Its own record of a running job
is left out: it notices a death only after minutes, can run a job twice at once, and gives up when Redis
restarts. `Attempt` and `Sweeper` keep that record instead.
"""

import logging
import math
import os
import signal
import socket
import time
from contextlib import suppress
from functools import partial
from types import FrameType
from typing import NoReturn

from redis import RedisError
from redis.client import Pipeline
from redis.exceptions import OutOfMemoryError
from rq import Queue, Worker, worker_registration
from rq.exceptions import DequeueTimeout
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.utils import now
from rq.worker import WorkerStatus

from app.config import Config
from app.launch.processes import describe_exit, die_with_parent, give_way
from app.store import Attempt, AttemptLostError, FairQueue, JobStore, Sweeper, connect
from app.store.connection import TIMEOUT
from app.store.full import run_even_if_full
from app.store.sweeper import BEATS_PER_LEASE
from wattshop.cores import usable_cores
from worker.patience import RETRY_SECONDS, patiently
from worker.solving import HANDED_BACK, OUT_OF_MEMORY, run_attempt
from worker.warming import Warming

log = logging.getLogger(__name__)

_HAND_BACK_SECONDS = 3
"""How long a work horse has for its last checkpoint."""

_OVERRUN_SECONDS = 300
"""How far past its time limit a work horse may be, for loading and judging, before it counts as hung."""

_COMPILE_SECONDS = 1800
"""How much longer it may take if it has to wait for the compiler."""


class SolveWorker(Worker):
    """It takes jobs while the solver is still compiled, but counts as a worker only once that is loaded."""

    def __init__(self, config: Config, solver: Warming) -> None:
        assert config.redis_url is not None
        self._store = JobStore(config.redis_url)
        self._sweeper = Sweeper(self._store, config.lease_seconds)
        self._fair_queue = FairQueue(self._store)
        self._lease = config.lease_seconds
        self._solver = solver
        self._threads = config.threads or usable_cores()
        # RQ lengthens the timeout of the connection that it is given, so it gets one of its own.
        super().__init__(
            self._store.tickets.queue.name,
            connection=connect(config.redis_url),
            serializer=JSONSerializer,
            prepare_for_work=False,
        )
        self.hostname, self.pid = socket.gethostname(), os.getpid()
        self.birth_date = now()

    def work_until_stopped(self) -> bool:
        """Return False if an error ended the work. RQ logs that, and then returns as from a stop."""
        self.work()
        return self._stopping()

    @property
    def dequeue_timeout(self) -> int:
        return 1

    @property
    def connection_timeout(self) -> int:
        """RQ would wait ten seconds for a master that has gone silent."""
        return self.dequeue_timeout + math.ceil(TIMEOUT)

    def bootstrap(self, *_: object, **__: object) -> None:
        """Start no thread for RQ's remote commands: a process that forks is safer without threads."""

    def check_for_suspension(self, burst: bool) -> None:
        """`rq suspend` is not supported, and asking would end the worker while Redis is away."""

    def run_maintenance_tasks(self) -> None:
        with suppress(RedisError):
            self._sweeper.sweep()

    def heartbeat(self, timeout: int | None = None, pipeline: Pipeline | None = None) -> None:
        """Register anew each time, since the entry expires in an outage that lasts a lease."""
        if not self._solver.is_warm:
            return
        self.last_heartbeat = now()
        fields = {**self.serialize(), "state": self.get_state()}
        renewal = ["EXPIRE", self.key, str(math.ceil(self._lease) + self.dequeue_timeout)]
        registration = [
            ["HSET", self.key, *(str(word) for field in fields.items() for word in field)],
            renewal,
            ["SADD", self.redis_workers_keys, self.key],
            ["SADD", worker_registration.WORKERS_BY_QUEUE_KEY % self.queues[0].name, self.key],
        ]
        with suppress(RedisError):
            try:
                run_even_if_full(self._store.redis, registration)
            except OutOfMemoryError:
                self._store.redis.execute_command(*renewal)

    def register_death(self) -> None:
        with suppress(RedisError):
            self._store.redis.delete(self.key)
            self._store.tickets.forget_dead_workers()

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        self._stop_requested = True

    def _stopping(self) -> bool:
        return self._stop_requested

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        def wait_for_ticket() -> tuple[Job, Queue] | None:
            self._solver.load_if_compiled()
            self.heartbeat()
            self._sweeper.sweep()
            while ticket := self._fair_queue.next_ticket():
                if job := self._store.tickets.take(ticket):
                    return job, self.queues[0]
            # In an empty queue, the turn is whoever's comes first.
            return Queue.dequeue_any(self.queues, timeout, self.connection, serializer=JSONSerializer)

        self._state = WorkerStatus.IDLE.value
        while not self._stopping():
            with suppress(DequeueTimeout, RedisError):
                return patiently(wait_for_ticket, self._stopping)
        return None

    def execute_job(self, job: Job, queue: Queue) -> None:
        self._state = WorkerStatus.BUSY.value
        attempt = Attempt(self._store, job.id)
        # If we must leave while Redis is away, a sweeper takes the job back later.
        with suppress(AttemptLostError, RedisError):
            if self._stopping():
                attempt.release()
                return
            started = patiently(partial(attempt.start, self.name, self._threads), self._stopping)
            log.info("job started", extra={"job_id": started.id, "attempt": started.attempts})
            self.fork_work_horse(job, queue)
            crash = self._watch_horse(attempt, started.settings.time_limit - started.progress.elapsed)
            # A horse that ended the job has ended the attempt too, and then this changes nothing.
            patiently(partial(attempt.release, crash), self._stopping)

    def main_work_horse(self, job: Job, queue: Queue) -> NoReturn:
        code = 1
        try:
            assert self.pid is not None
            die_with_parent(self.pid)
            give_way()
            self.setup_work_horse_signals()  # type: ignore[no-untyped-call]
            code = run_attempt(job.id, self.name)
        except MemoryError:
            code = OUT_OF_MEMORY
        except Exception:
            log.exception("the work horse failed", extra={"job_id": Attempt(self._store, job.id).job_id})
        finally:
            os._exit(code)

    def _watch_horse(self, attempt: Attempt, budget: float) -> str | None:
        """Keep the attempt alive until its horse has exited. Return how that crashed, if it did."""
        kill_at = time.monotonic() + budget + _OVERRUN_SECONDS + _COMPILE_SECONDS * (not self._solver.is_warm)
        beat_at, hung = 0.0, False
        while (code := self._reap_horse()) is None:
            moment = time.monotonic()
            if self._stopping():
                kill_at = min(kill_at, moment + _HAND_BACK_SECONDS)
                os.kill(self.horse_pid, signal.SIGTERM)
            if moment > kill_at:
                hung = True
                os.kill(self.horse_pid, signal.SIGKILL)
            elif moment > beat_at:
                beat_at = moment + self._lease / BEATS_PER_LEASE
                try:
                    self._beat(attempt)
                except AttemptLostError:
                    kill_at = min(kill_at, moment + 0.5)
                except RedisError:
                    beat_at = min(beat_at, moment + RETRY_SECONDS)
                    if not self._stopping():
                        # The horse is waiting for Redis too, and may hold the result.
                        kill_at = max(kill_at, moment + _OVERRUN_SECONDS)
            time.sleep(0.02)
        if self._stopping() or code in (HANDED_BACK, -signal.SIGTERM):
            return None
        return _crash(code, hung)

    def _beat(self, attempt: Attempt) -> None:
        self.heartbeat()
        attempt.beat()
        self.run_maintenance_tasks()

    def _reap_horse(self) -> int | None:
        pid, status = os.waitpid(self.horse_pid, os.WNOHANG)
        return os.waitstatus_to_exitcode(status) if pid else None


def _crash(code: int, hung: bool) -> str:
    if hung:
        return "the solver ran far past its time limit"
    if code == OUT_OF_MEMORY:
        return "the solver ran out of memory; give the workers more, or use fewer threads or a smaller shop"
    # The kernel kills with the first, and a library that cannot allocate ends with the second.
    hint = ", as happens when memory runs out" if -code in (signal.SIGKILL, signal.SIGABRT) else ""
    return f"the solver {describe_exit(code)}{hint}"
