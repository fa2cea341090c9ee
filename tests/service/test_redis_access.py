"""Redis with a password, or with a user who may not do everything."""

import re
from contextlib import suppress

import psutil
import pytest

from app.store.address import read_address
from tests.service.bodies import ROOT, endless, example, has_front, problem
from tests.service.harness import Command, Service, free_port, scratch, traces, until

PASSWORD = "hunter/2?#@x"


def allow(valkey, *rules):
    """Set the service's user's rules, and return its URL."""
    valkey.client.execute_command("ACL", "SETUSER", "shop", "on", ">secret", *rules)
    return valkey.url.replace("://", "://shop:secret@")


def warned(service, text):
    return until(lambda: text in service.output())


def test_the_documented_rules_are_enough(start_service, valkey):
    [rules] = re.findall(
        r"ACL SETUSER wattshop on >PASSWORD([^`]+)", (ROOT / "docs/operations.md").read_text()
    )
    service = start_service(redis_url=allow(valkey, *rules.split()), lease_seconds=2)
    job_id, cancelled = service.submit(endless()), service.submit(example())
    service.wait(job_id, has_front)
    service.stop_job(cancelled)
    service.child("worker-1").kill()
    service.wait(job_id, lambda job: job["attempts"] == 2)
    service.stop_job(job_id)
    assert service.get(f"/jobs/{job_id}/schedules/fastest")["operations"]
    assert len(service.get("/jobs")["jobs"]) == 2
    assert service.metrics()["wattshop_store_bytes"] > 0
    assert service.http.delete(f"/jobs/{job_id}").status_code == 204
    # redis-py introduces itself with CLIENT, and does without.
    assert {entry["object"].partition("|")[0] for entry in valkey.client.acl_log()} <= {"client"}
    assert "denies" not in service.output()


def test_all_works_without_info_and_eval_and_the_log_names_them(start_service, valkey):
    valkey.client.config_set("appendonly", "no")
    url = allow(valkey, "~*", "+@all", "-info", "-@scripting")
    service = start_service(redis_url=url, retention_days=2 / 86400)
    for text in ("denies the command EVAL", "denies the command INFO", "has 'appendonly no'"):
        assert warned(service, text)
    metrics = service.metrics()
    assert (metrics["wattshop_workers"], metrics.get("wattshop_store_bytes")) == (1, None)

    deleted = service.submit(endless())
    assert service.http.delete(f"/jobs/{deleted}").status_code == 204
    expired = service.wait(service.submit(example()))["id"]
    until(lambda: service.http.get(f"/jobs/{expired}").status_code == 404)
    assert traces(valkey.client, deleted) == traces(valkey.client, expired) == []


@pytest.mark.parametrize(
    ("withheld", "warning"),
    [
        (["CONFIG"], "has 'appendonly no'"),
        (["CONFIG", "INFO"], "check yourself that it has 'appendonly yes'"),
    ],
)
def test_durability_is_found_out_another_way_or_said_to_be_unknown(
    start_service, start_valkey, withheld, warning
):
    renames = (word for command in withheld for word in ("--rename-command", command, f"other{command}"))
    valkey = start_valkey("--appendonly", "no", *renames)
    assert warned(start_service(workers=0, redis_url=valkey.url), warning)


def test_what_is_denied_is_named_until_it_is_granted(valkey):
    url = allow(valkey, "~wattshop:*", "+@all", "-zadd", "-blmove")
    with scratch() as folder:
        service = Service(folder, workers=0, redis_url=url)

        def not_ready(text):
            return text in problem(service.http.get("/readyz"), 503, "unavailable")["detail"]

        try:
            assert warned(service, "Redis denies the commands BLMOVE, ZADD and the keys rq:*")
            assert not_ready("BLMOVE, ZADD")
            allow(valkey, "~rq:*")
            refusal = problem(service.http.post("/jobs", json=example()), 500, "store-misconfigured")
            assert "the command ZADD" in refusal["detail"]

            allow(valkey, "+zadd", "+blmove")
            job_id = service.ready().submit(example())
            allow(valkey, "resetpass", ">other")
            valkey.client.client_kill_filter(user="shop")
            assert until(lambda: not_ready("user name or password"))

            allow(valkey, ">secret")
            valkey.client.set(f"wattshop:data:{job_id}", "not a hash")
            problem(service.ready().http.get(f"/jobs/{job_id}/front"), 500, "internal-error")
        finally:
            service.stop()


@pytest.mark.parametrize(
    ("url", "options"),
    [
        (f"redis://:{PASSWORD}@store:6380/2", {"password": PASSWORD, "host": "store", "port": 6380, "db": 2}),
        ("redis://me:12/34@store", {"username": "me", "password": "12/34", "host": "store"}),
        ("rediss://:a%2Fb[@[::1]:1", {"password": "a/b[", "host": "::1", "port": 1}),
        ("redis://store/1?password=a@b", {"password": "a@b", "host": "store", "db": 1}),
        ("unix://:a/b@/run/a@b/redis.sock?db=1", {"password": "a/b", "path": "/run/a@b/redis.sock", "db": 1}),
        ("unix:///run/a@/redis.sock", {"path": "/run/a@/redis.sock"}),
        ("redis+sentinel://:a/b@one,two:1/plant/3", {"password": "a/b", "db": 3}),
    ],
)
def test_a_password_may_be_written_as_it_is(url, options):
    assert read_address(url).options == options


def test_a_password_on_the_command_line_works_and_leaves_it(start_valkey):
    valkey = start_valkey(port=free_port())
    valkey.client.config_set("requirepass", PASSWORD)
    url = f"redis://:{PASSWORD}@127.0.0.1:{valkey.port}"
    with scratch() as folder:
        service = Service(folder, "--redis-url", url, workers=0)
        worker = Command(folder / "worker.log", "worker", f"--redis-url={url}", threads=1)
        try:
            assert service.wait(service.ready(workers=1).submit(example()))["status"] == "finished"
            assert "serve" in service.process.cmdline()
            for command in (service, worker):
                shown = command.process.cmdline()
                for child in command.process.children():
                    # The work horse may be on its way out.
                    with suppress(psutil.NoSuchProcess):
                        shown += child.cmdline()
                assert "hunter" not in "".join([*shown, command.output()])
        finally:
            worker.stop()
            service.stop()
