import base64
import hashlib
import hmac
import json
import threading
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.service.bodies import example, problem
from tests.service.harness import PATIENCE, serving, until

KEYS = [bytes(range(32)), bytes(range(32, 64))]
SIGNING = {
    "webhook_secret": " ".join(f"whsec_{base64.b64encode(key).decode()}" for key in KEYS),
    "webhook_retry_seconds": 0.1,
}


class Receiver(ThreadingHTTPServer):
    """Records what it is sent, and answers with `status` once `open` is set."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}/hook"
        self.calls, self.status, self.location = [], 204, "/"
        self.open = threading.Event()
        self.open.set()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.calls.append((self.headers, self.rfile.read(int(self.headers["content-length"]))))
        self.server.open.wait(PATIENCE)
        self.send_response(self.server.status)
        self.send_header("Location", self.server.location)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def start_receiver():
    with ExitStack() as stack:

        def start():
            receiver = stack.enter_context(Receiver())
            threading.Thread(target=receiver.serve_forever, args=(0.05,)).start()
            stack.callback(receiver.shutdown)
            stack.callback(receiver.open.set)
            return receiver

        yield start


@pytest.fixture(scope="module")
def hooked():
    with serving(webhook_hosts="127.0.0.1", **SIGNING) as service:
        yield service


def settled(service, job_id):
    return service.wait(job_id, lambda job: job["webhook"]["status"] != "pending")["webhook"]


def test_a_finished_job_is_announced_with_a_signature_for_each_secret(hooked, start_receiver):
    receiver = start_receiver()
    job_id = hooked.submit({**example(), "webhook": receiver.url, "label": "炉"})
    assert settled(hooked, job_id)["status"] == "delivered"

    [(headers, body)] = receiver.calls
    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + body
    signatures = [base64.b64encode(hmac.digest(key, signed, hashlib.sha256)).decode() for key in KEYS]
    assert headers["webhook-signature"].split() == [f"v1,{signature}" for signature in signatures]
    event = json.loads(body)
    assert (event["type"], event["data"]["id"], event["data"]["label"]) == ("job.finished", job_id, "炉")
    assert hooked.get(event["data"]["links"]["front"])["final"]


def test_a_slow_receiver_holds_up_no_solve_and_no_other_webhook(hooked, start_receiver):
    slow, quick = start_receiver(), start_receiver()
    slow.open.clear()
    first = hooked.submit({**example(), "webhook": slow.url})
    until(lambda: slow.calls)
    assert settled(hooked, hooked.submit({**example(), "webhook": quick.url}))["status"] == "delivered"
    assert hooked.get(f"/jobs/{first}")["webhook"]["status"] == "pending"
    slow.open.set()
    assert settled(hooked, first)["status"] == "delivered"


def test_a_redirect_is_a_failure_and_410_ends_the_retries(hooked, start_receiver):
    receiver, target = start_receiver(), start_receiver()
    receiver.status, receiver.location = 307, target.url
    job_id = hooked.submit({**example(), "webhook": receiver.url})
    hooked.wait(job_id, lambda job: job["webhook"]["last_error"] == "the receiver answered 307")
    receiver.status = 410
    delivery = settled(hooked, job_id)
    assert (delivery["status"], delivery["next_attempt_at"], target.calls) == ("failed", None, [])


def test_retries_keep_their_id_and_survive_a_kill_of_everything(start_service, start_receiver):
    receiver = start_receiver()
    receiver.status = 500
    service = start_service(workers=0, webhook_hosts=receiver.host, **SIGNING)
    job_id = service.submit({**example(), "webhook": receiver.url})
    service.stop_job(job_id)
    service.wait(job_id, lambda job: job["webhook"]["last_error"])
    service.kill()
    receiver.status = 200
    service.start()
    assert settled(service.ready(), job_id)["status"] == "delivered"
    assert len(receiver.calls) > 1
    assert len({(headers["webhook-id"], body) for headers, body in receiver.calls}) == 1
    assert json.loads(receiver.calls[0][1])["type"] == "job.cancelled"


def test_the_allow_list_is_empty_by_default(idle, start_receiver):
    response = idle.http.post("/jobs", json={**example(), "webhook": start_receiver().url})
    [error] = problem(response, 422, "invalid-input")["errors"]
    assert error["pointer"] == "/webhook"
    assert "WATTSHOP_WEBHOOK_HOSTS" in error["detail"]


def test_only_the_listed_host_and_port_are_accepted(start_service, start_receiver):
    listed, other = start_receiver(), start_receiver()
    service = start_service(workers=0, webhook_hosts=listed.host, **SIGNING)
    for url in (
        other.url,
        f"http://localhost:{listed.server_port}/",
        f"http://{listed.host}@{other.host}/",
        f"ftp://{listed.host}/",
        f"{listed.url}\r\nInjected: yes",
        "",
    ):
        problem(service.http.post("/jobs", json={**example(), "webhook": url}), 422, "invalid-input")
