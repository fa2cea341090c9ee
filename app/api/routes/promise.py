"""When a new order could be done."""

from fastapi import APIRouter, Response

from app.api.deps import Configured, Offload, OwnedJob, Store, no_such_job
from app.api.openapi import PROMISE_EXAMPLE, json_body
from app.api.parents import Parent
from app.api.promising import Promise, PromiseRequest, answer_promise
from app.config import Limits

router = APIRouter(tags=["jobs"])


@router.post(
    "/jobs/{id}/promise", response_model=Promise, openapi_extra=json_body(PromiseRequest, PROMISE_EXAMPLE)
)
async def promise_order(job: OwnedJob, config: Configured, store: Store, offload: Offload) -> Response:
    """Find the earliest end for a new order that makes no other later. It makes no solve job."""

    def load() -> tuple[Limits, Parent]:
        if (results := store.results(job.id)) is None:
            raise no_such_job()
        return config.limits, Parent(job.id, *results)

    return Response(await offload.upload(answer_promise, load), media_type="application/json")
