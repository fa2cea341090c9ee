"""From stored plans to what users fetch. These functions run in the API's process pool."""

from functools import lru_cache

from app.store import unpack_instance, unpack_plan
from wattshop.judge import Judge


@lru_cache(maxsize=2)
def _judge(packed_instance: bytes) -> Judge:
    """Cached, because a planner clicks through many points of one front."""
    return Judge(unpack_instance(packed_instance))


def schedule_json(packed_instance: bytes, packed_plan: bytes) -> bytes:
    return _judge(packed_instance).schedule(unpack_plan(packed_plan)).model_dump_json().encode()


def gantt_json(packed_instance: bytes, packed_plan: bytes) -> bytes:
    return _judge(packed_instance).gantt(unpack_plan(packed_plan)).model_dump_json().encode()
