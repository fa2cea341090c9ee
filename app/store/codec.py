"""The compact forms of a job's large parts. Each is one byte of format version, then zlib data."""

import json
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from wattshop.model import Instance, Plan, Settings

_VERSION = b"\x01"
_PIECE = 2**15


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


def unpack_instance(packed: bytes) -> Instance:
    return Instance.model_validate(unpack_instance_fields(packed))


def unpack_instance_fields(packed: bytes) -> dict[str, Any]:
    shop: dict[str, Any] = json.loads(unpack(packed))
    if "calendars" not in shop:
        _without_wildcards(shop)
    return shop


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
    """Store jobs, machines and the steps between starts as little-endian 64-bit integers.

    All first bytes come first, then all second bytes, and so on: the high ones are nearly all zero.
    Any remainders follow the zlib data, where a release that does not know them overlooks them.
    """
    columns = np.concatenate([plan.jobs, plan.machines, np.diff(plan.starts, prepend=0)]).astype("<i8")
    remainders = b"" if plan.remainders is None else zlib.compress(plan.remainders.tobytes())
    return _pack(columns.view(np.uint8).reshape(-1, 8).T.tobytes()) + remainders


def unpack_plan(packed: bytes) -> Plan:
    stream = zlib.decompressobj()
    planes = np.frombuffer(stream.decompress(_compressed(packed)), np.uint8).reshape(8, -1)
    jobs, machines, steps = np.frombuffer(planes.T.tobytes(), "<i8").reshape(3, -1)
    remainders = np.frombuffer(zlib.decompress(stream.unused_data), np.int8) if stream.unused_data else None
    return Plan(
        jobs.astype(np.int32), machines.astype(np.int32), np.cumsum(steps, dtype=np.int64), remainders
    )
