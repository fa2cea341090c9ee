import json
from pathlib import Path

import pytest

EXAMPLE = json.loads((Path(__file__).parents[2] / "examples/shop.json").read_text())


def test_a_posted_shop_yields_a_front_with_schedules_and_gantt_data(service):
    job = service.wait(service.submit({**EXAMPLE, "settings": {"max_generations": 20}}))
    assert job["status"] == "finished", job
    front = service.get(job["links"]["front"])
    for point in front["points"]:
        path = f"/jobs/{job['id']}/schedules/{point['id']}"
        assert service.get(path)["energy"] == pytest.approx(point["energy"])
        assert service.get(f"{path}/gantt")["makespan"] == point["makespan"]
    service.get("/openapi.json")
