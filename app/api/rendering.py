"""From stored plans to what users fetch. These functions run in the API's process pool."""

from functools import lru_cache
from typing import Literal

from app.store import unpack_instance, unpack_plan
from wattshop.formats import write_gantt, write_schedule
from wattshop.judge import Judge
from wattshop.model import Instance

TableFormat = Literal["json", "csv", "xlsx"]
ChartFormat = Literal["json", "svg"]


@lru_cache(maxsize=2)
def _shop(packed_instance: bytes) -> tuple[Instance, Judge]:
    """Cached, because a planner clicks through many points of one front."""
    instance = unpack_instance(packed_instance)
    return instance, Judge(instance)


def render_schedule(packed_instance: bytes, packed_plan: bytes, format: TableFormat) -> bytes:
    _, judge = _shop(packed_instance)
    schedule = judge.schedule(unpack_plan(packed_plan))
    return schedule.model_dump_json().encode() if format == "json" else write_schedule(schedule, format)


def render_gantt(packed_instance: bytes, packed_plan: bytes, format: ChartFormat) -> bytes:
    instance, judge = _shop(packed_instance)
    gantt = judge.gantt(unpack_plan(packed_plan))
    return gantt.model_dump_json().encode() if format == "json" else write_gantt(gantt, instance)
