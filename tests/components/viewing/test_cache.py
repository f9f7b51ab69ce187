import contextlib
import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis
import requests
from flask import Flask

from analytics.query import Query
from benchmarks.dash_requests import page_request
from components.answers import keys
from components.viewing.cache import MOST_ENTRIES, Results
from tests.support import ROOT, as_json, imported, program, serving, source_rows


def _counter():
    calls = []

    def compute(*arguments):
        calls.append(arguments)
        return len(calls)

    return compute


def test_a_key_holds_the_content_the_query_and_the_code(library, monkeypatch):
    results, compute = Results(Flask(__name__)), _counter()
    study, replaced = (imported(library, source_rows(count)) for count in (10, 20))
    assert [
        results.of(compute, *key)
        for key in [(study, Query()), (study, Query()), (study, Query("gamma")), (replaced, Query())]
    ] == [1, 1, 2, 3]
    monkeypatch.setattr(keys, "code_checksum", lambda: "other code")
    assert results.of(compute, study, Query()) == 4


def test_the_cache_is_bounded(empty_cache):
    results, compute = Results(Flask(__name__)), _counter()
    for key in [*range(2 * MOST_ENTRIES)] * 2:
        computed = results.of(compute, key)
    assert computed >= 3 * MOST_ENTRIES - 1


@contextlib.contextmanager
def _running(command, is_ready, **options):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, **options) as process:
        try:
            deadline = time.monotonic() + 60
            while True:
                with contextlib.suppress(OSError, redis.RedisError):
                    is_ready()
                    break
                assert time.monotonic() < deadline
                time.sleep(0.1)
            yield process
        finally:
            process.terminate()


def _page(address, search):
    return requests.post(f"{address}_dash-update-component", json=page_request(f"/?{search}"), timeout=60).text


@pytest.mark.skipif(sys.platform == "win32", reason="gunicorn needs POSIX")
def test_two_workers_share_redis_and_outlive_it(stocked, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    store = redis.Redis(port=port)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/"
        workers = [
            sys.executable,
            "-m",
            "gunicorn",
            "--workers=2",
            "--no-control-socket",
            f"--bind=fd://{listener.fileno()}",
            "app:create_app()",
        ]
        options = {
            "cwd": ROOT,
            "env": os.environ | {"VBT_CACHE_URL": f"redis://127.0.0.1:{port}"},
            "pass_fds": [listener.fileno()],
        }
        with (
            _running(
                [program("redis-server"), "--port", str(port), "--bind", "127.0.0.1", "--save", ""],
                store.ping,
                cwd=tmp_path,
            ) as server,
            _running(workers, lambda: requests.get(f"{address}health", timeout=60), **options),
            ThreadPoolExecutor(4) as visitors,
        ):
            wanted = as_json("review", "case", "--method", "gamma")["verdict"]
            assert wanted in _page(address, "study=case&method=gamma")
            stored, hits = store.keys("vbt:*"), store.info()["keyspace_hits"]
            assert all(wanted in text for text in visitors.map(_page, [address] * 12, ["study=case&method=gamma"] * 12))
            assert len(store.keys("vbt:*")) == len(stored) > 0
            assert store.info()["keyspace_hits"] >= hits + 12
            assert all(store.ttl(key) > 0 for key in stored)
            server.kill()
            server.wait()
            assert all(wanted in text for text in visitors.map(_page, [address] * 6, ["study=case&method=gamma"] * 6))


def test_a_study_replaced_under_load_never_gives_an_error_or_a_mixture(library):
    verdicts = []
    for count in (4000, 8000):
        imported(library, source_rows(count))
        verdicts.append(as_json("review", "study")["verdict"])
    with serving() as address, ThreadPoolExecutor(3) as pool:
        replacing = pool.submit(lambda: [imported(library, source_rows(count)) for count in (4000, 8000, 4000)])
        seen = []
        while not replacing.done():
            seen += pool.map(_page, [address] * 2, [f"study=study&threshold=0.9{len(seen)}1", "study=study"])
        assert verdicts[0] in _page(address, "study=study")
    assert all(any(verdict in text for verdict in verdicts) and '"alert"' not in text for text in seen)
