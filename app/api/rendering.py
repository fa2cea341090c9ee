"""From stored plans to what users fetch. These functions run in the API's process pool."""

from typing import Literal

from app.store import unpack_instance, unpack_plan
from wattshop.formats import write_dispatch, write_gantt, write_instance, write_schedule
from wattshop.judge import Judge

TableFormat = Literal["json", "csv", "xlsx"]
ChartFormat = Literal["json", "svg"]


def render_schedule(
    packed_instance: bytes, packed_plan: bytes, packed_baseline: bytes | None, format: TableFormat
) -> bytes:
    baseline = unpack_plan(packed_baseline) if packed_baseline else None
    schedule = Judge(unpack_instance(packed_instance)).schedule(unpack_plan(packed_plan), baseline)
    return schedule.model_dump_json().encode() if format == "json" else write_schedule(schedule, format)


def render_gantt(packed_instance: bytes, packed_plan: bytes, format: ChartFormat) -> bytes:
    instance = unpack_instance(packed_instance)
    gantt = Judge(instance).gantt(unpack_plan(packed_plan))
    return gantt.model_dump_json().encode() if format == "json" else write_gantt(gantt, instance)


def render_dispatch(
    packed_instance: bytes, packed_plan: bytes, packed_baseline: bytes | None, format: Literal["csv", "xlsx"]
) -> bytes:
    instance, plan = unpack_instance(packed_instance), unpack_plan(packed_plan)
    judge, baseline = Judge(instance), unpack_plan(packed_baseline) if packed_baseline else None
    return write_dispatch(judge.schedule(plan, baseline), judge.gantt(plan), instance, format)


def render_instance(packed_instance: bytes) -> bytes:
    return write_instance(unpack_instance(packed_instance))
