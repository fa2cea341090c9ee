"""From a request's bytes to something checked. These functions run in the API's process pool."""

import hashlib
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from pydantic import Field

from app.api.limits import (
    check_instance,
    check_magnitudes,
    check_news,
    check_request,
    check_settings,
)
from app.api.parents import Parent, inherited
from app.api.pauses import check_pauses
from app.config import Limits
from app.store import BaselinePoint, JobSettings, StoredFront, Submission
from app.store.codec import pack_instance, pack_plan, pack_settings, unpack_instance
from app.store.records import unused_additions
from wattshop.bounds import bounds_on
from wattshop.formats import decode_json
from wattshop.judge import Judge
from wattshop.model import Fault, InputError, Instance, Settings, parse
from wattshop.model.fields import Id, Input, Text
from wattshop.model.front import Objectives
from wattshop.model.news import News
from wattshop.model.rates import RATE_OF
from wattshop.model.schedule import GivenOperation
from wattshop.replanning import replan
from wattshop.replanning.screening import rules_alone

_LATER_INSTANCE_FIELDS = ("calendars", "price", "currency", "carbon_intensity")
_LATER_MACHINE_FIELDS = ("calendar", "current_family", "pausable")


class _Order(Input):
    """What any request for a solve job may say."""

    settings: Settings = Field(default_factory=Settings)
    label: Text | None = Field(default=None, description="Your own name for the job.")
    webhook: Text | None = Field(
        default=None, description="A URL to call when the job ends. The operator must allow its host."
    )


class _WithInstance(Input):
    instance: Instance


class JobRequest(_Order, _WithInstance):
    """A shop to plan."""


class ReplanRequest(_Order, News):
    """The plan being followed, and what has changed. `settings` that are left out are the parent's."""

    schedule: Id = Field(
        description="A point's id, one of the front's `named`, such as `balanced`, or `baseline`."
    )


class EvaluationRequest(Input):
    """A shop and a plan of your own for it."""

    instance: Instance
    operations: list[GivenOperation]
    objectives: Objectives | None = Field(
        default=None,
        description="The second is what `retimed` saves: by default energy, or cost if there is a price.",
    )


Request = TypeVar("Request", JobRequest, EvaluationRequest)


def _read(model: type[Request], body: bytes, limits: Limits) -> Request:
    data = decode_json(body)
    if isinstance(data, dict) and "stages" in data and "instance" not in data:
        detail = 'the body is a bare instance; wrap it as {"instance": ...}'
        raise InputError([Fault(pointer="/instance", detail=detail)])
    check_request(data, limits)
    request = parse(model, data)
    check_magnitudes(request.instance, limits)
    return request


def _fingerprint(request: JobRequest) -> str:
    """Digest what was understood, so that a retry may order or space its JSON differently.

    A field that came after format version 1 counts only if it is used, so a retry may also span an upgrade.
    """
    instance, machines = request.instance, request.instance.machines
    unused = {name for name in _LATER_MACHINE_FIELDS if not any(getattr(each, name) for each in machines)}
    left_out: dict[str, Any] = {"stages": {"__all__": {"machines": {"__all__": unused}}}}
    if all(job.tardiness_weight == 1 for job in instance.jobs):
        left_out["jobs"] = {"__all__": {"tardiness_weight"}}
    left_out |= {name: True for name in _LATER_INSTANCE_FIELDS if not getattr(instance, name)}
    return _digest(
        request.model_dump_json(
            exclude={"settings": unused_additions(request.settings), "instance": left_out}
        )
    )


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def read_submission(body: bytes, limits: Limits) -> Submission:
    request = _read(JobRequest, body, limits)
    return _submission(request.instance, request, _fingerprint(request), limits)


def _read_news(body: bytes, limits: Limits) -> ReplanRequest:
    data = decode_json(body)
    check_news(data, limits)
    if isinstance(data, dict):
        check_instance(data.get("instance"), limits)
        with _as_news():
            check_instance({name: data.get(name) for name in ("calendars", *RATE_OF.values())}, limits)
    return parse(ReplanRequest, data)


@contextmanager
def _as_news() -> Iterator[None]:
    """The news has its rates and calendars at the top, where an instance has them below `/instance`."""
    try:
        yield
    except InputError as error:
        raise InputError(
            Fault(pointer=each.pointer.removeprefix("/instance"), detail=each.detail) for each in error.faults
        ) from None


def _news_fingerprint(request: ReplanRequest, parent_id: str) -> str:
    said = [actual.has_begun for actual in request.actuals], sorted(request.settings.model_fields_set)
    return _digest(f"{parent_id} {said} {request.model_dump_json()}")


def read_retry(body: bytes, limits: Limits, parent_id: str) -> str:
    """Return the fingerprint of a re-plan, for which its parent need not exist."""
    return _news_fingerprint(_read_news(body, limits), parent_id)


def read_replanning(body: bytes, limits: Limits, parent: Parent) -> Submission:
    request = _read_news(body, limits)
    fingerprint = _news_fingerprint(request, parent.id)
    plan, old = parent.plan(request.schedule), unpack_instance(parent.packed_instance)
    if request.instance:
        check_magnitudes(request.instance, limits)
    found = replan(old, plan, request)
    with _as_news():
        check_magnitudes(rules_alone(found.instance, request), limits)
    try:
        check_instance(found.instance.model_dump(), limits)
        check_magnitudes(found.instance, limits)
    except InputError as error:
        raise InputError(Fault(pointer="", detail=each.detail) for each in error.faults) from None
    theirs = parent.settings(old, found.instance, is_export=request.instance is not None)
    request.settings = inherited(theirs, request.settings, limits)
    request.settings.initial_schedules.insert(0, found.followed)
    submission = _submission(found.instance, request, fingerprint, limits)
    return replace(
        submission, parent=parent.id, parent_schedule=plan.id, warnings=found.warnings + submission.warnings
    )


def _submission(instance: Instance, request: _Order, fingerprint: str, limits: Limits) -> Submission:
    settings = request.settings
    settings.check_against(instance)
    settings.objectives = settings.objectives_for(instance)
    if "time_limit" not in settings.model_fields_set:
        settings.time_limit = min(settings.time_limit, limits.max_time_limit)
    check_settings(settings, instance, limits)
    if settings.seed is None:
        settings.seed = secrets.randbits(31)
    judge = Judge(instance)
    baseline = judge.baseline(settings)
    check_pauses(judge.shop, baseline.point.plan)
    front = StoredFront(
        points=[],
        bounds=bounds_on(judge.floor, settings, baseline.point),
        objectives=settings.objectives,
        baseline=BaselinePoint.of(baseline),
    )
    return Submission(
        packed_instance=pack_instance(instance),
        packed_settings=pack_settings(settings),
        packed_baseline=pack_plan(baseline.point.plan),
        settings=JobSettings.model_validate(settings.model_dump(exclude={"initial_schedules"})),
        front=front,
        warnings=judge.warnings(),
        label=request.label,
        webhook=request.webhook,
        fingerprint=fingerprint,
    )


def evaluate(body: bytes, limits: Limits) -> bytes:
    """Return the verdict on a caller's own plan, as JSON."""
    request = _read(EvaluationRequest, body, limits)
    judge = Judge(request.instance)
    verdict = judge.evaluate(request.operations, request.objectives, check=partial(check_pauses, judge.shop))
    return verdict.model_dump_json().encode()
