"""The benchmarks run from a clone, and believe no solver."""

import subprocess
import sys

import pytest

from benchmarks.checker import Checker
from benchmarks.command import ROOT
from benchmarks.data import Data
from benchmarks.solvers import Wattshop


def test_every_own_set_is_there_with_its_references():
    data = Data()
    sets = data.energy(), data.exact(), data.mixed(), data.plants(), data.priced()
    assert [len(shops) for shops in sets] == [23, 8, 19, 16, 6]
    assert all(shop.reference for shops in sets for shop in shops)
    assert data.makespan() == data.public("heat") == []


def test_the_checker_refuses_wrong_claims_and_broken_plans():
    instance = Data().exact()[0].instance()
    schedule = next(iter(Wattshop("short", {"max_generations": 1})(instance, 60, 1, 1).schedules))
    check = Checker(instance)
    assert check(schedule) == (0, schedule["makespan"], schedule["energy"])
    with pytest.raises(ValueError, match="claims the energy"):
        check(schedule | {"energy": schedule["energy"] - 1})
    with pytest.raises(ValueError, match="infeasible"):
        check(schedule | {"operations": schedule["operations"][1:]})


def test_the_headline_runs_without_public_sets(tmp_path):
    options = "--parts steel plants prices fronts --only p25late c25bands j15c5a3 --seconds 0.1 --seeds 1"
    command = [sys.executable, "-m", "benchmarks.headline", *options.split(), "--results", tmp_path]
    report = subprocess.check_output(command, cwd=ROOT, text=True)
    for words in ("not run: it needs DATA_DIR", "less tardiness", "less cost", "hypervolume ratio"):
        assert words in report
