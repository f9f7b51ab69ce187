import gzip
import io
import re
import time

import pytest

from analytics.query import Query
from analytics.review import review
from analytics.stopping import stop_if_unwanted
from benchmarks.dash_requests import page_request
from components.reporting.folder import Pack
from tests.components.web_support import OWN_PAGE, client, drawn
from tests.support import DATA, imported, source_rows

ELSEWHERE = {"REMOTE_ADDR": "192.0.2.7"}


def _every_request(visitor):
    for rule in visitor.application.url_map.iter_rules():
        values = dict.fromkeys(rule.arguments, "csv")
        yield ("POST" if "POST" in rule.methods else "GET"), rule.build(values, append_unknown=False)[1]


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:8050", 200),
        ("127.0.0.1", 200),
        ("[::1]:1", 200),
        ("evil.example", 403),
        ("localhost.evil.example", 403),
    ],
)
def test_on_loopback_a_foreign_host_is_refused(host, status):
    assert client(host="127.0.0.1").get("/", headers={"Host": host}).status_code == status


def test_the_operator_can_name_a_host():
    visitor = client(host="127.0.0.1", no_auth=True, allowed_hosts=("vbt.example",))
    assert [
        visitor.get("/health", headers={"Host": host}).status_code for host in ("vbt.example", "other.example")
    ] == [200, 403]


def test_under_a_wsgi_server_with_no_password_only_this_machine_is_answered():
    assert client().get("/", environ_base=ELSEWHERE).status_code == 403
    assert client(no_auth=True).get("/", environ_base=ELSEWHERE).status_code == 200


def test_the_password_covers_every_route():
    visitor = client(host="0.0.0.0", password="sésame")
    requests = list(_every_request(visitor))
    assert len(requests) > 12
    for method, path in requests:
        assert [visitor.open(path, method=method, auth=auth).status_code for auth in (None, ("any", "sesame"))] == [
            401,
            401,
        ], path
    assert visitor.get("/health", auth=("any", "sésame"), environ_base=ELSEWHERE).json["status"] == "ok"


def test_answers_are_compressed_and_carry_security_headers():
    visitor = client()
    answer = visitor.post("/_dash-update-component", json=page_request("/"), headers={"Accept-Encoding": "gzip"})
    assert b"32 of 104" in gzip.decompress(answer.data)
    assert "default-src 'self'" in answer.headers["Content-Security-Policy"]
    assert answer.headers["X-Content-Type-Options"] == "nosniff"
    assert not visitor.application.debug


def test_it_works_under_a_prefix():
    visitor = client(url_prefix="tools/vbt")
    assert '"/tools/vbt/export/cells/cells.csv?study=published&' in drawn(visitor, "/tools/vbt/cells", "/tools/vbt/")
    assert [
        visitor.get(path).status_code for path in ("/tools/vbt/health", "/tools/vbt/assets/layout.css", "/health")
    ] == [200, 200, 404]


def test_large_requests_and_links_are_refused_clearly():
    visitor = client()
    answer = visitor.post("/_dash-update-component", data=b" " * 2_000_000, content_type="application/json")
    assert (answer.status_code, answer.text) == (413, "The request is past the limit of 1 MB.\n")
    assert "past the limit" in drawn(visitor, "/?sex=" + "F," * 20_000)


def _upload(visitor, headers=OWN_PAGE, name="rows.csv", content=None, **form):
    content = content or source_rows(60).to_csv(index=False).encode()
    return visitor.post("/upload", data={"files": (io.BytesIO(content), name), **form}, headers=headers)


def _kept(visitor, answer, said="", **form):
    """Where the browser is sent, or the refusal."""
    kept = visitor.post("/keep", data={"said": answer.json["next"].partition("?")[2] + said, **form}, headers=OWN_PAGE)
    return kept.json["next"] if kept.status_code == 200 else kept.text


def test_an_upload_becomes_a_study_and_its_name_is_no_path(library):
    visitor = client()
    assert _kept(visitor, _upload(visitor, name="../../up.csv")) == "?study=_.._up"
    assert library.open("_.._up").manifest.rows == 60
    assert list(library.home.glob("work/*")) == list(library.home.glob("uploads/*")) == []
    again = _upload(visitor)
    assert "tick Replace" in _kept(visitor, again, name="_.._up")
    assert _kept(visitor, again, name="_.._up", replace="on") == "?study=_.._up"
    assert "no longer waiting" in _kept(visitor, again)
    assert "Answer every question" in _kept(visitor, _upload(visitor, content=b"a,b\n1,2\n"))


def test_a_census_can_be_put_on_an_uploaded_table_but_never_on_a_path(library):
    visitor = client()
    table = b"age,rate\n" + b"".join(b"%d,0.01\n" % age for age in range(100))
    landing = _kept(visitor, _upload(visitor, name="flat.csv", content=table), "&say.kind=table")
    assert landing == "adjust?study=published&view=values&of=flat"
    file = library.home / "flat.csv"
    file.write_bytes(table)
    for said, name in ((file, "2015 VBT"), ("flat", "flat")):  # The path first, since a name is remembered.
        census = _upload(visitor, content=(DATA / "policies.csv").read_bytes())
        assert _kept(visitor, census, f"&say.table={said}", replace="on") == "?study=rows"
        assert library.open("rows").table == name


def test_a_long_file_is_read_whole_only_when_asked(library, monkeypatch):
    monkeypatch.setattr("components.viewing.uploads._QUICK_BYTES", 0)
    visitor = client()

    def settled(address):
        deadline = time.monotonic() + 60
        while "Reading the file" in (text := drawn(visitor, address)):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        return text

    address = "/" + _upload(visitor, content=source_rows(1500).to_csv(index=False).encode()).json["next"]
    leave = re.search(r"say.whole=\w+", settled(address))[0]
    assert "1,500" in settled(f"{address}&{leave}")


@pytest.mark.parametrize(
    ("settings", "headers"),
    [
        ({"no_auth": True}, OWN_PAGE),
        ({}, {}),
        ({}, OWN_PAGE | {"Origin": "http://evil.example"}),
        ({}, OWN_PAGE | {"Origin": "null"}),
        ({}, OWN_PAGE | {"Sec-Fetch-Site": "cross-site"}),
    ],
)
def test_a_shared_server_and_another_site_can_change_nothing(library, settings, headers):
    imported(library, source_rows(10))
    visitor = client(**settings)
    assert (
        _upload(visitor, headers).status_code
        == visitor.post("/remove", data={"study": "study"}, headers=headers).status_code
        == 403
    )
    assert [entry.name for entry in library.imported()] == ["study"]


def test_the_operator_can_allow_changes(library):
    imported(library, source_rows(10))
    assert (
        client(no_auth=True, allow_uploads=True).post("/remove", data={"study": "study"}, headers=OWN_PAGE).status_code
        == 200
    )
    assert library.imported() == []


def test_a_requests_time_limit_ends_with_it(case):
    assert client(query_seconds=1e-9).get("/health").status_code == 200
    assert review(case, Query()).trigger.tested


def test_a_pack_has_longer_than_one_view(monkeypatch):
    def slow_pack(*_):
        time.sleep(0.6)
        stop_if_unwanted()
        return Pack({})

    monkeypatch.setattr("components.reporting.files.make_pack", slow_pack)
    assert client(query_seconds=0.5).get("/download/pack.zip").status_code == 200
