"""`wattshop serve` as an operator meets it."""

import json
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import yaml

from app.config import known_variables
from tests.service.bodies import ROOT, endless, example, has_front
from tests.service.harness import PATIENCE, WATTSHOP, environment, free_port, is_gone, scratch, until


def refusal(*arguments, **settings):
    command = [WATTSHOP, *map(str, arguments)]
    done = subprocess.run(
        command, env=environment(**settings), capture_output=True, text=True, timeout=PATIENCE
    )
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    return done.stderr


def test_a_port_in_use_is_refused(idle, tmp_path):
    port = idle.settings["port"]
    assert f"Port {port} on 127.0.0.1 is already in use" in refusal(
        "serve", "--port", port, data_dir=tmp_path
    )


def test_a_data_folder_in_use_is_refused(idle):
    folder = idle.settings["data_dir"]
    assert f"{folder} is in use" in refusal("serve", "--port", free_port(), "--data-dir", folder)
    assert idle.get("/readyz")["status"] == "ok"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"host": "0.0.0.0"}, "--allow-unauthenticated"),
        ({"max_jobs": "many"}, "WATTSHOP_MAX_JOBS"),
        ({"redis_url": "localhost"}, "WATTSHOP_REDIS_URL"),
        ({"redis_replicas": 1}, "needs WATTSHOP_REDIS_URL"),
        ({"webhook_hosts": "127.0.0.1"}, "needs WATTSHOP_WEBHOOK_SECRET"),
        ({"webhook_secret": "hunter2"}, "whsec_"),
        ({"redis_url": "redis://:hunter2/x@127.0.0.1:port"}, "WATTSHOP_REDIS_URL has a host, a port"),
        ({"redis_url": "redis://:hunter2/x"}, "WATTSHOP_REDIS_URL has a host, a port"),
        ({"redis_url": "redis+sentinel://:hunter2@127.0.0.1"}, "/MASTER"),
        ({"webhook_secret": f"mes:whsec_{'A' * 40}", "api_keys": "erp:hunter2"}, "a secret for 'mes'"),
        (
            {"webhook_hosts": "127.0.0.1", "webhook_secret": f"whsec_{'A' * 40}", "SSL_CERT_FILE": __file__},
            "Cannot use SSL_CERT_FILE",
        ),
        ({"root_path": "/a b"}, "WATTSHOP_ROOT_PATH"),
        ({"data_dir": __file__}, "Cannot use the data folder"),
        ({"api_key": "hunter2"}, "did you mean WATTSHOP_API_KEYS"),
    ],
)
def test_a_bad_setting_is_named(settings, message, tmp_path):
    output = refusal("serve", **{"port": 0, "data_dir": tmp_path, "host": "127.0.0.1", **settings})
    assert message in output
    assert "hunter2" not in output


def test_a_worker_needs_a_redis_url():
    assert "--redis-url" in refusal("worker")


def test_a_data_folder_may_have_a_long_name_with_spaces(start_service, tmp_path):
    service = start_service(workers=0, data_dir=tmp_path / ("计划 data " * 10))
    assert service.get(f"/jobs/{service.submit(example())}")["status"] == "queued"


def test_dead_children_are_restarted_and_a_stop_hands_the_job_back(start_service):
    service = start_service()
    job_id = service.submit(endless())
    service.wait(job_id, has_front)
    for process in service.child("api").children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            process.kill()
    assert service.get(f"/jobs/{job_id}/schedules/fastest")["operations"]
    for name in ("api", "valkey"):
        family = [service.child(name), *service.child(name).children()]
        family[0].kill()
        until(lambda family=family: all(map(is_gone, family)))
        assert service.ready().wait(job_id, has_front)["attempts"] == 1

    family = service.family()
    with service.http.stream("GET", f"/jobs/{job_id}/events"):
        service.process.send_signal(signal.SIGINT)
        assert service.process.wait(PATIENCE) == 0
    until(lambda: all(map(is_gone, family)))
    assert "Traceback" not in service.output()

    service.settings["workers"] = 0
    service.start()
    assert service.ready().get(f"/jobs/{job_id}")["status"] == "queued"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends a process with its parent")
def test_kill_9_of_serve_alone_leaves_no_orphan(start_service):
    service = start_service()
    service.horse(service.submit(endless()))
    family = service.family()
    service.process.kill()
    assert until(lambda: all(map(is_gone, family)))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_only_workers_load_numba(service):
    service.get(f"/jobs/{service.wait(service.submit(example()))['id']}/schedules/fastest")
    api = service.child("api")

    def has_numba(process):
        return "llvmlite" in Path(f"/proc/{process.pid}/maps").read_text()

    assert has_numba(service.child("worker-1"))
    assert not any(map(has_numba, [service.process, api, *api.children()]))


def test_the_api_outlives_a_cleaning_of_the_temporary_folder(start_service):
    with scratch() as folder:
        service = start_service(workers=0, TMPDIR=folder)
        api = service.child("api")
        for inner in folder.iterdir():
            shutil.rmtree(inner)
        assert service.http.post("/jobs", json=example()).status_code == 503
        until(lambda: is_gone(api))
        assert service.ready().submit(example())
        service.stop()
        assert list(folder.iterdir()) == []


def test_the_api_needs_no_usable_tmpdir(start_service, tmp_path):
    long = tmp_path / ("long" * 30)
    long.mkdir()
    assert start_service(workers=0, TMPDIR=long).submit(example())


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_a_load_balancer_may_probe_with_head(idle, path):
    assert idle.http.head(path).status_code == 200


def test_metrics_and_logs_follow_a_job(service):
    before = service.metrics()
    job_id = service.wait(service.submit(example()))["id"]
    after = service.metrics()
    for name in ("jobs_submitted_total", "jobs_finished_total", "wait_seconds_count", "solve_seconds_count"):
        assert after[f"wattshop_{name}"] == before[f"wattshop_{name}"] + 1
    assert (after["wattshop_workers"], after["wattshop_queue_depth"]) == (1, 0)
    for message in ("job accepted", "job started", "job finished"):
        assert until(lambda message=message: service.logged(message, job_id=job_id))


def test_the_workers_health_check_tells_whether_one_is_there(service, idle):
    def check(target):
        command = [sys.executable, "-m", "worker.health"]
        return subprocess.run(command, env=environment(redis_url=target.redis_url)).returncode

    assert (check(service), check(idle)) == (0, 1)


def test_the_images_health_check_follows_the_port_setting(idle):
    [words] = re.findall(r"HEALTHCHECK[^[]+(.*)", (ROOT / "Dockerfile").read_text())

    def check(port):
        command = [sys.executable, *json.loads(words)[1:]]
        return subprocess.run(command, env=environment(host="0.0.0.0", port=port)).returncode

    assert (check(idle.settings["port"]), check(free_port())) == (0, 1)


def test_compose_keeps_redis_private_and_durable_and_needs_a_key():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert [name for name, service in services.items() if "ports" in service] == ["api"]
    assert "--appendonly yes --appendfsync always" in " ".join(services["redis"]["command"])
    assert services["api"]["environment"]["WATTSHOP_API_KEYS"].startswith("${WATTSHOP_API_KEYS:?")
    for name in ("api", "worker"):
        assert services[name]["environment"].keys() <= known_variables()
        assert services[name]["depends_on"].keys() <= services.keys()


def test_compose_passes_every_setting_on_and_limits_memory():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    # These describe the inside of the container, which the compose file decides.
    fixed = {"HOST", "PORT", "WORKERS", "DATA_DIR", "ALLOW_UNAUTHENTICATED", "STORE_MAX_BYTES"}
    passed = {*services["api"]["environment"], *services["worker"]["environment"]}
    assert known_variables() - passed == {f"WATTSHOP_{name}" for name in fixed}
    assert (
        "WATTSHOP_LEASE_SECONDS" in services["api"]["environment"].keys() & services["worker"]["environment"]
    )
    assert "WATTSHOP_API_KEYS" not in services["worker"]["environment"]
    assert all(service["mem_limit"] for service in services.values())
    assert "--maxmemory" in services["redis"]["command"]


def test_the_docs_list_every_setting():
    docs = "".join((ROOT / "docs" / name).read_text() for name in ("api.md", "operations.md"))
    assert known_variables() <= set(re.findall(r"WATTSHOP_[A-Z_]+", docs))
