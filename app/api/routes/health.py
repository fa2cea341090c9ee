"""Probes and metrics for the operator."""

from fastapi import APIRouter, Depends, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from redis import RedisError

from app.api.deps import Store, authenticate, services
from app.api.metrics import StoreCollector
from app.api.problems import Kind, ProblemError
from app.api.schemas import Health, Readiness
from app.store.trouble import diagnose

router = APIRouter(tags=["operations"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def get_health() -> Health:
    """Answers while the API process lives, whatever Redis does."""
    return Health()


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz")
async def get_readiness(request: Request, store: Store) -> Readiness:
    """Answers 200 if Redis takes jobs, and 503 while it is away, full, short of replicas or too strict."""
    await services(request).lanes.forks.warm()

    def count_workers() -> int:
        try:
            if lack := services(request).housekeeper.lack():
                raise ProblemError(Kind.UNAVAILABLE, lack)
            store.check_room()
            store.check_writable()
            store.replication.confirm()
            return len(store.tickets.worker_hosts())
        except RedisError as error:
            raise ProblemError(Kind.UNAVAILABLE, diagnose(error).detail) from None

    return Readiness(workers=await run_in_threadpool(count_workers))


@router.get("/metrics", response_class=PlainTextResponse, dependencies=[Depends(authenticate)])
def get_metrics(store: Store) -> Response:
    """Prometheus metrics of the whole deployment."""
    return Response(generate_latest(StoreCollector(store)), media_type=CONTENT_TYPE_PLAIN_0_0_4)
