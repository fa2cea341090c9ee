"""What routes have injected. All are coroutines, since FastAPI gives each plain function a thread."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, TypeVar, TypeVarTuple

from fastapi import Depends, Request
from fastapi.security import HTTPBearer
from fastapi.security.utils import get_authorization_scheme_param

from app.api.access import Gate
from app.api.housekeeping import Housekeeper
from app.api.parents import Parent
from app.api.pool.lanes import Lanes
from app.api.problems import Kind, ProblemError
from app.config import Config
from app.store import JobStore, Poller, SolveJob

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")


@dataclass(frozen=True)
class Services:
    """The parts that live as long as the API process. `closing` is set when it is asked to stop."""

    config: Config
    gate: Gate
    store: JobStore
    poller: Poller
    lanes: Lanes
    housekeeper: Housekeeper
    closing: asyncio.Event


def services(request: Request) -> Services:
    found: Services = request.app.state.services
    return found


def root_path(request: Request) -> str:
    """Return what the caller puts before each of our paths."""
    root: str = request.scope.get("root_path", "")
    return root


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


async def _config(request: Request) -> Config:
    return services(request).config


async def _store(request: Request) -> JobStore:
    return services(request).store


@dataclass(frozen=True)
class _Offload:
    """The pool, for one request."""

    request: Request
    owner: str

    async def upload(
        self, read: Callable[[bytes, *Arguments], Result], load: Callable[[], tuple[*Arguments]]
    ) -> Result:
        return await services(self.request).lanes.upload(self.request, self.owner, read, load)

    async def download(
        self, render: Callable[[*Arguments], bytes], load: Callable[[], tuple[*Arguments]]
    ) -> bytes:
        return await services(self.request).lanes.download(self.request, self.owner, render, load)


async def _offload(request: Request, owner: Owner) -> _Offload:
    return _Offload(request, owner)


OwnedJob = Annotated[SolveJob, Depends(owned_job)]
Configured = Annotated[Config, Depends(_config)]
Store = Annotated[JobStore, Depends(_store)]
Offload = Annotated[_Offload, Depends(_offload)]


def load_parent(store: JobStore, job_id: str) -> Parent:
    if (results := store.results(job_id)) is None:
        raise no_such_job()
    return Parent(job_id, *results)
