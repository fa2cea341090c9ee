"""What a solve job was given and what it has found."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Response

from app.deps import Offloaded, OwnedJob, Store, no_such_job
from app.problems import Kind, ProblemError
from app.rendering import gantt_json, schedule_json
from app.schemas import ParetoFront
from app.store.codec import unpack
from wattshop.model import Gantt, Instance, Schedule

router = APIRouter(prefix="/jobs/{id}", tags=["results"])


def _packed_instance(job: OwnedJob, store: Store) -> bytes:
    packed = store.packed(job.id, "instance")
    if packed is None:
        raise no_such_job()
    return packed


def _front(job: OwnedJob, store: Store) -> ParetoFront:
    front = store.front(job.id)
    if front is None:
        raise no_such_job()
    return ParetoFront.of(front, final=job.ended)


PackedInstance = Annotated[bytes, Depends(_packed_instance)]
CurrentFront = Annotated[ParetoFront, Depends(_front)]
ScheduleId = Annotated[str, Path(description="A point's id, or `fastest`, `balanced` or `greenest`.")]


def _packed_plan(job: OwnedJob, front: CurrentFront, store: Store, sid: ScheduleId) -> bytes:
    if not front.points:
        raise ProblemError(Kind.NOT_FOUND, f"The job is {job.status} and has no schedule so far.")
    packed = store.packed_plan(job.id, front.named.get(sid, sid))
    if packed is None:
        detail = "The job has no such schedule. Better ones may have replaced it; fetch the front again."
        raise ProblemError(Kind.NOT_FOUND, detail)
    return packed


PackedPlan = Annotated[bytes, Depends(_packed_plan)]


@router.get("/instance", response_model=Instance)
def get_instance(instance: PackedInstance) -> Response:
    """The instance as it was understood, with its defaults filled in."""
    return Response(unpack(instance), media_type="application/json")


@router.get("/front")
async def get_front(front: CurrentFront) -> ParetoFront:
    """The trade between makespan and energy: the best so far until the job ends."""
    return front


@router.get("/schedules/{sid}", response_model=Schedule)
async def get_schedule(plan: PackedPlan, instance: PackedInstance, offload: Offloaded) -> Response:
    """One schedule of the front, with its energy breakdown."""
    return Response(await offload(schedule_json, instance, plan), media_type="application/json")


@router.get("/schedules/{sid}/gantt", response_model=Gantt)
async def get_gantt(plan: PackedPlan, instance: PackedInstance, offload: Offloaded) -> Response:
    """What each machine does, and what that costs, from its first operation to its last."""
    return Response(await offload(gantt_json, instance, plan), media_type="application/json")
