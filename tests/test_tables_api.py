import io
import json
import zipfile
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook

from wattshop.model import Instance, parse

TABLE = "Job;Stage;Machine;Time;Power;Due\n007;切割;炉-2;1,5;2;02.03.2027 08:00\n"
CLOCK = "time_unit=hour&start_time=2027-03-01T06:00:00+01:00"


def convert(service, body, query="", **headers):
    return service.http.post(f"/instances/convert?{query}", content=body, headers=headers)


@pytest.fixture(scope="module")
def solved(service):
    """The path of a finished job that was made from the workbook template."""
    template = service.http.get("/templates/shop.xlsx").content
    instance = convert(service, template).json()["instance"]
    body = {"instance": instance, "settings": {"max_generations": 5, "seed": 1}, "label": '早班 "1"\r\nX: y'}
    job = service.wait(service.submit(body))
    assert job["status"] == "finished"
    return f"/jobs/{job['id']}"


@pytest.mark.parametrize("content_type", ["application/json", "application/x-www-form-urlencoded"])
def test_a_table_is_converted_whatever_its_content_type(service, content_type):
    response = convert(service, TABLE.encode("gbk"), f"{CLOCK}&decimal=", **{"Content-Type": content_type})
    assert response.json()["instance"] == {
        "time_unit": "hour",
        "start_time": "2027-03-01T06:00:00+01:00",
        "stages": [{"id": "切割", "machines": [{"id": "炉-2"}]}],
        "jobs": [
            {
                "id": "007",
                "options": [{"machine": "炉-2", "time": 1.5, "power": 2}],
                "due": "2027-03-02T08:00:00+01:00",
            }
        ],
    }
    assert "GBK" in response.json()["notes"][0]


def test_a_job_body_comes_back_as_it_is(service):
    shop = convert(service, "1 1\n1\n5").json()["instance"]
    body = {"instance": shop, "settings": {"stall_limit": None}, "label": "early"}
    assert service.http.post("/instances/convert", json=body).json() == body


@pytest.mark.parametrize(
    ("body", "query", "status", "cause"),
    [
        (TABLE, "", 422, "row 2, column due (F): is a date, which needs start_time"),
        (TABLE, "time_unit=week", 422, "time_unit"),
        (TABLE, "timeunit=hour", 422, "did you mean 'time_unit'"),
        (TABLE, "start_time=2027-03-01", 422, "has no offset"),
        (TABLE, "encoding=rot13", 422, "not a known encoding"),
        ("5001 1\n1\n" + "1 " * 5001, "", 422, "WATTSHOP_MAX_JOBS"),
        (TABLE.replace(";2;", ";1e13;"), CLOCK, 422, "WATTSHOP_MAX_MAGNITUDE"),
        ("", "", 400, "empty"),
        ("PK\x03\x04", "", 400, "xlsx"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_its_cause(service, body, query, status, cause):
    response = convert(service, body.encode(), query)
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert cause in response.json()["errors"][0]["detail"]


def test_converting_needs_a_key_and_is_bounded_but_templates_are_open(start_service):
    service = start_service(workers=0, api_keys="a-key-of-some-length", max_body_bytes=10_000)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 50_000)
    response = convert(service, file.getvalue())
    assert (response.status_code, "limit of 40,000" in response.json()["detail"]) == (413, True)
    del service.http.headers["Authorization"]
    assert convert(service, TABLE).status_code == 401
    assert service.http.get("/templates/shop.csv").text.startswith("job,stage,machine,time")


def test_the_front_as_a_table(service, solved):
    ids = [point["id"] for point in service.get(f"{solved}/front")["points"]]
    response = service.http.get(f"{solved}/front?format=csv")
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    assert response.headers["content-disposition"] == (
        "attachment; filename=\"1-X-y-front.csv\"; filename*=UTF-8''%E6%97%A9%E7%8F%AD-1-X-y-front.csv"
    )
    assert [line.split(",")[0] for line in response.text.splitlines()[1:]] == ids


def test_a_schedule_as_a_workbook(service, solved):
    operations = service.get(f"{solved}/schedules/fastest")["operations"]
    data = service.http.get(f"{solved}/schedules/fastest?format=xlsx").content
    header, *rows = load_workbook(io.BytesIO(data))["dispatch"].values
    listed = [dict(zip(header, row, strict=True)) for row in rows]
    # In a flow shop the stage tells the step.
    operations = [{name: each[name] for name in each.keys() - {"step"}} for each in operations]
    assert [{name: row[name] for name in operations[0]} for row in listed] == operations


def test_a_gantt_chart_as_svg(service, solved):
    response = service.http.get(f"{solved}/schedules/greenest/gantt?format=svg")
    assert response.headers["content-type"] == "image/svg+xml"
    assert {"press", "A-104", "downtime"} <= set(ElementTree.fromstring(response.content).itertext())


@pytest.mark.parametrize("path", ["front?format=svg", "schedules/fastest/gantt?format=csv"])
def test_another_format_is_refused(service, solved, path):
    assert service.http.get(f"{solved}/{path}").status_code == 422


def test_options_that_are_lists_are_repeated_in_the_query(service):
    query = "columns=Ordre=job&machine_stages=saw=cut&machine_stages=oven=bake&powers=5"
    instance = convert(service, "Ordre,saw,oven\nA,1,2", query).json()["instance"]
    assert [stage["id"] for stage in instance["stages"]] == ["cut", "bake"]


def test_a_preview_tells_what_was_understood_and_what_is_left_to_ask(service):
    table = "Order,Machine,Hours,Due,Note\nA,saw 1,2,1,x\n"
    asked = service.http.post("/instances/preview", content=table).json()
    assert asked.keys() == {"notes", "questions", "sheets"}
    assert {each["option"]: each["subjects"] for each in asked["questions"]} == {
        "machine_stages": {"saw 1": "saw"},
        "powers": {"saw 1": ""},
    }
    assert [each["column"] for each in asked["sheets"][0]["columns"]] == [
        "job",
        "machine",
        "time",
        "due",
        None,
    ]
    read = service.http.post("/instances/preview?stages=saw&powers=5", content=table).json()
    assert read["workings"] == [{"job": "A", "stage": "saw", "text": "2 h"}]
    assert (read["instance"]["time_unit"], read["late_by_due_date"], "questions" in read) == (
        "hour",
        1,
        False,
    )
    broken = service.http.post("/instances/preview", content=table.replace(",2,", ",soon,")).json()
    assert "row 2, column time" in broken["errors"][0]["detail"]


def test_a_jobs_instance_and_any_file_come_as_a_workbook_that_reads_back(service, solved):
    instance = service.get(f"{solved}/instance")
    for response in (
        service.http.get(f"{solved}/instance.xlsx"),
        service.http.post("/instances/convert.xlsx", json=instance),
    ):
        assert response.headers["content-disposition"].endswith("shop.xlsx")
        assert parse(Instance, convert(service, response.content).json()["instance"]) == parse(
            Instance, instance
        )


def test_the_full_dispatch_list_is_asked_for(service, solved):
    path = f"{solved}/schedules/fastest/dispatch"
    plain, full = (service.http.get(f"{path}.csv{query}").text.splitlines() for query in ("", "?detail=full"))
    assert (plain[0], len(plain)) == ("machine,stage,position,job,start,end", 12)
    assert full[0] == plain[0] + ",activity,family,due,lateness"
    assert [row.rsplit(",", 4)[0] for row in full if ",processing," in row] == plain[1:]
    assert (
        "press" in load_workbook(io.BytesIO(service.http.get(f"{path}.xlsx?detail=full").content)).sheetnames
    )


def test_the_next_export_of_a_jobs_shop_is_compared_with_it(service, solved):
    shop = service.http.get(f"{solved}/instance").json()
    first, *others = shop["jobs"]
    machine = first["options"][0]["machine"]
    table = f"Order,Machine,Time\n{first['id']},{machine},77\nrush,{machine},5"
    for path in ("convert", "preview"):
        found = service.http.post(f"/instances/{path}?job={solved.split('/')[-1]}", content=table).json()
        assert found["orders"] == {
            "new": ["rush"],
            "gone": [job["id"] for job in others],
            "changed": [first["id"]],
        }
        assert found["instance"]["jobs"][1]["options"][0]["power"] > 0
    assert convert(service, table, "job=none").status_code == 404


def test_a_profile_settles_the_doubts_of_tomorrows_export(service):
    table = "Order,Stage,Machine,Time,kW,Status\nA,cut,saw,5,1,Open\nB,cut,saw,5,1,Hold"
    assert "the status 'hold' is not known" in convert(service, table, "strict=true").text.lower()
    [doubt] = convert(service, table).json()["doubts"]
    answers = {doubt["option"]: doubt["choices"][1], "time_unit": "hour", "time_zone": "Europe/Berlin"}
    profile = service.http.post("/instances/preview", params=answers, content=table).json()["profile"]
    query = {
        "profile": json.dumps(profile),
        "time_unit": "minute",
        "start_time": "2027-03-02T06:00",
        "strict": True,
    }
    shop = service.http.post("/instances/convert", params=query, content=table.replace("A,", "C,")).json()[
        "instance"
    ]
    assert ([job["id"] for job in shop["jobs"]], shop["time_unit"]) == (["C"], "minute")
    assert [convert(service, table, f"profile={each}").status_code for each in ("[]", "{", '{"x":1}')] == [
        422
    ] * 3


def test_prices_show_their_first_hours_on_request(service):
    prices = "time,price (EUR/MWh)\n2027-03-01T05:00Z,90\n2027-03-01T06:00Z,130"
    path = "/prices/convert?time_zone=Europe/Berlin"
    assert service.http.post(path, content=prices).json().keys() == {"price", "currency", "notes"}
    found = service.http.post(f"{path}&preview=true", content=prices).json()
    assert (found["first_hours"][0]["start_at"][11:16], found["profile"]) == (
        "06:00",
        {"time_zone": "Europe/Berlin"},
    )
