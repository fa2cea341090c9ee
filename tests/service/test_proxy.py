"""Behind a proxy that serves Wattshop below a path."""

import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx2
import pytest

from tests.service.bodies import example
from tests.service.harness import PATIENCE, serving


class Proxy(BaseHTTPRequestHandler):
    def forward(self):
        proxy = self.server
        if not self.path.startswith("/wattshop/"):
            return self.send_error(404)
        path = self.path.removeprefix("/wattshop") if proxy.strips else self.path
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        answer = proxy.service.http.request(self.command, path, content=body, headers=proxy.adds)
        self.send_response(answer.status_code)
        if "location" in answer.headers:
            self.send_header("Location", answer.headers["location"])
        self.end_headers()
        return self.wfile.write(answer.content)

    do_GET = do_POST = forward  # noqa: N815

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def told():
    with serving(workers=0, root_path="/wattshop/") as service:
        yield service


@pytest.mark.parametrize("strips", [True, False])
@pytest.mark.parametrize(("behind", "adds"), [("told", {}), ("idle", {"X-Forwarded-Prefix": "/wattshop"})])
def test_every_link_keeps_the_prefix(request, behind, adds, strips):
    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        proxy.service, proxy.adds, proxy.strips = request.getfixturevalue(behind), adds, strips
        threading.Thread(target=proxy.serve_forever, args=(0.05,), daemon=True).start()
        http = httpx2.Client(
            base_url=f"http://127.0.0.1:{proxy.server_port}", trust_env=False, timeout=PATIENCE
        )

        accepted = [http.post("/wattshop/jobs", json=example()) for _ in range(2)]
        links = http.get(accepted[0].headers["location"]).json()["links"]
        assert links == accepted[0].json()["links"] == http.post(links["stop"]).json()["links"]
        assert links["self"] in http.get(links["events"]).text
        listed = http.get(http.get("/wattshop/jobs?limit=1").json()["next"]).json()["jobs"]
        assert listed[0]["links"] == links

        docs = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", http.get("/wattshop/docs").text)
        assert len(docs) >= 4
        for path in (links["front"], links["instance"], "/wattshop/", "/wattshop/web/js/main.js", *docs):
            assert http.get(path).status_code == 200, path
        assert http.get("/wattshop/openapi.json").json()["servers"] == [{"url": "/wattshop"}]
        proxy.shutdown()


@pytest.mark.parametrize("prefix", ["//127.0.0.1", "/a'><b", "/..", "wattshop", "/"])
def test_a_forwarded_prefix_that_is_no_plain_path_is_ignored(idle, prefix):
    response = idle.http.post("/jobs", json=example(), headers={"X-Forwarded-Prefix": prefix})
    assert response.headers["location"] == f"/jobs/{response.json()['id']}"
    assert "servers" not in idle.get("/openapi.json")
