"""Re-planning on random shops: on track it changes nothing, and after any news it keeps what has happened."""

import random
from collections import Counter

import pytest

from tests.exports import export_at
from tests.plans import random_plan
from tests.shops import CONSTRAINTS, priced, random_shop, routed_shop
from wattshop.judge import Judge
from wattshop.model import Instance, Settings, parse
from wattshop.model.news import News
from wattshop.model.rates import Curve
from wattshop.model.schedule import GivenOperation
from wattshop.model.times import TICKS
from wattshop.replanning import order_changes, replan
from wattshop.solver import solve


def shops(flow, routed):
    """Run a test on so many seeds of each kind of shop."""
    cases = [
        (draw, seed) for draw, count in ((random_shop, flow), (routed_shop, routed)) for seed in range(count)
    ]
    return pytest.mark.parametrize(("draw", "seed"), cases)


def planned(shop, seed):
    instance = parse(Instance, shop)
    operations = [parse(GivenOperation, each) for each in random_plan(shop, seed)]
    return instance, Judge(instance).plan(operations)[0]


def solved(instance, plan, news, generations=1):
    """Return the new instance, as it is after storing it, with its warnings and its front."""
    found = replan(instance, plan, parse(News, news))
    stored = Instance.model_validate_json(found.instance.model_dump_json())
    settings = Settings(initial_schedules=[found.followed], max_generations=generations, seed=1)
    return stored, found.warnings, solve(stored, settings)


def operations(instance, plan):
    return {(each.job, each.step): each for each in Judge(instance).schedule(plan).operations}


def from_the_end(instance, plan):
    """As `operations`, with keys that hold when a job's first steps are gone."""
    found = operations(instance, plan)
    lengths = Counter(job for job, _ in found)
    return {(job, step - lengths[job]): each for (job, step), each in found.items()}


def named(operation):
    return {"job": operation.job, "machine": operation.machine, "step": operation.step}


def is_fixed(instance, operation):
    return any(job.id == operation["job"] and operation["step"] < len(job.fixed) for job in instance.jobs)


def moments(instance, plan, rng):
    """Return the edges and middles of the plan's segments, where mistakes hide."""
    segments = [each for row in Judge(instance).gantt(plan).rows for each in row.segments]
    found = [time for each in segments for time in (each.start, (each.start + each.end) / 2, each.end)]
    now = Judge(instance).schedule(plan).makespan + 1
    return [max(time, instance.ticks(instance.now) / TICKS) for time in (*rng.choices(found, k=3), now)]


@shops(40, 20)
def test_on_track_the_baseline_is_the_old_plan_and_the_front_matches_or_beats_it(draw, seed):
    rng = random.Random(seed)
    instance, plan = planned(draw(seed, jobs=7, stages=3, share=(0.5, 0.9)[seed % 2]), seed)
    old, before = Judge(instance).assess(plan), operations(instance, plan)
    for now in moments(instance, plan, rng):
        frozen = rng.choice([None, now + 5])
        child, warnings, front = solved(instance, plan, {"now": now, "freeze_until": frozen})
        baseline = front.baseline.point
        assert (warnings, front.baseline.source, baseline.id) == ([], "given", plan.id)
        assert (baseline.makespan, baseline.tardiness) == (old.makespan, old.tardiness)
        # Once the operation after a `current_family` is history, its setup follows from earlier history.
        if not any(machine.current_family for machine in instance.machines):
            assert baseline.energy == pytest.approx(old.energy)
        assert front.points[0].tardiness < old.tardiness or any(
            point.makespan <= baseline.makespan and point.energy <= baseline.energy * (1 + 1e-9)
            for point in front.points
        )

        setups = (each for row in Judge(instance).gantt(plan).rows for each in row.segments)
        begun = {
            (each.job, each.start) for each in setups if each.kind == "setup" and each.start < now - 1e-5
        }
        for point in (front.points[0], front.points[-1]):
            after = operations(child, point.plan)
            assert all(
                after[key] == each for key, each in before.items() if each.start < (frozen or now) - 1e-5
            )
            segments = (each for row in Judge(child).gantt(point.plan).rows for each in row.segments)
            kept = {job for job, _ in begun} & {each.job for each in segments if each.fixed}
            assert kept == {job for job, _ in begun}


def drawn_news(instance, plan, now, rng, name):
    """Return a breakdown, a late finish and a rush order, each more likely than not."""
    news, running = (
        {"now": now},
        [op for op in operations(instance, plan).values() if op.start < now < op.end],
    )
    if rng.random() < 0.7:
        start = max(now - rng.choice([0, 0, 2]), 0)
        machine = rng.choice(running).machine if running else rng.choice(instance.machines).id
        news["downtime"] = [{"machine": machine, "start": start, "end": now + rng.randint(1, 9)}]
    if running and rng.random() < 0.7:
        late = rng.choice(running)
        told = rng.choice(
            [{"start": late.start, "end": late.end + rng.randint(1, 5)}] * 3 + [{"start": None}]
        )
        news["actuals"] = [named(late) | told]
    if rng.random() < 0.7:
        like = rng.choice([job for job in instance.jobs if not job.fixed] or [None])
        if like:
            news["add_jobs"] = [
                like.model_dump(mode="json") | {"id": name, "family": like.setup_family, "due": now + 9}
            ]
    if rng.random() < 0.5:
        news["freeze_until"] = now + rng.randint(1, 8)
    return news


@shops(12, 12)
def test_a_week_is_replanned_ten_times_and_keeps_its_past(draw, seed):
    rng, rules = random.Random(seed), set(CONSTRAINTS) - {"now", "zero_times"}
    shop = draw(seed, jobs=24, stages=3, constraints=sorted(rules), share=(0.6, 1)[seed % 2], longest=8)
    instance, plan = planned(shop, seed)
    now = 0
    for turn in range(10):
        now += rng.uniform(0.5, 1.5) * Judge(instance).assess(plan).makespan / 30 // 0.5 * 0.5
        news, before = drawn_news(instance, plan, now, rng, f"rush {turn}"), operations(instance, plan)
        instance, warnings, front = solved(instance, plan, news)
        assert Judge(instance).assess(front.baseline.point.plan).violations == []
        plan = rng.choice(front.points).plan
        after = operations(instance, plan)

        trouble = min([now, *(each["start"] for each in news.get("downtime", []))])
        assert all(after[key] == each for key, each in before.items() if each.end < trouble)
        assert all(each.start >= now - 1e-5 or before[key].start == each.start for key, each in after.items())
        assert {job for job, _ in after} >= {job["id"] for job in news.get("add_jobs", [])}
        for told in news.get("actuals", []):
            real = after[told["job"], told["step"]]
            assert real.start >= now - 1e-5 if told["start"] is None else real.start == told["start"]
        moved = [
            key for key, each in before.items() if each.start < now - 1e-5 and after[key].start != each.start
        ]
        told = {each["job"] for each in news.get("actuals", []) if each["start"] is None}
        assert all(job in told for job, _ in moved) or "planned_again" in {each.code for each in warnings}


def mended(instance, plan, news):
    """Return the new instance as it is after storing it, its baseline, and the codes of its warnings."""
    found = replan(instance, plan, parse(News, news))
    stored = Instance.model_validate_json(found.instance.model_dump_json())
    baseline = Judge(stored).baseline(Settings(initial_schedules=[found.followed])).point.plan
    assert Judge(stored).assess(baseline).violations == []
    return stored, baseline, {each.code for each in found.warnings}


@shops(12, 12)
def test_exports_without_news_keep_every_machine_and_time_whatever_their_clock(draw, seed):
    rng, rules = random.Random(seed), sorted(set(CONSTRAINTS) - {"fixed"})
    shop = draw(seed, jobs=8, stages=3, constraints=rules, share=(0.5, 0.9)[seed % 2])
    instance, plan = planned(priced(shop, seed), seed)
    for _ in range(3):
        now = min(moments(instance, plan, rng))
        clock = {"zero": rng.choice([now, now / 2, 0]), "unit": rng.choice(["minute", "hour"])}
        if not (export := export_at(instance, plan, now, **clock))["jobs"]:
            break
        changes, before = order_changes(instance, parse(Instance, export)), from_the_end(instance, plan)
        assert changes.new == changes.changed == []
        instance, plan, codes = mended(instance, plan, {"instance": export})
        assert not codes
        for key, each in from_the_end(instance, plan).items():
            assert (each.machine, each.mode) == (before[key].machine, before[key].mode)
            if each.end_at:
                assert abs((each.end_at - before[key].end_at).total_seconds()) < 0.03
            else:
                assert each.end == pytest.approx(before[key].end, abs=1e-5)


def further_news(instance, plan, now, rng):
    """Return some of: new prices and shifts, work to keep or to resume, and a job cancelled or changed."""
    news, planned = {"now": now}, list(operations(instance, plan).values())
    running = [each for each in planned if each.start < now < each.end]
    if rng.random() < 0.6:
        period = {"start": max(now - 2, 0), "end": now + rng.randint(1, 9), "value": rng.random()}
        news["price"] = {
            "periods": [period],
            "default": rng.choice([None, rng.random()]),
            "weekly": rng.choice([None, []]),
        }
    if instance.calendars and rng.random() < 0.6:
        calendar = rng.choice(instance.calendars).model_dump(mode="json")
        calendar["shifts"] += [{"start": f"{rng.randint(3, 12):02}:00", "end": "20:00"}] * rng.randint(0, 1)
        calendar["closed"] = [{"start": now + rng.randint(0, 3), "end": now + rng.randint(4, 9)}]
        news["calendars"] = [calendar]
    if running and rng.random() < 0.5:
        start = max(now + rng.choice([-1, 0, 1]), 0)
        news["downtime"] = [
            {"machine": rng.choice(running).machine, "start": start, "end": now + 4, "resume": True}
        ]
    victim, other = rng.sample(instance.jobs, 2)
    if rng.random() < 0.6:
        news["remove_jobs"] = [victim.id]
        if rng.random() < 0.5:
            route = other.model_dump(include={"options", "skip", "steps"}) | {"family": other.setup_family}
            news["add_jobs"] = [{"id": victim.id, **route}]
    if rng.random() < 0.6:
        news["keep"] = [named(op) for op in rng.sample(planned, 2) if op.job != victim.id]
    return news


@shops(12, 12)
def test_any_news_in_a_row_leaves_the_past_its_times_and_rates_and_keeps_what_is_asked(draw, seed):
    rng, rules = random.Random(seed), sorted(set(CONSTRAINTS) - {"now", "zero_times"})
    shop = draw(seed, jobs=12, stages=3, constraints=rules, share=(0.6, 1)[seed % 2])
    instance, plan = planned(priced(shop, seed), seed)
    now = 0
    for _ in range(6):
        now += rng.choice([0, 0.5, 1, 3, 7])
        news, before, old = further_news(instance, plan, now, rng), operations(instance, plan), instance
        instance, plan, codes = mended(instance, plan, news)
        after = operations(instance, plan)

        trouble = min([now, *(each["start"] for each in news.get("downtime", []))])
        assert all(after[key] == each for key, each in before.items() if each.end < trouble)
        past = [instance.ticks(now * rng.random()) for _ in range(20)] if now else []
        rates = [Curve(each, each.price).steps(each.ticks(now)) for each in (old, instance)]
        assert len({tuple(each.values[each.index(past).astype(int)]) for each in rates}) == 1
        assert codes or all(is_fixed(instance, each) for each in news.get("keep", []))
        if not news.get("add_jobs"):
            cancelled = [each for each in after.values() if each.job in news.get("remove_jobs", [])]
            assert all(is_fixed(instance, named(each)) for each in cancelled)


@shops(12, 12)
def test_an_export_that_the_floor_is_behind_or_ahead_of_still_gives_a_plan_in_the_old_order(draw, seed):
    rng, rules = random.Random(seed), sorted(set(CONSTRAINTS) - {"zero_times"})
    shop = draw(seed, jobs=10, stages=3, constraints=rules, share=(0.6, 1)[seed % 2])
    instance, plan = planned(shop, seed)
    for _ in range(3):
        now, reached = rng.sample(sorted(moments(instance, plan, rng))[:2], 2)
        if not (export := export_at(instance, plan, reached, zero=rng.choice([now, 0])))["jobs"]:
            break
        before = from_the_end(instance, plan)
        keep = [named(rng.choice(list(before.values())))]
        news = {"instance": export, "now": instance.clock(now) or now, "keep": keep}
        instance, plan, _ = mended(instance, plan, news)
        after = from_the_end(instance, plan)
        free = {key for key, each in after.items() if not is_fixed(instance, named(each))}
        for machine in instance.machines:
            old, new = (
                [key for key, op in each.items() if key in free and op.machine == machine.id]
                for each in (before, after)
            )
            assert old == new
