from types import SimpleNamespace

import numpy as np

from wattshop.model import Plan
from wattshop.model.front import named_points


def names_of(*front):
    points = [SimpleNamespace(makespan=makespan, energy=energy) for makespan, energy in front]
    return {name: point.makespan for name, point in named_points(points).items()}


def plan(starts):
    return Plan(np.array([0, 1], dtype=np.int32), np.array([0, 0], dtype=np.int32), np.array(starts))


def test_balanced_is_the_knee_whatever_the_scales():
    named = names_of((10, 9000), (11, 8000), (12, 2000), (20, 1000))
    assert named == {"fastest": 10, "balanced": 12, "greenest": 20}


def test_a_front_without_a_knee_still_has_all_names():
    assert names_of((10, 9), (19, 8), (20, 1))["balanced"] == 10
    assert names_of((10, 9)) == {"fastest": 10, "balanced": 10, "greenest": 10}
    assert names_of() == {}


def test_a_plans_id_depends_on_its_content_alone():
    assert plan([0, 5]).id == plan([0, 5]).id != plan([0, 6]).id
