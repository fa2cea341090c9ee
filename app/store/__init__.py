"""Solve jobs and their queue, in Redis."""

from app.store.attempts import Attempt, AttemptLostError
from app.store.codec import unpack_instance, unpack_plan
from app.store.connection import connect
from app.store.fair_queue import FairQueue
from app.store.jobs import IdempotencyError, JobStore, QueueFullError
from app.store.poller import Poller
from app.store.records import (
    BaselinePoint,
    Counters,
    Delivery,
    FrontPoint,
    JobSettings,
    SolveJob,
    Status,
    StoredFront,
    Submission,
)
from app.store.sweeper import Sweeper

Rota = FairQueue
"""A released name, which must keep working."""

__all__ = [
    "Attempt",
    "AttemptLostError",
    "BaselinePoint",
    "Counters",
    "Delivery",
    "FairQueue",
    "FrontPoint",
    "IdempotencyError",
    "JobSettings",
    "JobStore",
    "Poller",
    "QueueFullError",
    "Rota",
    "SolveJob",
    "Status",
    "StoredFront",
    "Submission",
    "Sweeper",
    "connect",
    "unpack_instance",
    "unpack_plan",
]
