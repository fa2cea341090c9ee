"""From a request's bytes to something checked. These functions run in the API's process pool."""

import hashlib
import secrets
from typing import Any, TypeVar

from pydantic import BaseModel, Field

from app.api.limits import check_instance, check_magnitudes, check_request, check_settings
from app.config import Limits
from app.store import BaselinePoint, JobSettings, StoredFront, Submission
from app.store.codec import pack_instance, pack_plan, pack_settings
from app.store.records import unused_additions
from wattshop.bounds import lower_bounds
from wattshop.formats import ReadLimits, ReadOptions, decode_json, read_file
from wattshop.judge import Judge
from wattshop.model import Fault, InputError, Instance, Settings, parse
from wattshop.model.fields import Input, Text
from wattshop.model.schedule import GivenOperation

UNPACKED_BODIES = 4
"""A workbook may unpack to this many times the limit on a body."""


class JobRequest(Input):
    """A shop to plan."""

    instance: Instance
    settings: Settings = Field(default_factory=Settings)
    label: Text | None = Field(default=None, description="Your own name for the job.")
    webhook: Text | None = Field(
        default=None, description="A URL to call when the job ends. The operator must allow its host."
    )


class EvaluationRequest(Input):
    """A shop and a plan of your own for it."""

    instance: Instance
    operations: list[GivenOperation]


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
    unused: dict[str, Any] = {"settings": unused_additions(request.settings)}
    if all(job.tardiness_weight == 1 for job in request.instance.jobs):
        unused["instance"] = {"jobs": {"__all__": {"tardiness_weight"}}}
    return hashlib.sha256(request.model_dump_json(exclude=unused).encode()).hexdigest()


def read_submission(body: bytes, limits: Limits) -> Submission:
    request = _read(JobRequest, body, limits)
    instance, settings, fingerprint = request.instance, request.settings, _fingerprint(request)
    settings.check_against(instance)
    settings.objectives = settings.objectives_for(instance)
    if "time_limit" not in settings.model_fields_set:
        settings.time_limit = min(settings.time_limit, limits.max_time_limit)
    check_settings(settings, instance, limits)
    if settings.seed is None:
        settings.seed = secrets.randbits(31)
    judge = Judge(instance)
    baseline = judge.baseline(settings)
    front = StoredFront(
        points=[],
        bounds=lower_bounds(instance),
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
    return Judge(request.instance).evaluate(request.operations).model_dump_json().encode()


class Conversion(BaseModel):
    """The instance in a file. Fields that the file leaves at their defaults are left out."""

    instance: Instance
    settings: Settings | None = Field(default=None, description="If the file is a whole job body.")
    label: str | None = Field(default=None, description="If the file is a whole job body.")
    notes: list[str] | None = Field(default=None, description="For people: what was ignored or inferred.")


def convert(body: bytes, options: ReadOptions, limits: Limits) -> bytes:
    """Return the `Conversion` of a file, as JSON."""
    bounds = ReadLimits(
        operations=limits.max_operations,
        options=limits.max_options,
        rows=max(limits.max_options, limits.max_setups, limits.max_downtimes) + 100,
        unpacked_bytes=UNPACKED_BODIES * limits.max_body_bytes,
    )
    reading = read_file(body, options, limits=bounds, screen=lambda shop: check_instance(shop, limits))
    check_magnitudes(reading.instance, limits)
    found = {name: value for name, value in vars(reading).items() if value}
    return Conversion.model_construct(**found).model_dump_json(exclude_unset=True).encode()
