"""The compact forms of a job's large parts. Each is one byte of format version, then zlib data."""

import json
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime
from math import inf
from typing import Any

import numpy as np

from wattshop.model import Instance, Plan, Settings
from wattshop.model.parts import RatePeriod
from wattshop.model.rates import RATE_OF
from wattshop.model.times import TICKS, Span

_VERSION = b"\x01"
_PIECE = 2**15
_EXTRA_COLUMNS = {"remainders": "<i1", "steps": "<i4", "modes": "<i4"}
"""Those that a plan may lack, in their stored order. Add new ones at the end."""


def _pack(raw: bytes) -> bytes:
    return _VERSION + zlib.compress(raw, level=1)


def _compressed(packed: bytes) -> memoryview:
    if packed[:1] != _VERSION:
        raise ValueError(f"stored data has format version {packed[0]}, which needs a newer Wattshop")
    return memoryview(packed)[1:]


def unpack(packed: bytes) -> bytes:
    return zlib.decompress(_compressed(packed))


def unpack_in_pieces(packed: bytes) -> Iterator[bytes]:
    """As `unpack`, without ever holding the whole."""
    data, stream = _compressed(packed), zlib.decompressobj()
    return (stream.decompress(data[at : at + _PIECE]) for at in range(0, len(data), _PIECE))


def pack_instance(instance: Instance) -> bytes:
    return _pack(instance.model_dump_json(exclude_none=True).encode())


def unpack_instance(packed: bytes, needed: Callable[[Instance], Span] | None = None) -> Instance:
    """The periods of its rates are not validated again, since years of prices would take seconds.

    `needed` tells from the rest of the shop in which time they matter, and all others are left out.
    """
    shop = json.loads(unpack(packed))
    if "calendars" not in shop:
        _without_wildcards(shop)
    listed = {name: shop[name].pop("periods") for name in RATE_OF.values() if name in shop}
    instance = Instance.model_validate(shop)
    span = needed(instance) if needed and any(listed.values()) else None
    for name, periods in listed.items():
        getattr(instance, name).periods = list(_rate_periods(instance, periods, span))
    return instance


def _rate_periods(
    instance: Instance, periods: list[dict[str, Any]], span: Span | None
) -> Iterator[RatePeriod]:
    # A unit of time to spare on either side, so that rounding cannot matter.
    since, until = (span[0] / TICKS - 1, span[1] / TICKS + 1) if span else (-inf, inf)
    origin, seconds = instance.start_time, instance.energy_scale * 3600

    def time(stored: Any) -> Any:
        if origin and isinstance(stored, str):
            return (datetime.fromisoformat(stored) - origin).total_seconds() / seconds
        return stored

    for each in periods:
        if span is None or (time(each["start"]) < until and time(each["end"]) > since):
            yield RatePeriod.model_construct(
                start=_moment(each["start"]), end=_moment(each["end"]), value=each["value"]
            )


def _moment(stored: str | float) -> datetime | float:
    return datetime.fromisoformat(stored) if isinstance(stored, str) else stored


def _without_wildcards(shop: dict[str, Any]) -> None:
    """Keep the meaning of a shop from before format version 3, in which `*` was a family like any other."""
    machines = [machine for stage in shop["stages"] for machine in stage["machines"]]
    named = [(job, "family") for job in shop["jobs"] if job.get("family", job["id"]) == "*"]
    named += [(machine, "initial_family") for machine in machines if machine.get("initial_family") == "*"]
    for machine in machines:
        if not named:
            machine["setups"] = [each for each in machine["setups"] if "*" not in (each["from"], each["to"])]
        else:
            named += [
                (each, side) for each in machine["setups"] for side in ("from", "to") if each[side] == "*"
            ]
    for holder, field in named:
        holder[field] = "(*)"


def pack_settings(settings: Settings) -> bytes:
    return _pack(settings.model_dump_json().encode())


def unpack_settings(packed: bytes) -> Settings:
    return Settings.model_validate(json.loads(unpack(packed)))


def pack_plan(plan: Plan) -> bytes:
    """Store jobs, machines and the differences between starts as little-endian 64-bit integers.

    All first bytes come first, then all second bytes, and so on: the high ones are nearly all zero.
    The extra columns follow as zlib data of their own, up to the last that the plan has. So a plan is
    stored as by the first release that could express it, and that release can read it.
    """
    columns = np.concatenate([plan.jobs, plan.machines, np.diff(plan.starts, prepend=0)]).astype("<i8")
    extras = [
        b"" if (column := getattr(plan, name)) is None else column.astype(layout).tobytes()
        for name, layout in _EXTRA_COLUMNS.items()
    ]
    while extras and not extras[-1]:
        extras.pop()
    return _pack(columns.view(np.uint8).reshape(-1, 8).T.tobytes()) + b"".join(map(zlib.compress, extras))


def unpack_plan(packed: bytes) -> Plan:
    first, *others = _streams(bytes(_compressed(packed)))
    planes = np.frombuffer(first, np.uint8).reshape(8, -1)
    jobs, machines, differences = np.frombuffer(planes.T.tobytes(), "<i8").reshape(3, -1)
    extras = {
        name: np.frombuffer(raw, layout)
        for (name, layout), raw in zip(_EXTRA_COLUMNS.items(), others, strict=False)
        if raw
    }
    starts = np.cumsum(differences, dtype=np.int64)
    return Plan(jobs.astype(np.int32), machines.astype(np.int32), starts, **extras)


def _streams(data: bytes) -> Iterator[bytes]:
    while data:
        stream = zlib.decompressobj()
        yield stream.decompress(data)
        data = stream.unused_data
