"""Judge a planner's own plan."""

from fastapi import APIRouter, Response

from app.api.deps import Body, Configured, Offloaded
from app.api.intake import EvaluationRequest, evaluate
from app.api.openapi import EVALUATION_EXAMPLE, json_body
from wattshop.model import Evaluation

router = APIRouter(tags=["evaluate"])


@router.post(
    "/evaluate", response_model=Evaluation, openapi_extra=json_body(EvaluationRequest, EVALUATION_EXAMPLE)
)
async def evaluate_plan(body: Body, config: Configured, offload: Offloaded) -> Response:
    """List every rule that a plan breaks, work out its energy, and retime it to save some."""
    return Response(await offload(evaluate, body, config.limits), media_type="application/json")
