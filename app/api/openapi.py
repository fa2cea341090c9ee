"""What FastAPI cannot see for itself: bodies that are read by hand, and errors as problems."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.api.intake import EvaluationRequest, JobRequest, ReplanRequest
from app.api.problems import MEDIA_TYPE, Problem
from app.api.promising import PromiseRequest

_REFERENCE = "#/components/schemas/{model}"


def _options(fast_saw: float, slow_saw: float, oven: float) -> list[dict[str, Any]]:
    return [
        {"machine": "saw-1", "time": fast_saw, "power": 11},
        {"machine": "saw-2", "time": slow_saw, "power": 4},
        {"machine": "oven", "time": oven, "power": 30},
    ]


_SHOP = {
    "time_unit": "minute",
    "stages": [
        {"id": "cut", "machines": [{"id": "saw-1", "standby_power": 2}, {"id": "saw-2", "standby_power": 1}]},
        {"id": "bake", "machines": [{"id": "oven", "standby_power": 8, "switch_energy": 3}]},
    ],
    "jobs": [{"id": "door", "options": _options(20, 35, 15)}, {"id": "lid", "options": _options(10, 18, 12)}],
}

JOB_EXAMPLE = {"instance": _SHOP, "settings": {"time_limit": 2}, "label": "early shift"}

REPLAN_EXAMPLE = {
    "schedule": "balanced",
    "now": 5,
    "downtime": [{"machine": "oven", "start": 5, "end": 40}],
    "add_jobs": [{"id": "rush", "options": _options(5, 9, 10), "due": 60}],
}

PROMISE_EXAMPLE = {"schedule": "balanced", "now": 5, "job": {"id": "new", "options": _options(5, 9, 10)}}

EVALUATION_EXAMPLE = {
    "instance": _SHOP,
    "operations": [
        {"job": "lid", "machine": "saw-1", "start": 0},
        {"job": "door", "machine": "saw-2", "start": 0},
        {"job": "lid", "machine": "oven", "start": 10},
        {"job": "door", "machine": "oven", "start": 35},
    ],
}


def _schema(model: type[BaseModel]) -> dict[str, Any]:
    return {"schema": {"$ref": _REFERENCE.format(model=model.__name__)}}


PROBLEMS: dict[int | str, dict[str, Any]] = {
    statuses: {"description": meaning, "content": {MEDIA_TYPE: _schema(Problem)}}
    for statuses, meaning in (
        ("4XX", "The request was refused."),
        ("500", "The operator has to look into it."),
        ("503", "Try again after `Retry-After`."),
    )
}


def json_body(model: type[BaseModel], example: dict[str, Any]) -> dict[str, Any]:
    """Return the `openapi_extra` of a route that reads `model` from the raw body."""
    content = {"application/json": {**_schema(model), "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def add_schemas(app: FastAPI) -> None:
    """Add the models that `json_body` and `PROBLEMS` refer to."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        document = generate()
        schemas = document["components"]["schemas"]
        if JobRequest.__name__ not in schemas:
            _, found = models_json_schema(
                [
                    (model, "validation")
                    for model in (JobRequest, ReplanRequest, PromiseRequest, EvaluationRequest, Problem)
                ],
                ref_template=_REFERENCE,
            )
            schemas.update(found["$defs"])
        return document

    app.openapi = openapi  # type: ignore[method-assign]
