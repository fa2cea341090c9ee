"""What a solve job was given and what it has found."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Response
from fastapi.responses import StreamingResponse

from app.api.deps import Offload, OwnedJob, Store, no_such_job
from app.api.downloads import documented, download
from app.api.problems import Kind, ProblemError
from app.api.rendering import (
    ChartFormat,
    StoredSchedule,
    TableFormat,
    render_dispatch,
    render_gantt,
    render_instance,
    render_schedule,
)
from app.api.schemas import ParetoFront
from app.store import JobStore, SolveJob
from app.store.codec import unpack_in_pieces
from wattshop.formats import write_front
from wattshop.model import Gantt, Instance, Schedule

router = APIRouter(prefix="/jobs/{id}", tags=["results"])

_WHY_UNNAMED = {"cheapest": "the instance has no price", "steadiest": "`moves` is not among the objectives"}


def _packed_instance(job: SolveJob, store: JobStore) -> bytes:
    packed = store.packed(job.id, "instance")
    if packed is None:
        raise no_such_job()
    return packed


def _front(job: OwnedJob, store: Store) -> ParetoFront:
    front = store.front(job.id)
    if front is None:
        raise no_such_job()
    return ParetoFront.of(front, final=job.ended)


def _packed_plan(job: SolveJob, store: JobStore, front: ParetoFront, sid: str) -> bytes:
    if front.baseline and sid in ("baseline", front.baseline.id):
        packed = store.packed(job.id, "baseline")
    elif not front.points:
        raise ProblemError(Kind.NOT_FOUND, f"The job is {job.status} and has no schedule so far.")
    elif sid in _WHY_UNNAMED and sid not in front.named:
        raise ProblemError(Kind.NOT_FOUND, f"No schedule is the {sid}, since {_WHY_UNNAMED[sid]}.")
    else:
        packed = store.packed_plan(job.id, front.named.get(sid, sid))
    if packed is None:
        detail = "The job has no such schedule. Better ones may have replaced it; fetch the front again."
        raise ProblemError(Kind.NOT_FOUND, detail)
    return packed


def _stored(job: SolveJob, store: JobStore, sid: str) -> StoredSchedule:
    front = _front(job, store)
    plan = _packed_plan(job, store, front, sid)
    stored = StoredSchedule(_packed_instance(job, store), plan, job.label)
    if front.baseline is None or front.baseline.source != "given":
        return stored
    return stored._replace(
        packed_baseline=store.packed(job.id, "baseline"), packed_settings=store.packed(job.id, "settings")
    )


def _json_only(formats: str) -> Any:
    """A generated client reads all answers of a route as one type, so files have routes of their own."""
    description = f"{formats} answers as the route with that ending does."
    return Query(description=description, json_schema_extra={"enum": ["json"]})


CurrentFront = Annotated[ParetoFront, Depends(_front)]
ScheduleId = Annotated[
    str,
    Path(
        description="A point's id, `fastest`, `balanced`, `greenest`, `cheapest`, `steadiest` or `baseline`."
    ),
]
TableQuery = Annotated[TableFormat, _json_only("`csv` or `xlsx`")]
TableEnding = Literal["csv", "xlsx"]
Detail = Annotated[
    Literal["operations", "full"],
    Query(
        description="`full` adds changeovers, pauses, switching and lateness, with a sheet for each machine."
    ),
]


@router.get("/instance", response_model=Instance)
def get_instance(job: OwnedJob, store: Store) -> Response:
    """The instance as it was understood, with its defaults filled in."""
    return StreamingResponse(unpack_in_pieces(_packed_instance(job, store)), media_type="application/json")


@router.get("/instance.xlsx", response_class=Response, responses=documented("xlsx"))
async def get_instance_workbook(job: OwnedJob, store: Store, offload: Offload) -> Response:
    """The instance as a workbook to edit, which `/instances/convert` reads back the same."""
    content = await offload.download(render_instance, lambda: (_packed_instance(job, store),))
    return _answer(content, "xlsx", job, "shop")


@router.get("/front", response_model=ParetoFront)
async def get_front(
    job: OwnedJob, front: CurrentFront, offload: Offload, format: TableQuery = "json"
) -> ParetoFront | Response:
    """The trade between the two objectives: the best so far until the job ends."""
    return front if format == "json" else await get_front_table(job, front, offload, format)


@router.get("/front.{format}", response_class=Response, responses=documented("csv", "xlsx"))
async def get_front_table(
    job: OwnedJob, front: CurrentFront, offload: Offload, format: TableEnding
) -> Response:
    """The front as a table."""
    content = await offload.download(write_front, lambda: (front.points, format, front.objectives))
    return _answer(content, format, job, "front")


@router.get("/schedules/{sid}", response_model=Schedule)
async def get_schedule(
    job: OwnedJob, sid: ScheduleId, store: Store, offload: Offload, format: TableQuery = "json"
) -> Response:
    """One schedule of the front, with its energy breakdown."""
    content = await offload.download(render_schedule, lambda: (_stored(job, store, sid), format))
    return _answer(content, format, job, f"schedule-{sid}")


@router.get(
    "/schedules/{sid}/dispatch.{format}", response_class=Response, responses=documented("csv", "xlsx")
)
async def get_dispatch_list(
    job: OwnedJob,
    sid: ScheduleId,
    store: Store,
    offload: Offload,
    format: TableEnding,
    detail: Detail = "operations",
) -> Response:
    """The schedule as a table, machine by machine."""
    if detail == "operations":
        return await get_schedule(job, sid, store, offload, format)
    content = await offload.download(render_dispatch, lambda: (_stored(job, store, sid), format))
    return _answer(content, format, job, f"dispatch-{sid}")


@router.get("/schedules/{sid}/gantt", response_model=Gantt)
async def get_gantt(
    job: OwnedJob,
    sid: ScheduleId,
    store: Store,
    offload: Offload,
    format: Annotated[ChartFormat, _json_only("`svg`")] = "json",
) -> Response:
    """What each machine does, and what that costs, from its first operation to its last."""
    content = await offload.download(render_gantt, lambda: (_stored(job, store, sid), format))
    return _answer(content, format, job, f"gantt-{sid}")


@router.get("/schedules/{sid}/gantt.svg", response_class=Response, responses=documented("svg"))
async def get_gantt_chart(job: OwnedJob, sid: ScheduleId, store: Store, offload: Offload) -> Response:
    """The Gantt chart as a picture."""
    return await get_gantt(job, sid, store, offload, "svg")


def _answer(content: bytes, format: str, job: SolveJob, what: str) -> Response:
    if format == "json":
        return Response(content, media_type="application/json")
    return download(content, f"{(job.label or job.id)[:50]}-{what}", format)
