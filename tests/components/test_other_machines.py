"""Windows, shared drives and full disks, imitated."""

import base64
import errno
import http.client
import json
import mimetypes
import os
import re
import socket
import stat
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from analytics.errors import InputError
from analytics.files import atomic
from analytics.store.manifest import FILE_NAME
from analytics.terms.spelling import command_line
from components.reporting.folder import Pack
from components.viewing.jobs import Jobs
from components.viewing.settings import Settings
from components.web import sign_in
from components.web.server import create_server
from tests.support import imported, imported_once, ok, refusal, serving, source_rows


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working folder within the user's home folder, where a refused rename is tried again at once."""
    here = tmp_path / "here"
    here.mkdir()
    monkeypatch.chdir(here)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr(atomic, "PAUSES", [0] * len(atomic.PAUSES))
    return here


def _refusing(monkeypatch, owner, name, error, times=10**9):
    """Each call fails that many times for the same arguments, and then works."""
    real = getattr(owner, name)
    calls = []

    def refuse(*arguments, **options):
        calls.append(arguments)
        if calls.count(arguments) <= times:
            raise OSError(error, os.strerror(error))
        return real(*arguments, **options)

    monkeypatch.setattr(owner, name, refuse)
    return calls


def test_scripts_keep_their_type_whatever_the_registry_says(library):
    for ending in (".js", ".css"):
        mimetypes.add_type("text/plain", ending)
    client = create_server(Settings(), library).test_client()
    files = re.findall(r'(?:src|href)="([^"]+\.(?:js|css)(?:\?[^"]*)?)"', client.get("/").text)
    assert {client.get(file).mimetype for file in files} == {"text/javascript", "text/css"}


def test_stars_and_the_home_folder_are_expanded_unless_a_file_has_that_name(library, folder):
    rows = source_rows(40)
    rows[:10].to_csv(folder / "[a]1.txt", index=False)
    rows[10:].to_csv(folder / "[a]2.txt", index=False)
    rows.to_csv(folder / "~own.csv", index=False)
    assert "40 rows" in ok("import", "[a]*.txt", "--name", "*")
    assert "40 rows" in ok("import", "~own.csv", "--name", "own")
    ok("export", "own", "--out", "~rows.txt")
    ok("tables", "list", "--out=~/tables.txt")
    assert (folder / "~rows.txt").exists()
    assert "2015 VBT" in (folder.parent / "tables.txt").read_text("utf-8")
    assert {"*", "own"} <= {*library.names()}


@pytest.mark.parametrize("command", [("tables", "export"), ("review", "published"), ("suggest", "published")])
def test_a_full_disk_leaves_the_old_file_as_it_was(folder, monkeypatch, command):
    (folder / "old.csv").write_text("old")
    _refusing(monkeypatch, os, "fsync", errno.ENOSPC)
    assert "No space left" in refusal(*command, "--out", "old.csv", "--replace")
    assert [(file.name, file.read_text()) for file in folder.iterdir()] == [("old.csv", "old")]


@pytest.mark.parametrize("command", [("report", "published"), ("demo", "--rows", 100), ("tables", "export")])
def test_a_refused_folder_is_tried_once(folder, monkeypatch, command):
    calls = _refusing(monkeypatch, os, "mkdir", errno.EACCES)
    assert "Permission denied" in refusal(*command, "--out", "new.csv")
    assert len(calls) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="Modes stand in for its inherited rights")
def test_a_pack_is_made_in_a_folder_with_the_rights_of_any_other(folder, monkeypatch):
    (folder / "usual").mkdir()
    modes = []
    real_replace = Path.replace

    def noting_the_folders_mode(file, target):
        modes.append(file.parent.stat().st_mode)
        return real_replace(file, target)

    monkeypatch.setattr(Path, "replace", noting_the_folders_mode)
    Pack({"review.html": b"x"}).write(folder / "pack")
    assert list(map(stat.S_IMODE, modes)) == [stat.S_IMODE((folder / "usual").stat().st_mode)]


def test_a_virus_scanner_is_waited_for(library, folder, monkeypatch):
    _refusing(monkeypatch, os, "replace", errno.EACCES, times=3)
    for count in (10, 20):
        assert imported(library, source_rows(count)).manifest.rows == count
    ok("studies", "remove", "study")
    imported_once(library, source_rows(10))
    _refusing(monkeypatch, os, "replace", errno.EACCES)
    assert "Close any program" in refusal("studies", "remove", "study")
    assert library.open("study").manifest.rows == 10


def test_a_job_that_cannot_write_its_state_says_so_or_still_ends(folder, monkeypatch):
    jobs = Jobs(folder)

    def last_rename_refused(progress):
        _refusing(monkeypatch, os, "replace", errno.EACCES)
        progress("Working", 0.5)
        return "finished"

    jobs.start("one", last_rename_refused)
    while (job := jobs.state("one")).state == "running":
        time.sleep(0.01)
    assert (job.state, job.message) == ("done", "finished")
    for _ in range(2):
        with pytest.raises(InputError, match="Cannot write"):
            jobs.start("two", str)


def _mappings(value):
    """Every dictionary within some JSON. The first entry of a list stands for the rest."""
    if isinstance(value, dict):
        yield value
        for inner in value.values():
            yield from _mappings(inner)
    elif isinstance(value, list) and value:
        yield from _mappings(value[0])


def test_an_unexpected_key_in_a_manifest_harms_nothing_else(library):
    file = imported_once(library, source_rows(10)).folder.parent / FILE_NAME
    stored = json.loads(file.read_bytes())
    for mapping in list(_mappings(stored)):
        mapping["surprise"] = next(iter(mapping.values()), [])
        file.write_text(json.dumps(stored), "utf-8")
        assert "study" in ok("studies")
    imported(library, source_rows(10), "other")
    ok("studies", "remove", "study")
    assert [entry.name for entry in library.imported()] == ["other"]


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        (("review",), "--out"),
        (("explore", "--by", "sex"), "--out"),
        (("tables", "values", "--margin", "10%"), "--out"),
        (("suggest", "--parameters", 1), "--results"),
    ],
)
def test_what_would_be_printed_can_be_written(folder, command, flag):
    for name, form in (("a.txt", "table"), ("a.json", "json")):
        assert ok(*command, flag, name) == ""
        assert (folder / name).read_text("utf-8") == ok(*command, "--format", form)
    assert "--replace" in refusal(*command, flag, "a.txt")


def test_a_command_is_quoted_for_powershell_on_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = [r"\\server\a b.csv", "plan=Term,UL", "Bob's $1M"]
    assert command_line(words) == r""""\\server\a b.csv" "plan=Term,UL" 'Bob''s $1M'"""


def test_a_busy_port_is_named_by_its_windows_number(monkeypatch):
    _refusing(monkeypatch, socket, "create_server", 10048)
    assert "already in use" in refusal("serve", "--no-browser")


@pytest.mark.parametrize("password", ["se/cret", "12/cret", "se#cret"])
def test_a_redis_password_is_never_printed(password):
    said = refusal("serve", "--no-browser", "--cache-url", f"redis://:{password}@localhost/0")
    assert "%2F" in said
    assert "cret" not in said


@pytest.mark.parametrize("body", [{}, [], 1, {"output": "no.such"}, {"output": 1, "inputs": 2}])
def test_a_malformed_callback_is_the_senders_fault(library, body):
    client = create_server(Settings(), library).test_client()
    assert client.post("/_dash-update-component", json=body).status_code == 400


def test_guessers_are_paused_but_not_those_who_have_signed_in(library, monkeypatch):
    server = create_server(Settings(password="right"), library)
    member = server.test_client()
    guesser = server.test_client()

    def status(client, password):
        return client.get("/health", auth=("", password)).status_code

    assert status(member, "right") == 200
    assert [status(guesser, "stale") for _ in range(9)] == [401] * 9
    assert [status(guesser, guess) for guess in (*"abcd", "right")] == [401, 401, 401, 429, 429]
    assert (status(member, "right"), status(member, "wrong")) == (200, 401)
    monkeypatch.setattr(sign_in, "PAUSE", 0)
    assert status(guesser, "right") == 200


def test_the_built_in_server_refuses_an_upload_unread_and_hears_a_proxy():
    def status(address, headers):
        connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=20)
        connection.request("POST", "/upload", headers={"X-VBT-Request": "1"} | headers)
        return connection.getresponse().status

    signed = {"Authorization": f"Basic {base64.b64encode(b':right').decode()}", "Origin": "https://vbt.example.org"}
    with serving("--allow-uploads", env=os.environ | {"VBT_PASSWORD": "right"}) as address:
        assert status(address, {"Content-Length": str(10**9)}) == 401
        assert status(address, {"Transfer-Encoding": "chunked"}) == 401
        assert status(address, signed) == 403
        assert status(address, signed | {"X-Forwarded-Host": "vbt.example.org"}) == 400  # No file was chosen.
