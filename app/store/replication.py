"""Makes sure that a job will outlive a failover, before its caller is told that it was accepted."""

from typing import Any

from app.store import keys
from app.store.connection import TIMEOUT, doubt_connections
from app.store.sentinels import Sentinels
from app.store.trouble import UnconfirmedError

_WAIT_MILLISECONDS = int(TIMEOUT * 750)


class Replication:
    """`replicas` is how many must confirm a write."""

    def __init__(self, client: Any, sentinels: Sentinels | None, replicas: int) -> None:
        self._redis = client
        self._sentinels = sentinels
        self._replicas = replicas

    def confirm(self, job_id: str | None = None) -> None:
        """Raise RedisError unless today's master has the job, and enough replicas have all that it has.

        Replicas alone would not do: those that were not promoted follow the old master for a while.
        """
        if self._sentinels:
            self._sentinels.ask()
        elif not self._replicas:
            return
        with self._redis.pipeline(transaction=False) as pipe:
            pipe.exists(keys.record(job_id or ""))
            if self._replicas:
                # WAIT covers only what precedes a write of its own connection, and a retry has made none.
                pipe.set(keys.PROBE, "").delete(keys.PROBE).wait(self._replicas, _WAIT_MILLISECONDS)
            is_there, *waited = pipe.execute()
        if job_id and not is_there:
            raise UnconfirmedError("The job store moved to another server just now. Try again shortly.")
        if waited and waited[-1] < self._replicas:
            # This may be a master that has been left behind.
            doubt_connections()
            raise UnconfirmedError(
                f"The job store needs {self._replicas} of its replicas to confirm a job, "
                f"and {waited[-1]} did. Try again shortly."
            )
