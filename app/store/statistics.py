"""Counters that are kept in Redis, so that every API process reports the same and a restart keeps them."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

from redis.client import Pipeline

from app.store import keys
from app.store.records import SolveJob

_BUCKETS = (0.1, 0.5, 1, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, float("inf"))


@dataclass(frozen=True)
class Statistics:
    queued: int
    running: int
    pending_webhooks: int
    used_bytes: int | None
    counters: Mapping[str, float]

    def count(self, name: str) -> float:
        return self.counters.get(name, 0)

    def buckets(self, name: str) -> list[tuple[float, float]]:
        """Return each upper bound of a histogram with the count of observations up to it."""
        counts = accumulate(self.count(f"{name}:{bound}") for bound in _BUCKETS)
        return list(zip(_BUCKETS, counts, strict=True))


def count(pipe: Pipeline, name: str, amount: int = 1) -> None:
    pipe.hincrby(keys.METRICS, name, amount)


def _observe(pipe: Pipeline, name: str, seconds: float) -> None:
    count(pipe, f"{name}:{next(bound for bound in _BUCKETS if seconds <= bound)}")
    pipe.hincrbyfloat(keys.METRICS, f"{name}:sum", seconds)


def count_change(pipe: Pipeline, old: SolveJob, new: SolveJob) -> None:
    """Count what happened to a job, in the transaction that makes it happen."""
    if new.started_at and not old.started_at:
        _observe(pipe, "wait", max(0, (new.started_at - new.created_at).total_seconds()))
    if new.crashes > old.crashes:
        count(pipe, "crashes")
    if new.ended and not old.ended:
        count(pipe, new.status)
        if new.started_at:
            _observe(pipe, "solve", new.progress.elapsed)
    if new.webhook and old.webhook and new.webhook.status != old.webhook.status:
        count(pipe, f"webhook:{new.webhook.status}")
