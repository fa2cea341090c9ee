import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

from openpyxl import load_workbook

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
        include-path-regex = "^/jobs/.id./(?!replan|promise)"
        parameters = {{ "path.id" = "{job_id}", "path.sid" = "balanced" }}

        # These share their options with /instances/convert, whose thousand combinations are tried there.
        [[operations]]
        include-path-regex = "^/instances/(preview|convert.xlsx)$"
        phases.coverage.enabled = false

        # Most of these bodies is an instance or a job, whose every boundary is tried at /jobs.
        [[operations]]
        include-path-regex = "^/jobs/.id./(replan|promise)$"
        parameters = {{ "path.id" = "{job_id}" }}
        phases.coverage.enabled = false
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


def test_a_generated_client_fetches_every_file(service, tmp_path, monkeypatch):
    job_id = service.wait(service.submit(example()))["id"]
    (tmp_path / "openapi.json").write_bytes(service.http.get("/openapi.json").content)
    (tmp_path / "config.json").write_text('{"post_hooks": [], "literal_enums": true}')
    generate = "generate --path openapi.json --config config.json --meta none --output-path generated"
    command = [Path(sys.executable).with_name("openapi-python-client"), *generate.split()]
    subprocess.run(command, cwd=tmp_path, check=True)
    monkeypatch.syspath_prepend(tmp_path)
    client = import_module("generated").Client(service.url, httpx_args={"trust_env": False})

    def call(operation, *arguments, **options):
        return import_module(f"generated.api.{operation}").sync(*arguments, client=client, **options)

    schedule = f"/jobs/{job_id}/schedules/balanced"
    for file, path in (
        (call("results.get_front_table", job_id, "csv"), f"/jobs/{job_id}/front?format=csv"),
        (call("results.get_dispatch_list", job_id, "balanced", "csv"), f"{schedule}?format=csv"),
        (call("results.get_gantt_chart", job_id, "balanced"), f"{schedule}/gantt?format=svg"),
        (call("files.get_csv_template"), "/templates/shop.csv"),
    ):
        assert file.payload.read() == service.http.get(path).content
    for file in (
        call("results.get_front_table", job_id, "xlsx"),
        call("results.get_dispatch_list", job_id, "balanced", "xlsx"),
        call("files.get_xlsx_template"),
    ):
        assert load_workbook(file.payload).active.max_row > 1
    assert call("jobs.get_job", job_id).status == "finished"
    assert call("results.get_front", job_id, format_="json").points
    assert call("results.get_schedule", job_id, "balanced").operations
    assert call("results.get_gantt", job_id, "balanced").rows


def test_no_route_offers_a_generated_client_both_json_and_a_file(idle):
    for path in idle.get("/openapi.json")["paths"].values():
        for operation in path.values():
            if "application/json" in (content := operation["responses"].get("200", {}).get("content", {})):
                assert len(content) == 1
                formats = [each for each in operation.get("parameters", []) if each["name"] == "format"]
                assert all(each["schema"]["enum"] == ["json"] for each in formats)
