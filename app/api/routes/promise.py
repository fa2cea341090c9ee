"""When a new order could be done."""

from fastapi import APIRouter, Response

from app.api.deps import Configured, Offload, OwnedJob, Store, load_parent
from app.api.openapi import PROMISE_EXAMPLE, json_body
from app.api.promising import Promise, PromiseRequest, answer_promise

router = APIRouter(tags=["jobs"])


@router.post(
    "/jobs/{id}/promise", response_model=Promise, openapi_extra=json_body(PromiseRequest, PROMISE_EXAMPLE)
)
async def promise_order(job: OwnedJob, config: Configured, store: Store, offload: Offload) -> Response:
    """Find the earliest end for a new order that makes no other later. It makes no solve job."""
    answer = await offload.upload(answer_promise, lambda: (config.limits, load_parent(store, job.id)))
    return Response(answer, media_type="application/json")
