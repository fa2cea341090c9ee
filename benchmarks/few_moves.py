"""Re-planning for few moves: what it wins back of a breakdown's lateness, beside a free re-plan."""

import random
from dataclasses import dataclass
from statistics import fmean
from typing import Any

from benchmarks import report
from benchmarks.checker import Checker, Outside
from benchmarks.command import Bench, arguments
from benchmarks.data import Json, Shop
from wattshop.judge import Judge
from wattshop.model import Front, Instance, Plan, Settings, parse
from wattshop.model.news import News
from wattshop.model.times import TICKS
from wattshop.replanning import Replanned, replan
from wattshop.solver import solve, warm_up

TUNED_ON = ("p60loose", "p60late", "p120tight", "p120late", "p300loose", "p300late")
_DAY, _BREAKDOWN = 1440, 25 * 60
_WON_BACK, _MOVES = 0.9, 0.25


@dataclass(frozen=True)
class Outcome:
    """The mended plan's tardiness, and the tardiness and moves of a free re-plan and of a steady one."""

    mended: float
    free: tuple[float, int]
    steady: list[tuple[float, int]]

    def won_back(self, tardiness: float) -> float:
        gain = self.mended - self.free[0]
        return (self.mended - tardiness) / gain if gain > 0 else 1.0

    @property
    def within_the_moves(self) -> float:
        """The most that a point with a quarter of the free re-plan's moves wins back."""
        return max(self.won_back(late) for late, moves in self.steady if moves <= _MOVES * self.free[1])

    @property
    def moves_needed(self) -> int | None:
        return min((moves for late, moves in self.steady if self.won_back(late) >= _WON_BACK), default=None)


def bad_morning(shop: Json, plan: Plan, seed: int) -> Replanned:
    """Early in the plan, two machines of different stages go down, and an order is due in a day."""
    rng = random.Random(seed)
    now = round(plan.ticks.max() / TICKS * rng.uniform(0.05, 0.25))
    stages = rng.sample([stage for stage in shop["stages"] if len(stage["machines"]) > 1], 2)
    down = [rng.choice(stage["machines"])["id"] for stage in stages]
    news = {
        "now": now,
        "downtime": [{"machine": machine, "start": now, "end": now + _BREAKDOWN} for machine in down],
        "add_jobs": [rng.choice(shop["jobs"]) | {"id": "rush", "release": now, "due": now + _DAY}],
    }
    return replan(parse(Instance, shop), plan, parse(News, news))


def replanned(found: Replanned, outside: Outside | None, **fields: Any) -> Front:
    """Solve it on one thread, and have every schedule and its moves checked."""
    front = solve(found.instance, Settings(threads=1, initial_schedules=[found.followed], **fields))
    assert front.baseline is not None
    judge, baseline = Judge(found.instance), front.baseline
    check = Checker(found.instance.model_dump(mode="json", exclude_none=True), outside)
    before = judge.schedule(baseline.point.plan).model_dump(mode="json")["operations"]
    new_jobs = {found.instance.jobs[job].id for job in baseline.new_jobs}
    for point in front.points:
        schedule = judge.schedule(point.plan).model_dump(mode="json")
        check(schedule)
        if outside and outside.moves(before, schedule["operations"], new_jobs) != point.moves:
            raise ValueError(f"a point claims {point.moves} moves, and the outside checker counts otherwise")
    return front


def _trial(bench: Bench, shop: Shop, plan: Plan, seed: int) -> Outcome:
    found = bad_morning(shop.instance(), plan, seed)
    free, steady = (
        replanned(found, bench.outside, objectives=objectives, time_limit=bench.seconds, seed=seed)
        for objectives in (("makespan", "energy"), ("tardiness", "moves"))
    )
    assert free.baseline is not None
    figures = [[(point.tardiness, point.moves or 0) for point in front.points] for front in (free, steady)]
    return Outcome(free.baseline.point.tardiness, min(figures[0]), figures[1])


def _calm_days(bench: Bench, shop: Shop, plan: Plan) -> tuple[bool, bool]:
    """Tell whether an on-time plan stays as it is without news, and has no move after a short overrun."""
    instance = parse(Instance, shop.instance())
    running = min(Judge(instance).schedule(plan).operations, key=lambda each: abs(each.end - _DAY))
    overrun = [{"job": running.job, "machine": running.machine, "end": running.end + 10}]
    calm, slow = (
        replanned(
            replan(instance, plan, parse(News, {"now": running.end, "actuals": actuals})),
            bench.outside,
            objectives=("tardiness", "moves"),
            time_limit=bench.seconds,
        )
        for actuals in ([], overrun)
    )
    is_same = [point.id for point in calm.points] == [plan.id] and calm.stop_reason == "optimal"
    return is_same, slow.points[-1].tardiness > 0 or [point.moves for point in slow.points] == [0]


def main() -> None:
    bench = Bench(arguments(__doc__, seconds=5, only=["p60[lt]*", "p120[lt]*", "p300[lt]*"]))
    warm_up()
    outcomes: dict[str, list[Outcome]] = {}
    calm = []
    for shop in bench.chosen(bench.data.plants()):
        first = solve(parse(Instance, shop.instance()), Settings(time_limit=bench.seconds, seed=0, threads=1))
        point = first.points[len(first.points) // 2]
        outcomes[shop.name] = [_trial(bench, shop, point.plan, k + 1) for k in range(bench.options.seeds)]
        calm += [] if point.tardiness else [_calm_days(bench, shop, point.plan)]
    report.table(
        "Two machines down for 25 hours, and a rush order; seed by seed",
        ["Shop", "Mended", "Free: late", "Free: moves", "Moves to win back 90%", "Won back with a quarter"],
        (
            (
                name + "*" * (name in TUNED_ON),
                " / ".join(f"{each.mended:,.0f}" for each in runs),
                " / ".join(f"{each.free[0]:,.0f}" for each in runs),
                " / ".join(f"{each.free[1]}" for each in runs),
                " / ".join(f"{each.moves_needed}" for each in runs),
                " / ".join(f"{each.within_the_moves:.0%}" for each in runs),
            )
            for name, runs in outcomes.items()
        ),
    )
    targets = [
        (work, target, f"{sum(hits)} of {len(hits)} plants", all(hits))
        for (work, target), hits in zip(
            [("On time, no news", "no move, no changed start"), ("Ten minutes over, on time", "no move")],
            zip(*calm, strict=True),
            strict=False,
        )
    ]
    for half, is_tuned in (("Tuned on (*)", True), ("Blind", False)):
        runs = [each for name in outcomes if (name in TUNED_ON) == is_tuned for each in outcomes[name]]
        if shares := [each.within_the_moves for each in runs]:
            hits = sum(share >= _WON_BACK for share in shares)
            measured = f"{hits} of {len(shares)} runs; mean {fmean(shares):.0%}, worst {min(shares):.0%}"
            targets.append((half, "90% with a quarter of the moves", measured, hits == len(shares)))
    report.targets(targets)


if __name__ == "__main__":
    main()
