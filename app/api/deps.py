"""What routes have injected. All are coroutines, since FastAPI gives each plain function a thread."""

import asyncio
from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Request
from fastapi.security import HTTPBearer
from fastapi.security.utils import get_authorization_scheme_param
from starlette.requests import ClientDisconnect

from app.api.access import Gate
from app.api.offload import Offload
from app.api.problems import Kind, ProblemError
from app.config import Config, variable
from app.store import JobStore, Poller, SolveJob


@dataclass(frozen=True)
class Services:
    """The parts that live as long as the API process. `closing` is set when it is asked to stop."""

    config: Config
    gate: Gate
    store: JobStore
    poller: Poller
    offload: Offload
    closing: asyncio.Event


def services(request: Request) -> Services:
    found: Services = request.app.state.services
    return found


def no_such_job() -> ProblemError:
    return ProblemError(Kind.NOT_FOUND, "There is no such job. It may have been deleted, or have expired.")


class _Authenticate(HTTPBearer):
    """Gives the caller's owner. Each layer of dependencies slows a poll, so this is the scheme itself."""

    async def __call__(self, request: Request) -> str:  # type: ignore[override]
        scheme, key = get_authorization_scheme_param(request.headers.get("authorization"))
        return services(request).gate.admit(request, key if scheme.lower() == "bearer" else None)


authenticate = _Authenticate(scheme_name="ApiKey", description="Needed if the operator has set API keys.")

Owner = Annotated[str, Depends(authenticate)]


async def owned_job(request: Request, owner: Owner, id: str) -> SolveJob:
    job = await services(request).poller.get(id)
    if job is None or job.owner != owner:
        raise no_such_job()
    return job


async def _body(request: Request) -> bytes:
    """Read the body whatever its Content-Type, which `curl -d` gets wrong."""
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise ProblemError(Kind.UNSUPPORTED_ENCODING, "Send the body without a Content-Encoding.")
    limit = services(request).config.limits.max_body_bytes
    too_large = ProblemError(
        Kind.BODY_TOO_LARGE, f"The body is past the limit of {limit} bytes ({variable('max_body_bytes')})."
    )
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    chunks, size = [], 0
    try:
        async for chunk in request.stream():
            size += len(chunk)
            if size > limit:
                raise too_large
            chunks.append(chunk)
    except ClientDisconnect:
        raise ProblemError(Kind.MALFORMED_BODY, "The body was cut off.") from None
    # Joining megabytes would stall the event loop, and in a thread it releases the GIL.
    return await asyncio.to_thread(b"".join, chunks)


async def _config(request: Request) -> Config:
    return services(request).config


async def _store(request: Request) -> JobStore:
    return services(request).store


async def _offload(request: Request) -> Offload:
    return services(request).offload


OwnedJob = Annotated[SolveJob, Depends(owned_job)]
Body = Annotated[bytes, Depends(_body)]
Configured = Annotated[Config, Depends(_config)]
Store = Annotated[JobStore, Depends(_store)]
Offloaded = Annotated[Offload, Depends(_offload)]
