"""Drawing pictures on a machine whose browsers do not all cooperate."""

import io
import subprocess
import sys

import psutil
import pytest
from PIL import Image

from components.exports.report import browser
from components.exports.report.model import picture_key
from tests.support import chromium

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="The fake browsers are shell scripts.")

FIGURE = {"data": [{"type": "bar", "y": [1, 2]}], "layout": {"width": 200, "height": 100}}


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Makes these shell scripts the machine's only browsers. The first is in BROWSER_PATH."""

    def install(**scripts):
        for name, script in scripts.items():
            (tmp_path / name).write_text(f"#!/bin/sh\ncd '{tmp_path}'\n{script}\n")
            (tmp_path / name).chmod(0o755)
        paths = [tmp_path / name for name in scripts]
        monkeypatch.setenv("BROWSER_PATH", str(paths[0] if paths else tmp_path / "absent"))
        monkeypatch.setattr(browser, "_usual_places", lambda: reversed(paths))

    return install


def _has_ended(pid):
    try:
        process = psutil.Process(pid)
        for _ in range(50):
            if process.status() == psutil.STATUS_ZOMBIE or psutil.wait_procs([process], timeout=0.1)[0]:
                return True
    except psutil.NoSuchProcess:
        return True
    return False


def test_a_silent_browser_is_ended_with_its_children_and_no_other_process(installed, tmp_path, monkeypatch):
    monkeypatch.setattr(browser, "_LONGEST_SILENCE", 1.5)
    installed(silent="trap '' TERM; sleep 60 & echo $$ $! > pids; wait")
    with subprocess.Popen(["sleep", "60"]) as bystander:
        pictures, why = browser.drawn_pictures([FIGURE])
        was_spared = bystander.poll() is None
        bystander.kill()
    assert pictures == {}
    assert why.startswith("silent did not answer in 1.5 seconds. ")
    assert [_has_ended(int(pid)) for pid in (tmp_path / "pids").read_text().split()] == [True, True]
    assert was_spared


def test_the_next_browser_is_tried_and_does_not_inherit_the_compatibility_layer(installed, tmp_path, monkeypatch):
    monkeypatch.setenv("__COMPAT_LAYER", "DetectorsAppHealth")
    installed(
        quitter="echo quitter >> tried",
        edge=f'echo edge >> tried; [ -n "$__COMPAT_LAYER" ] && exit; exec {chromium()} "$@"',
    )
    pictures, why = browser.drawn_pictures([FIGURE, FIGURE])
    assert (list(pictures), why) == ([picture_key(FIGURE)], "")
    assert Image.open(io.BytesIO(pictures[picture_key(FIGURE)])).size == (600, 300)
    assert (tmp_path / "tried").read_text().split() == ["quitter", "edge"]


def test_what_was_drawn_before_a_stall_is_kept_and_not_drawn_again(installed, tmp_path, monkeypatch):
    draws_one_and_stalls = tmp_path / "drawing.py"
    draws_one_and_stalls.write_text(
        "import json, pathlib, sys, time\n"
        "browser, order, folder = map(pathlib.Path, sys.argv[1:])\n"
        "key = next(iter(json.loads(order.read_text())['figures']))\n"
        "(folder / 'answered').touch()\n"
        "(folder / f'{key}.png').write_text(browser.name)\n"
        "time.sleep(60)\n"
    )
    monkeypatch.setattr(browser.drawing, "__file__", str(draws_one_and_stalls))
    monkeypatch.setattr(browser, "_LONGEST_SILENCE", 0.4)
    installed(chrome="", edge="")
    figures = [FIGURE | {"data": [{"y": [number]}]} for number in range(3)]
    pictures, why = browser.drawn_pictures(figures)
    assert [pictures.get(picture_key(figure)) for figure in figures] == [b"chrome", b"edge", None]
    assert why.startswith("chrome stopped answering and edge stopped answering. ")


def test_with_no_browser_it_says_so_unless_nothing_was_to_be_drawn(installed):
    installed()
    assert browser.drawn_pictures([]) == ({}, "")
    assert browser.drawn_pictures([FIGURE])[1].startswith("no Chrome, Edge or Chromium was found")
