"""Every Redis key of ours. RQ keeps its queue and its workers under `rq:`."""

import hashlib

QUEUE_NAME = "wattshop"

QUEUED = "wattshop:queued"
"""Set of the tickets of queued jobs."""

RUNNING = "wattshop:running"
"""Sorted set of the tickets of running jobs, scored by their count of heartbeats."""

ENDED = "wattshop:ended"
"""Sorted set of the ids of jobs in a final state, scored by when they reached it."""

WEBHOOKS = "wattshop:webhooks"
"""Sorted set of the ids of jobs with a webhook to deliver, scored by when it is due."""

TURNS = "wattshop:turns"
"""List of the owners whose jobs have started since the queue was last empty, the latest last."""

SILENCE = "wattshop:silence"
"""Hash of the tickets that have missed a heartbeat: their count of heartbeats, and the seconds since."""

NO_ROOM = "wattshop:no-room"
"""String: why new jobs are refused. It is there, and expires, only while the embedded disk is nearly full."""

METRICS = "wattshop:metrics"
"""Hash of counters."""

PROBE = "wattshop:probe"
"""Holds nothing, and is there only for a moment; see `JobStore.check_writable` and `Replication`."""


def record(job_id: str) -> str:
    """String: the `SolveJob` as JSON."""
    return f"wattshop:job:{job_id}"


def data(job_id: str) -> str:
    """Hash of `instance`, `settings`, `front` and the `baseline` plan."""
    return f"wattshop:data:{job_id}"


def plans(job_id: str) -> str:
    """Hash of the final front's plans, by point id."""
    return f"wattshop:plans:{job_id}"


def drafts(job_id: str) -> str:
    """Hash of the plans of the latest checkpoints, by point id."""
    return f"wattshop:drafts:{job_id}"


def listing(owner: str, status: str | None = None) -> str:
    """Sorted set of an owner's job ids, all scored 0 so that they sort by id, which is by age."""
    return f"wattshop:jobs:{owner}:{status or 'all'}"


def idempotency(owner: str, key: str) -> str:
    """String: the id of the job that an Idempotency-Key made."""
    return f"wattshop:idempotency:{owner}:{hashlib.sha256(key.encode()).hexdigest()}"
