import numpy as np
import pytest

from wattshop.model import Instance, Settings, parse
from wattshop.solver import solve

ALGORITHMS = ["nsga2_ls", "nsga2", "nsga2_greedy", "nsga2_basic"]


def solved(shop, **settings):
    return solve(parse(Instance, shop), parse(Settings, {"seed": 1, "max_generations": 3} | settings))


def objectives(front):
    return [(point.makespan, point.energy) for point in front.points]


def assert_front(front, expected, tardiness):
    assert objectives(front) == [pytest.approx(tuple(point)) for point in expected]
    assert {point.tardiness for point in front.points} == {tardiness}


def table_shop(times, powers=None, **machine):
    """Return a shop from `times[stage][machine][job]`; a time of None is not eligible."""
    names = [[f"S{s}M{m}" for m in range(len(stage))] for s, stage in enumerate(times)]
    options = [
        [
            {"machine": names[s][m], "time": row[job], "power": powers[s][m][job] if powers else 1}
            for s, stage in enumerate(times)
            for m, row in enumerate(stage)
            if row[job] is not None
        ]
        for job in range(len(times[0][0]))
    ]
    return {
        "stages": [
            {"id": f"S{s}", "machines": [{"id": name, **machine} for name in row]}
            for s, row in enumerate(names)
        ],
        "jobs": [{"id": f"J{job + 1}", "options": each} for job, each in enumerate(options)],
    }


def makespan_shop(seed, jobs, stages, machines=3, alike=False):
    """Return a shop with machines that draw no power, and with all that a plain shop may have."""
    rng = np.random.default_rng(seed)
    times = rng.integers(0, 20, (stages, machines, jobs)).astype(object)
    times[:, 1:][rng.random((stages, machines - 1, jobs)) < 0.2] = None
    if alike:
        times[:, -1] = times[:, 0]
    shop = table_shop(times.tolist(), np.zeros(times.shape, int).tolist())
    for job in shop["jobs"]:
        job["release"] = int(rng.integers(10))
    for stage in shop["stages"]:
        stage["transport_time"] = int(rng.integers(3))
        stage["machines"][0]["available_from"] = int(rng.integers(15))
    return shop
