"""A request that is refused before its body has been read still gets its answer."""

import json
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from tests.service.bodies import ROOT
from tests.service.harness import PATIENCE, environment

TOO_LARGE = b" " * (33 * 2**20)


def complaint(url, folder):
    """Return what the example client says as it fails."""
    (folder / "job.json").write_bytes(TOO_LARGE)
    command = [sys.executable, ROOT / "examples/client.py", folder / "job.json"]
    done = subprocess.run(command, env=environment(url=url), capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 1
    assert "trying again" not in done.stderr
    return done.stderr


@pytest.mark.parametrize(("path", "status"), [("/jobs", 413), ("/jobs/none/replan", 404)])
def test_a_caller_that_sends_all_and_closes_reads_the_refusal(idle, path, status):
    with pytest.raises(HTTPError) as refusal:
        build_opener(ProxyHandler({})).open(Request(idle.url + path, TOO_LARGE), timeout=PATIENCE)
    assert json.load(refusal.value)["status"] == status


def test_the_example_client_names_the_limit_of_a_body(idle, tmp_path):
    assert "WATTSHOP_MAX_BODY_BYTES" in complaint(idle.url, tmp_path)


def test_the_example_client_hears_a_proxy_that_refuses_and_hangs_up(tmp_path):
    class Proxy(BaseHTTPRequestHandler):
        def do_POST(self):
            self.send_error(413, f"Too large for {self.path}")

    with HTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.handle_request).start()
        url = f"http://127.0.0.1:{proxy.server_port}/wattshop/"
        assert "413 Too large for /wattshop/jobs" in complaint(url, tmp_path)
