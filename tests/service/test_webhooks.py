import base64
import hashlib
import hmac
import json
import ssl
import threading
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme
from standardwebhooks import Webhook, WebhookVerificationError

from tests.service.bodies import example, problem
from tests.service.harness import PATIENCE, free_port, serving, until

KEYS = [bytes(range(32)), bytes(range(32, 64))]
SIGNING = {
    "webhook_secret": " ".join(f"whsec_{base64.b64encode(key).decode()}" for key in KEYS),
    "webhook_retry_seconds": 0.1,
}


class Receiver(ThreadingHTTPServer):
    """Records what it is sent, and answers with `status` once `open` is set."""

    request_queue_size = 64

    def __init__(self, authority=None):
        super().__init__(("127.0.0.1", 0), Handler)
        if authority:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            authority.issue_cert("127.0.0.1").configure_cert(context)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"{'https' if authority else 'http'}://{self.host}/hook"
        self.calls, self.status, self.headers = [], 204, {}
        self.open = threading.Event()
        self.open.set()


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.calls.append((self.headers, self.rfile.read(int(self.headers["content-length"]))))
        self.server.open.wait(PATIENCE)
        self.send_response(self.server.status)
        for name, value in self.server.headers.items():
            self.send_header(name, value)
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def start_receiver():
    with ExitStack() as stack:

        def start(authority=None):
            receiver = stack.enter_context(Receiver(authority))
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
    receiver.status, receiver.headers = 307, {"Location": target.url}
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


def announce(service, url):
    """Return the id of a job that has ended at once, and so has a call due."""
    job_id = service.submit({**example(), "webhook": url})
    assert service.http.post(f"/jobs/{job_id}/stop").is_success
    return job_id


def failure(service, url):
    return service.wait(announce(service, url), lambda job: job["webhook"]["last_error"])["webhook"]


def test_a_private_ca_is_trusted_and_any_other_failure_is_named(start_service, start_receiver, tmp_path):
    ours, foreign = trustme.CA(), trustme.CA()
    ours.cert_pem.write_to_path(tmp_path / "ca.pem")
    service = start_service(
        workers=0, webhook_hosts="127.0.0.1", SSL_CERT_FILE=tmp_path / "ca.pem", **SIGNING
    )
    assert settled(service, announce(service, start_receiver(ours).url))["status"] == "delivered"
    for url, cause in (
        (start_receiver(foreign).url, "certificate was refused (unable to get local issuer"),
        (f"https://{start_receiver().host}/", "TLS with the receiver failed"),
        (f"http://127.0.0.1:{free_port()}/", "did not answer (Connection refused)"),
    ):
        assert cause in failure(service, url)["last_error"]


@pytest.mark.parametrize(
    ("header", "seconds"), [("600", 600), ("date", 7200), ("9" * 400, 86_400), ("soon", 0), ("-5", 0)]
)
def test_a_retry_waits_as_long_as_the_receiver_asks(hooked, start_receiver, header, seconds):
    receiver, began = start_receiver(), datetime.now(UTC).replace(microsecond=0)
    date = format_datetime(began + timedelta(seconds=seconds), usegmt=True)
    receiver.status, receiver.headers = 429, {"Retry-After": date if header == "date" else header}
    due = datetime.fromisoformat(failure(hooked, receiver.url)["next_attempt_at"])
    assert seconds <= (due - began).total_seconds() < seconds + 2 * PATIENCE


def test_each_owner_has_its_own_secret_and_its_own_share_of_calls(start_service, start_receiver):
    secrets = dict(zip(("mes", "erp"), SIGNING["webhook_secret"].split(), strict=True))
    service = start_service(
        workers=0,
        api_keys="mes:m,erp:e,guest:g",
        webhook_hosts="127.0.0.1",
        webhook_secret=",".join(f"{name}:{secret}" for name, secret in secrets.items()),
    )
    slow, quick, erp = start_receiver(), start_receiver(), service.caller("e")
    slow.open.clear()
    stuck = [announce(service, slow.url) for _ in range(34)]
    until(lambda: len(slow.calls) >= 32)
    assert settled(erp, announce(erp, quick.url))["status"] == "delivered"
    assert service.get(f"/jobs/{stuck[0]}")["webhook"]["last_error"] is None

    for (headers, body), own, other in ((slow.calls[0], "mes", "erp"), (quick.calls[0], "erp", "mes")):
        assert Webhook(secrets[own]).verify(body, dict(headers))["type"] == "job.cancelled"
        with pytest.raises(WebhookVerificationError):
            Webhook(secrets[other]).verify(body, dict(headers))
    response = service.caller("g").http.post("/jobs", json={**example(), "webhook": quick.url})
    assert "no secret" in problem(response, 422, "invalid-input")["detail"]


def test_a_named_secret_replaces_the_shared_one_and_links_keep_the_prefix(start_service, start_receiver):
    own, shared = SIGNING["webhook_secret"].split()
    settings = {"webhook_hosts": "127.0.0.1", "webhook_secret": f"mes:{own},{shared}", "root_path": "/plan"}
    service, receiver = start_service(workers=0, api_keys="mes:m,other", **settings), start_receiver()
    for caller, secret in ((service, own), (service.caller("other"), shared)):
        job_id = announce(caller, receiver.url)
        settled(caller, job_id)
        headers, body = receiver.calls[-1]
        assert len(headers["webhook-signature"].split()) == 1
        assert Webhook(secret).verify(body, dict(headers))["data"]["links"]["self"] == f"/plan/jobs/{job_id}"
