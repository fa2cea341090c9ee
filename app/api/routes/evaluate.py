"""Judge a planner's own plan."""

from fastapi import APIRouter, Response

from app.api.deps import Configured, Offload
from app.api.intake import EvaluationRequest, evaluate
from app.api.openapi import EVALUATION_EXAMPLE, json_body
from wattshop.model import Evaluation

router = APIRouter(tags=["evaluate"])


@router.post(
    "/evaluate", response_model=Evaluation, openapi_extra=json_body(EvaluationRequest, EVALUATION_EXAMPLE)
)
async def evaluate_plan(config: Configured, offload: Offload) -> Response:
    """List every rule that a plan breaks, work out its energy and cost, and retime it to save some."""
    return Response(await offload.upload(evaluate, lambda: (config.limits,)), media_type="application/json")
