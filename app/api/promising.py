"""Answers when a new order could be done. This runs in the API's process pool."""

from datetime import datetime

from pydantic import BaseModel, Field

from app.api.limits import check_instance, check_magnitudes
from app.api.parents import Parent
from app.config import Limits
from app.store import unpack_instance
from wattshop.formats import decode_json
from wattshop.model import Fault, InputError, Schedule, parse
from wattshop.model.fields import Id, Input, Moment
from wattshop.model.parts import Job
from wattshop.replanning.promising import promise


class PromiseRequest(Input):
    """A new order, and the plan being followed."""

    schedule: Id = Field(description="A point's id or name, or `baseline`.")
    now: Moment = Field(description="What has begun by then is taken to have gone as planned.")
    job: Job


class Promise(BaseModel):
    """The earliest end that was found for a new order that makes no other later."""

    end: float
    end_at: datetime | None = Field(description="Null in a shop without `start_time`.")
    schedule: Schedule = Field(description="A plan that reaches it, for a re-plan's `initial_schedules`.")


def answer_promise(body: bytes, limits: Limits, parent: Parent) -> bytes:
    request = parse(PromiseRequest, decode_json(body))
    instance, plan = unpack_instance(parent.packed_instance), parent.plan(request.schedule)
    try:
        with_it = instance.model_copy(update={"jobs": [request.job, *instance.jobs]})
        check_instance(with_it.model_dump(), limits)
        check_magnitudes(with_it, limits)
        schedule = promise(instance, plan, request.now, request.job)
    except InputError as error:
        raise InputError(map(_in_the_request, error.faults)) from None
    new = schedule.jobs[-1]
    return Promise(end=new.end, end_at=new.end_at, schedule=schedule).model_dump_json().encode()


def _in_the_request(fault: Fault) -> Fault:
    for place in ("/add_jobs/0", "/instance/jobs/0"):
        if fault.pointer.startswith(place):
            return Fault(pointer="/job" + fault.pointer.removeprefix(place), detail=fault.detail)
    return fault if fault.pointer == "/now" else Fault(pointer="/job", detail=fault.detail)
