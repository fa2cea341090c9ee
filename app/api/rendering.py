"""From stored plans to what users fetch. These functions run in the API's process pool."""

from typing import Literal, NamedTuple

from app.store import unpack_instance, unpack_plan
from app.store.codec import unpack_settings
from wattshop.formats import write_dispatch, write_gantt, write_instance, write_schedule
from wattshop.judge import Judge
from wattshop.model import Instance, Plan, Schedule

TableFormat = Literal["json", "csv", "xlsx"]
ChartFormat = Literal["json", "svg"]


class StoredSchedule(NamedTuple):
    """A plan and its solve job. The baseline and the settings are there if the baseline was given."""

    packed_instance: bytes
    packed_plan: bytes
    label: str | None = None
    packed_baseline: bytes | None = None
    packed_settings: bytes | None = None


def render_schedule(stored: StoredSchedule, format: TableFormat) -> bytes:
    instance, plan = _unpack(stored)
    schedule = _schedule(Judge(instance), plan, stored)
    return schedule.model_dump_json().encode() if format == "json" else write_schedule(schedule, format)


def render_gantt(stored: StoredSchedule, format: ChartFormat) -> bytes:
    instance, plan = _unpack(stored)
    gantt = Judge(instance).gantt(plan)
    return gantt.model_dump_json().encode() if format == "json" else write_gantt(gantt, instance)


def render_dispatch(stored: StoredSchedule, format: Literal["csv", "xlsx"]) -> bytes:
    instance, plan = _unpack(stored)
    judge = Judge(instance)
    return write_dispatch(_schedule(judge, plan, stored), judge.gantt(plan), instance, format)


def render_instance(packed_instance: bytes) -> bytes:
    return write_instance(unpack_instance(packed_instance))


def _schedule(judge: Judge, plan: Plan, stored: StoredSchedule) -> Schedule:
    if stored.packed_baseline is None or stored.packed_settings is None:
        return judge.schedule(plan)
    followed, _ = judge.plan(unpack_settings(stored.packed_settings).initial_schedules[0].operations)
    return judge.schedule(plan, unpack_plan(stored.packed_baseline), judge.new_jobs(followed))


def _unpack(stored: StoredSchedule) -> tuple[Instance, Plan]:
    """The shop has the name that the page shows, and only the rates that the plan meets."""
    plan = unpack_plan(stored.packed_plan)
    instance = unpack_instance(stored.packed_instance, lambda shop: Judge(shop).span(plan))
    instance.name = stored.label or instance.name
    return instance, plan
