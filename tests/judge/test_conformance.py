"""On random mixes of all rules, the judge says what an outside checker said, and no bound passes a plan."""

import json

import pytest

from tests.judge.small_shops import given
from tests.plans import FIGURES, VERDICTS, shop_and_plans
from wattshop.bounds import lower_bounds
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse

RECORDED = [json.loads(line) for line in VERDICTS.read_text().splitlines()]


@pytest.mark.parametrize("seed", range(len(RECORDED)))
def test_the_judge_agrees_with_the_outside_checker(seed):
    shop, plans = shop_and_plans(seed)
    instance = parse(Instance, shop)
    judge, bounds = Judge(instance), lower_bounds(instance)
    for operations, figures in zip(plans, RECORDED[seed], strict=True):
        found = judge.evaluate(given(operations))
        assert found.feasible == (figures is not None)
        mended = judge.baseline(parse(Settings, {"initial_schedules": [{"operations": operations}]})).point
        assert judge.assess(mended.plan).violations == []
        segments = [each for row in judge.gantt(mended.plan).rows for each in row.segments]
        assert sum(each.energy for each in segments) == pytest.approx(mended.energy, abs=1e-4)
        if figures:
            names = [name for name in FIGURES if getattr(found, name) is not None]
            assert [getattr(found, name) for name in names] == pytest.approx(figures, abs=2e-5)
            assert all(getattr(bounds, name) <= getattr(found, name) + 2e-5 for name in names)
            for bill in names[3:]:
                assert sum(getattr(each, bill) for each in segments) == pytest.approx(
                    getattr(found, bill), abs=1e-4
                )
            if found.cost is not None:
                assert bounds.cost - 2e-5 <= found.retimed.cost <= found.cost + 2e-5
                assert judge.evaluate(given(found.retimed.model_dump(mode="json")["operations"])).feasible
