"""Probes and metrics for the operator."""

from fastapi import APIRouter, Depends, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from app.api.deps import Offloaded, Store, authenticate
from app.api.metrics import StoreCollector
from app.api.schemas import Health, Readiness

router = APIRouter(tags=["operations"])


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def get_health() -> Health:
    """Answers while the API process lives, whatever Redis does."""
    return Health()


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz")
def get_readiness(store: Store, offload: Offloaded) -> Readiness:
    """Answers 200 if Redis takes jobs, and 503 while it is away or full."""
    offload.wait_until_warm()
    store.check_writable()
    return Readiness(workers=len(store.tickets.worker_hosts()))


@router.get("/metrics", response_class=PlainTextResponse, dependencies=[Depends(authenticate)])
def get_metrics(store: Store) -> Response:
    """Prometheus metrics of the whole deployment."""
    return Response(generate_latest(StoreCollector(store)), media_type=CONTENT_TYPE_PLAIN_0_0_4)
