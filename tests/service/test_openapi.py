import re
import subprocess
import sys
from pathlib import Path

from tests.service.bodies import example


def test_the_documented_example_is_solved(service):
    body = service.get("/openapi.json")["paths"]["/jobs"]["post"]["requestBody"]
    job = service.wait(service.submit(body["content"]["application/json"]["example"]))
    assert job["status"] == "finished"


def test_every_reference_resolves(idle):
    response = idle.http.get("/openapi.json")
    names = set(re.findall(r'"#/components/schemas/([^"]+)"', response.text))
    assert "JobRequest" in names
    assert names <= response.json()["components"]["schemas"].keys()


def test_the_docs_need_no_internet(idle):
    links = re.findall(r'(?:src|href)="([^"]+)"', idle.http.get("/docs").text)
    assert links
    for link in links:
        assert re.match(r"/\w", link)
        assert idle.http.get(link).status_code == 200


def test_no_generated_request_gives_a_500_or_an_undocumented_answer(start_service, tmp_path):
    service = start_service(api_keys="secret", max_time_limit=2)
    job_id = service.wait(service.submit(example()))["id"]
    # Only the routes below a job get a real id: they are reached, and the job is not deleted.
    (tmp_path / "schemathesis.toml").write_text(
        f"""
        [[operations]]
        include-path-regex = "^/jobs/.id./"
        parameters = {{ "path.id" = "{job_id}", "path.sid" = "balanced" }}
        """
    )
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [
        Path(sys.executable).with_name("schemathesis"),
        *("run", f"{service.url}/openapi.json", "--header", "Authorization: Bearer secret"),
        *("--seed", "1", "--max-examples", "25", "--generation-database", "none"),
        *("--phases", "examples,coverage,fuzzing", "--checks", checks),
        *("--suppress-health-check", "all"),
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Traceback" not in service.output()
