"""Submit, re-plan, list, poll, stop and delete solve jobs."""

import asyncio
import logging
from collections.abc import AsyncIterator
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.sse import EventSourceResponse, ServerSentEvent
from redis import RedisError

from app.api.deps import (
    Configured,
    Offload,
    OwnedJob,
    Owner,
    Store,
    load_parent,
    no_such_job,
    owned_job,
    root_path,
    services,
)
from app.api.intake import JobRequest, ReplanRequest, read_replanning, read_retry, read_submission
from app.api.openapi import JOB_EXAMPLE, REPLAN_EXAMPLE, json_body
from app.api.problems import Kind, ProblemError
from app.api.schemas import JobList, JobState
from app.api.webhooks import check_webhook
from app.config import variable
from app.store import IdempotencyError, QueueFullError, SolveJob, Status, Submission
from wattshop.model import Fault

log = logging.getLogger(__name__)

router = APIRouter(prefix="/jobs", tags=["jobs"])

_EVENT_SECONDS = 0.25

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        max_length=255,
        description="Retries with the same key and body give the same job, for as long as that is kept.",
    ),
]


@router.post("", status_code=202, openapi_extra=json_body(JobRequest, JOB_EXAMPLE))
async def submit_job(
    request: Request,
    owner: Owner,
    config: Configured,
    offload: Offload,
    response: Response,
    idempotency_key: IdempotencyKey = None,
) -> JobState:
    """Queue a shop for planning. Once accepted, the job reaches a final state whatever fails."""
    submission = await offload.upload(read_submission, lambda: (config.limits,))
    return await _accept(request, response, submission, owner, _unquoted(idempotency_key))


@router.post("/{id}/replan", status_code=202, openapi_extra=json_body(ReplanRequest, REPLAN_EXAMPLE))
async def replan_job(
    request: Request,
    id: str,
    owner: Owner,
    config: Configured,
    store: Store,
    offload: Offload,
    response: Response,
    idempotency_key: IdempotencyKey = None,
) -> JobState:
    """Plan again from `now`, keeping what has happened under one of the job's schedules."""
    key = _unquoted(idempotency_key)
    # A retry is known by its body alone, since the parent or its schedule may be gone by now.
    if key and (earlier := await run_in_threadpool(store.by_key, owner, key)) and earlier.parent == id:
        if await offload.upload(read_retry, lambda: (config.limits, id)) != earlier.fingerprint:
            raise _key_reused()
        return _accepted(request, response, earlier)
    await owned_job(request, owner, id)
    submission = await offload.upload(read_replanning, lambda: (config.limits, load_parent(store, id)))
    return await _accept(request, response, submission, owner, key)


def _unquoted(idempotency_key: str | None) -> str | None:
    return idempotency_key and idempotency_key.removeprefix('"').removesuffix('"')


def _key_reused() -> ProblemError:
    detail = "This Idempotency-Key was used with another body. Use a new key for a new job."
    return ProblemError(Kind.IDEMPOTENCY_KEY_REUSED, detail, [Fault(pointer="", detail=detail)])


async def _accept(
    request: Request, response: Response, submission: Submission, owner: str, key: str | None
) -> JobState:
    config, store = services(request).config, services(request).store
    if submission.webhook is not None:
        check_webhook(submission.webhook, owner, config)
    most = config.limits.max_queue_length
    try:
        job = await run_in_threadpool(store.create, submission, owner, key, most)
    except QueueFullError:
        detail = f"Your jobs that wait are at the limit of {most} ({variable('max_queue_length')})."
        raise ProblemError(Kind.QUEUE_FULL, detail) from None
    except IdempotencyError:
        raise _key_reused() from None
    return _accepted(request, response, job)


def _accepted(request: Request, response: Response, job: SolveJob) -> JobState:
    log.info("job accepted", extra={"job_id": job.id})
    state = JobState.of(job, root_path(request))
    response.headers["Location"] = state.links.self
    return state


@router.get("")
def list_jobs(
    request: Request,
    owner: Owner,
    store: Store,
    status: Status | None = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 50,
    before: Annotated[str | None, Query(description="List the jobs older than the one with this id.")] = None,
) -> JobList:
    """List your jobs, newest first."""
    jobs, more = store.newest(owner, status, before, limit)
    query = {"status": status, "limit": limit, "before": more}
    root = root_path(request)
    following = f"{root}/jobs?" + urlencode({name: value for name, value in query.items() if value})
    return JobList(jobs=[JobState.of(job, root) for job in jobs], next=following if more else None)


@router.get("/{id}", response_model=JobState)
async def get_job(request: Request, owner: Owner, id: str) -> Response:
    """Poll a job. A failed job answers 200 too, with its `error`."""
    # Polls are most of the traffic, so this spares them a dependency and the check of the answer.
    state = JobState.of(await owned_job(request, owner, id), root_path(request))
    return Response(state.model_dump_json(), media_type="application/json")


@router.post("/{id}/stop")
def stop_job(request: Request, job: OwnedJob, store: Store) -> JobState:
    """Cancel a queued job, or have a running one finish shortly with its best front. Safe to repeat."""
    stopped = store.stop(job.id)
    if stopped is None:
        raise no_such_job()
    log.info("job asked to stop", extra={"job_id": job.id, "status": stopped.status})
    return JobState.of(stopped, root_path(request))


@router.delete("/{id}", status_code=204)
def delete_job(job: OwnedJob, store: Store) -> None:
    """Stop a job and remove all its data."""
    store.delete(job.id)
    log.info("job deleted", extra={"job_id": job.id})


@router.get("/{id}/events", response_class=EventSourceResponse)
async def follow_job(request: Request, job: OwnedJob) -> AsyncIterator[ServerSentEvent]:
    """Stream the job as `progress` events. The last is `finished`, `failed`, `cancelled` or `deleted`."""
    shown = None
    while not services(request).closing.is_set():
        state = JobState.of(job, root_path(request))
        if state != shown:
            yield ServerSentEvent(event=job.status if job.ended else "progress", data=state)
            shown = state
        if job.ended:
            return
        await asyncio.sleep(_EVENT_SECONDS)
        try:
            latest = await services(request).poller.get(job.id)
        except RedisError:
            continue
        if latest is None:
            yield ServerSentEvent(event="deleted", data={"id": job.id})
            return
        job = latest
