"""Keeps schedules that beat a reference, as proof.

A shop's file in records/ has a schedule on each line. `machines` gives each machine's jobs and their starts.
"""

import json
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.data import Json, Pair, Shop
from benchmarks.measures import covers, non_dominated

FOLDER = Path(__file__).parent / "records"
_SETS = ("energy", "exact", "makespan")
_MOST_A_SHOP = 6


def beats_the_reference(shop: Shop, point: Pair) -> bool:
    if shop.path.parent.name not in _SETS:
        return False
    if shop.best_makespan is not None:
        return point[0] < shop.best_makespan
    return bool(shop.reference) and not covers(shop.reference, point)


def packed(schedule: Json) -> Json:
    machines: defaultdict[str, Json] = defaultdict(dict)
    for operation in schedule["operations"]:
        machines[operation["machine"]][operation["job"]] = _short(operation["start"])
    return {
        "makespan": _short(schedule["makespan"]),
        "energy": _short(schedule["energy"]),
        "machines": machines,
    }


def unpacked(instance: Json, record: Json) -> Json:
    times = {
        (job["id"], each["machine"]): each["time"] for job in instance["jobs"] for each in job["options"]
    }
    operations = [
        {"job": job, "machine": machine, "start": start, "end": start + times[job, machine]}
        for machine, starts in record["machines"].items()
        for job, start in starts.items()
    ]
    return {"makespan": record["makespan"], "energy": record["energy"], "operations": operations}


def read(shop: Shop) -> list[Json]:
    path = _path(shop)
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def enter(shop: Shop, records: list[Json]) -> None:
    """Keep the fastest record of a makespan shop, and of any other a few along the front, ends included."""
    if not records:
        return
    by_point = {(each["makespan"], each["energy"]): each for each in [*records, *read(shop)]}
    front = non_dominated(by_point)
    count = min(len(front), _MOST_A_SHOP if shop.best_makespan is None else 1)
    kept = (by_point[front[round(place)]] for place in np.linspace(0, len(front) - 1, count))
    FOLDER.mkdir(exist_ok=True)
    _path(shop).write_text("".join(json.dumps(each, separators=(",", ":")) + "\n" for each in kept))


def _path(shop: Shop) -> Path:
    return FOLDER / f"{shop.key}.jsonl"


def _short(number: float) -> float:
    return int(number) if number == int(number) else number
