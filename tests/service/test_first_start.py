"""Jobs that come while the solver is compiled."""

from contextlib import ExitStack

from tests.kernel_cache import compiling
from tests.service.bodies import example
from tests.service.harness import Service, scratch, until


def is_compiling(job):
    return job["progress"].get("compiling")


def test_a_job_waits_only_for_its_own_part_and_says_so():
    with scratch() as folder, ExitStack() as stack:
        with compiling("paper", folder / "cache"):
            service = Service(folder, NUMBA_CACHE_DIR=folder / "cache")
            stack.callback(service.stop)
            first = service.wait(service.ready(workers=0).submit(example()))
            assert first["status"] == "finished"
            assert "compiling" not in first["progress"]

            stopped = service.submit(example(algorithm="nsga2"))
            service.wait(stopped, is_compiling)
            assert service.stop_job(stopped)["stop_reason"] == "stopped"
            front = service.front(stopped)
            assert [point["id"] for point in front["points"]] == [front["baseline"]["id"]]

            waiting = service.submit(example(algorithm="nsga2", max_generations=2))
            assert service.wait(waiting, is_compiling)["status"] == "running"
            assert service.front(waiting)["points"] == []
            assert service.get("/readyz")["workers"] == 0
        job = service.wait(waiting)
        assert (job["stop_reason"], is_compiling(job)) == ("max_generations", None)
        until(lambda: service.get("/readyz")["workers"] == 1)


def test_a_job_shows_a_first_front_while_it_waits_and_then_matches_or_beats_it():
    with scratch() as folder, ExitStack() as stack:
        with compiling("stages", folder / "cache"):
            service = Service(folder, NUMBA_CACHE_DIR=folder / "cache")
            stack.callback(service.stop)
            stopped = service.ready(workers=0).submit(example(max_generations=None))
            shown = until(lambda: service.front(stopped)["points"])
            assert len(shown) > 1
            assert is_compiling(service.get(f"/jobs/{stopped}"))
            assert service.stop_job(stopped)["stop_reason"] == "stopped"
            assert [point["id"] for point in service.front(stopped)["points"]] == [
                point["id"] for point in shown
            ]

            waiting = service.submit(example(max_generations=None, time_limit=0.1))
            shown = until(lambda: service.front(waiting)["points"])
        assert service.wait(waiting)["status"] == "finished"
        final = service.front(waiting)["points"]
    for point in shown:
        assert any(
            each["makespan"] <= point["makespan"] and each["energy"] <= point["energy"] for each in final
        )
