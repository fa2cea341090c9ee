"""The plants with their nights in three forms, and the speed of a re-plan."""

import time
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from math import sqrt
from statistics import fmean, median, stdev

from benchmarks import report
from benchmarks.checker import Checker
from benchmarks.command import Bench, arguments
from benchmarks.data import Json, Shop
from benchmarks.measures import hypervolume_ratio, non_dominated
from benchmarks.solvers import NSGA2_LS
from benchmarks.trials import Measured
from tests.service.harness import serving

_DAY, _SHIFTS = 1440, 960
_FORMS = ("listed", "calendar", "pausable")


@dataclass(frozen=True)
class Plant(Shop):
    """A plant whose nights, from minute 960 of each day, take the form that its `group` names."""

    @property
    def key(self) -> str:
        return f"{super().key}-{self.group}"

    def instance(self) -> Json:
        shop = deepcopy(super().instance())
        if self.group == "listed":
            return shop
        shop["start_time"] = "2027-01-04T06:00:00+01:00"
        shop["calendars"] = [{"id": "two shifts", "shifts": [{"start": "06:00", "end": "22:00"}]}]
        for machine in (machine for stage in shop["stages"] for machine in stage["machines"]):
            if any(map(_is_night, listed := machine.get("downtime", []))):
                repairs = [period for period in listed if not _is_night(period)]
                machine |= {
                    "calendar": "two shifts",
                    "downtime": repairs,
                    "pausable": self.group == "pausable",
                }
        return shop


def _is_night(period: Json) -> bool:
    return bool(period["start"] % _DAY == _SHIFTS and period["end"] - period["start"] == _DAY - _SHIFTS)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--parts", nargs="+", default=["plants", "replan"], help="what to measure")
    bench = Bench(parser)
    parts = {"plants": _plants, "replan": _replan}
    report.targets([target for name in bench.options.parts for target in parts[name](bench)])


def _plants(bench: Bench) -> list[report.Target]:
    shops = [
        shop
        for shop in bench.chosen(bench.data.plants())
        if any(
            _is_night(each)
            for stage in shop.instance()["stages"]
            for m in stage["machines"]
            for each in m.get("downtime", [])
        )
    ]
    forms = {
        shop: [Plant(shop.path, form, (), None, shop.best_tardiness) for form in _FORMS] for shop in shops
    }
    runs = bench.run([plant for plants in forms.values() for plant in plants], NSGA2_LS)
    scores = {shop: _scores(shop, [runs[plant] for plant in plants]) for shop, plants in forms.items()}
    rows = (
        (
            shop.name,
            "tardiness" if shop.best_tardiness else "hypervolume",
            *(f"{fmean(each):.3f}" for each in found),
        )
        for shop, found in scores.items()
    )
    report.table("Share of the best of all runs; higher is better", ["Shop", "Measure", *_FORMS], rows)
    targets = []
    for k in (1, 2):
        before, after = ([score for found in scores.values() for score in found[form]] for form in (k - 1, k))
        gains = [new - old for old, new in zip(before, after, strict=True)]
        error = stdev(gains) / sqrt(len(gains))
        measured = f"{fmean(after):.3f} against {fmean(before):.3f}, standard error {error:.3f}"
        work = f"{len(shops)} plants, nights {_FORMS[k]}, {bench.seconds:g} s"
        targets.append((work, f"no worse than {_FORMS[k - 1]}", measured, fmean(gains) >= -2 * error))
    return targets


def _scores(shop: Shop, forms: Sequence[Sequence[Measured]]) -> list[list[float]]:
    """Score each run up to 1: by tardiness where the shop is late, else by its share of the pooled front."""
    runs = [run for form in forms for run in form]
    least = min(run.tardiness for run in runs)
    if shop.best_tardiness:
        # A minute an order, so that a few minutes against none do not count as everything.
        floor = len(shop.instance()["jobs"])
        return [[(least + floor) / (run.tardiness + floor) for run in form] for form in forms]
    pooled = non_dominated(point for run in runs if run.tardiness == least for point in run.front)
    return [
        [hypervolume_ratio(run.front, pooled) * (run.tardiness == least) for run in form] for form in forms
    ]


def _replan(bench: Bench) -> list[report.Target]:
    [shop] = (each for each in bench.data.plants() if each.name == "p300tight")
    instance, seconds = Plant(shop.path, "pausable").instance(), []
    with serving() as service:
        job_id = service.wait(service.submit({"instance": instance, "settings": {"time_limit": 2}}))["id"]
        for turn in range(1, 11):
            now, machine = 700 * turn, instance["stages"][turn % len(instance["stages"])]["machines"][0]["id"]
            news = {
                "schedule": "balanced",
                "now": now,
                "downtime": [{"machine": machine, "start": now, "end": now + 240}],
                "add_jobs": [instance["jobs"][turn] | {"id": f"rush {turn}", "due": now + _DAY}],
                "freeze_until": now + 120,
            }
            posted = time.monotonic()
            job_id = service.http.post(f"/jobs/{job_id}/replan", json=news).raise_for_status().json()["id"]
            baseline = service.get(f"/jobs/{job_id}/schedules/baseline")
            seconds.append(time.monotonic() - posted)
            service.wait(job_id)
            for schedule in (baseline, service.get(f"/jobs/{job_id}/schedules/balanced")):
                Checker(service.get(f"/jobs/{job_id}/instance"), bench.outside)(schedule)
    measured = f"median {median(seconds):.2f} s, at most {max(seconds):.2f} s"
    return [
        (
            "p300tight re-planned ten times",
            "the mended schedule within 1 s of the POST",
            measured,
            max(seconds) <= 1,
        )
    ]


if __name__ == "__main__":
    main()
