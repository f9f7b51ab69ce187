import signal
import socket
import sys
import time
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
import requests

from analytics.errors import InputError
from benchmarks.dash_requests import page_request
from tests.support import SYNTHETIC, as_json, refusal, start, vbt


def _is_free(port):
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("sent", ["SIGKILL", "SIGTERM"])
def test_a_second_worker_answers_as_the_first_would_and_ends_with_it(stocked, monkeypatch, sent):
    monkeypatch.setenv("VBT_PASSWORD", "sesame")
    with start("serve", "case", "--port", 0, "--no-browser", "--workers", 2, "--url-prefix", "/vbt") as first:
        try:
            address = next(word for word in first.stdout.readline().split() if word.startswith("http"))
            first.send_signal(signal.SIGSTOP)
            asked = {"url": f"{address}_dash-update-component", "json": page_request("/vbt/?sex=F"), "timeout": 60}
            assert requests.post(**asked).status_code == 401
            wanted = as_json("review", "case", "--where", "sex=F")["verdict"]
            assert wanted in requests.post(**asked, auth=("anyone", "sesame")).text
        finally:
            first.send_signal(signal.SIGCONT)
            first.send_signal(getattr(signal, sent))
        assert "Traceback" not in first.communicate(timeout=60)[1]
    deadline = time.monotonic() + 60
    while not _is_free(urlsplit(address).port):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_workers_are_refused_a_file_that_only_the_first_would_hold():
    assert "needs an imported study" in refusal("serve", SYNTHETIC, "--workers", 2)


def test_windows_has_one_worker_and_is_told_why(monkeypatch):
    started = []

    def record(count, *_):
        started.append(count)
        raise InputError("That is far enough.")

    monkeypatch.setattr("components.commands.serving.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr("components.web.workers.more_workers", record)
    monkeypatch.setattr("components.web.listening.built_in_server", lambda *_: None)
    assert "One worker is used. On Windows" in vbt("serve", "--port", 0, "--workers", 3).err
    assert started == [0]
