"""What a solve job was given and what it has found."""

from typing import Annotated

from fastapi import APIRouter, Depends, Path, Response

from app.api.deps import Offloaded, OwnedJob, Store, no_such_job
from app.api.downloads import documented, download
from app.api.problems import Kind, ProblemError
from app.api.rendering import ChartFormat, TableFormat, render_gantt, render_schedule
from app.api.schemas import ParetoFront
from app.store import SolveJob
from app.store.codec import unpack
from wattshop.formats import write_front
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
ScheduleId = Annotated[
    str, Path(description="A point's id, or `fastest`, `balanced`, `greenest` or `baseline`.")
]


def _packed_plan(job: OwnedJob, front: CurrentFront, store: Store, sid: ScheduleId) -> bytes:
    if front.baseline and sid in ("baseline", front.baseline.id):
        packed = store.packed(job.id, "baseline")
    elif not front.points:
        raise ProblemError(Kind.NOT_FOUND, f"The job is {job.status} and has no schedule so far.")
    else:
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


@router.get("/front", response_model=ParetoFront, responses=documented("csv", "xlsx"))
async def get_front(
    job: OwnedJob, front: CurrentFront, offload: Offloaded, format: TableFormat = "json"
) -> ParetoFront | Response:
    """The trade between the two objectives: the best so far until the job ends."""
    if format == "json":
        return front
    return _answer(await offload(write_front, front.points, format, front.objectives), format, job, "front")


@router.get("/schedules/{sid}", response_model=Schedule, responses=documented("csv", "xlsx"))
async def get_schedule(
    job: OwnedJob,
    sid: ScheduleId,
    plan: PackedPlan,
    instance: PackedInstance,
    offload: Offloaded,
    format: TableFormat = "json",
) -> Response:
    """One schedule of the front, with its energy breakdown. As a table, it is a dispatch list by machine."""
    return _answer(await offload(render_schedule, instance, plan, format), format, job, f"schedule-{sid}")


@router.get("/schedules/{sid}/gantt", response_model=Gantt, responses=documented("svg"))
async def get_gantt(
    job: OwnedJob,
    sid: ScheduleId,
    plan: PackedPlan,
    instance: PackedInstance,
    offload: Offloaded,
    format: ChartFormat = "json",
) -> Response:
    """What each machine does, and what that costs, from its first operation to its last."""
    return _answer(await offload(render_gantt, instance, plan, format), format, job, f"gantt-{sid}")


def _answer(content: bytes, format: str, job: SolveJob, what: str) -> Response:
    if format == "json":
        return Response(content, media_type="application/json")
    return download(content, f"{(job.label or job.id)[:50]}-{what}", format)
