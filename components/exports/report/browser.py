"""Figures as PNG, drawn by a Chrome, Edge or Chromium that is on this machine.

Where policy forbids automation, a browser starts and never answers, and the library that drives it then keeps Python
from exiting. So each browser is driven from a process of its own (drawing.py), which can be ended with all it started.
"""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import orjson

from analytics.terms import formats
from components.exports.images import PRINT_SCALE
from components.exports.report import drawing
from components.exports.report.model import Pictures, picture_key
from components.figures.theme import Figure

# In seconds.
_LONGEST_SILENCE = 20.0  # For a browser to start, and then for each picture.
_LONGEST_PYTHON_START = 60.0
_BETWEEN_LOOKS = 0.05

# Chrome, Edge and Chromium, on each system.
_COMMANDS = (
    "google-chrome",
    "google-chrome-stable",
    "chrome",
    "microsoft-edge",
    "msedge",
    "chromium",
    "chromium-browser",
)
_ON_A_MAC = ("Google Chrome", "Microsoft Edge", "Chromium")
_ON_WINDOWS = (
    "Google/Chrome/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
    "Chromium/Application/chrome.exe",
)
_WINDOWS_FOLDERS = ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")


def drawn_pictures(figures: Sequence[Figure]) -> tuple[Pictures, str]:
    """The pictures that could be drawn, and why any are missing, as a clause that follows "because"."""
    wanted = {picture_key(figure): figure for figure in figures}
    if not wanted:
        return {}, ""
    pictures: dict[str, bytes] = {}
    failures = []
    for browser in _browsers():
        drawn, failure = _drawn_by(browser, {key: figure for key, figure in wanted.items() if key not in pictures})
        pictures |= drawn
        if len(pictures) == len(wanted):
            return pictures, ""
        failures.append(f"{browser.name} {failure}")
    if not failures:
        return {}, "no Chrome, Edge or Chromium was found. Install one, or give its path in BROWSER_PATH"
    return pictures, (
        f"{formats.listed(failures)}. Your organisation may forbid programs to drive a browser. Download the report "
        "from the dashboard, which draws its own pictures, or give another browser’s path in BROWSER_PATH"
    )


def _browsers() -> Iterator[Path]:
    """Each that is installed, once, in the order to try them."""
    seen = set()
    for place in map(Path, filter(None, (os.environ.get("BROWSER_PATH"), *_usual_places()))):
        with suppress(OSError):  # A managed machine may refuse even a look.
            if place.is_file() and place.resolve() not in seen:
                seen.add(place.resolve())
                yield place


def _usual_places() -> Iterator[str | Path | None]:
    from choreographer.browsers import Chromium  # Here, so that the server starts without it.

    folders = [os.environ[name] for name in _WINDOWS_FOLDERS if name in os.environ]
    yield from (Path(folder, program) for program in _ON_WINDOWS for folder in folders)
    yield from (f"/Applications/{name}.app/Contents/MacOS/{name}" for name in _ON_A_MAC)
    yield from map(shutil.which, _COMMANDS)
    yield Chromium.find_browser(skip_local=False)  # Such as one that Kaleido downloaded, or that Windows has on record.


def _drawn_by(browser: Path, figures: Mapping[str, Figure]) -> tuple[dict[str, bytes], str]:
    """The pictures that it drew, and what it did instead of drawing any others."""
    with tempfile.TemporaryDirectory(prefix="vbt", ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch, "drawn")
        folder.mkdir()
        order = Path(scratch, "order.json")
        order.write_bytes(orjson.dumps({"scale": PRINT_SCALE, "figures": figures}, option=orjson.OPT_SERIALIZE_NUMPY))
        process = subprocess.Popen(
            [sys.executable, "-P", drawing.__file__, browser, order, folder],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"TMPDIR": scratch},  # The browser's profile is then removed with the rest.
            start_new_session=True,
        )
        try:
            has_finished = _finishes(process, folder)
        finally:
            _end_with_its_children(process)
        pictures = {file.stem: file.read_bytes() for file in folder.glob("*.png")}
        has_answered = (folder / drawing.ANSWERED).exists()
    if has_finished:
        return pictures, "could not draw them" if has_answered else "closed as soon as it started"
    return pictures, "stopped answering" if has_answered else f"did not answer in {_LONGEST_SILENCE:g} seconds"


def _finishes(process: subprocess.Popen[bytes], folder: Path) -> bool:
    """Wait for as long as files keep appearing in the folder. False if it stalls."""
    file_count = 0
    deadline = time.monotonic() + _LONGEST_PYTHON_START
    while time.monotonic() < deadline:
        names = [file.name for file in folder.iterdir()]
        if drawing.FINISHED in names or process.poll() is not None:
            return True
        if len(names) > file_count:
            file_count = len(names)
            deadline = time.monotonic() + _LONGEST_SILENCE
        time.sleep(_BETWEEN_LOOKS)
    return False


def _end_with_its_children(process: subprocess.Popen[bytes]) -> None:
    """By its id, so that the user's own browser windows are left alone."""
    with suppress(OSError, subprocess.TimeoutExpired):  # They may have ended already.
        if sys.platform == "win32":
            command = ["taskkill", "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(command, capture_output=True, check=False, timeout=_LONGEST_SILENCE)
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
