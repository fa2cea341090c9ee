import pytest


@pytest.mark.parametrize(
    ("path", "media_type"),
    [("/", "text/html"), ("/web/js/main.js", "text/javascript"), ("/web/css/base.css", "text/css")],
)
def test_files_come_with_a_strict_policy(service, path, media_type):
    response = service.http.get(path)

    assert response.headers["content-type"].startswith(media_type)
    policy = response.headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy


def test_an_unchanged_file_is_not_sent_again(service):
    etag = service.http.get("/web/js/main.js").headers["etag"]

    assert service.http.get("/web/js/main.js", headers={"If-None-Match": etag}).status_code == 304


def test_the_chart_library_ships_with_its_licence(service):
    assert "Apache License" in service.http.get("/web/vendor/echarts/LICENSE").text
    assert "Apache ECharts" in service.http.get("/web/vendor/echarts/NOTICE").text


@pytest.mark.parametrize("path", ["/web/missing.js", "/web/js", "/web/%2e%2e/routes/page.py", "/web/%00"])
def test_nothing_else_is_served(service, path):
    response = service.http.get(path)

    assert response.status_code == 404
    assert response.headers["content-type"] == "application/problem+json"
