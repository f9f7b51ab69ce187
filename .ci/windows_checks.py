"""The main path, through a vbt.exe under Wine. `.ci/windows` prepares that, and runs this.

Figures are held to the published verdict, and to what the same commands give on Linux.
"""

import json
import math
import os
import re
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import docx
import pptx
import requests
from python_calamine import CalamineWorkbook

from analytics.files.deflate64 import member_blocks
from benchmarks.dash_requests import open_page, page_request
from components.commands.main import BAD_INPUT
from components.web.changes import OWN_PAGE_HEADER

ROOT = Path(__file__).parents[1]
EXPERIENCE = ROOT / "tests/data/synthetic_2012_19.txt.gz"
DEFLATE64_ZIP = ROOT / "tests/data/files/deflate64.zip"  # Packed as Windows packs large files.
PUBLISHED_VERDICT = "32 of 104"

STUDY = "Étude d'été"
OF_THE_STUDY = urlencode({"study": STUDY})
BOOK = "Réunion de mai"
COMMENT = "Zoë’s view: A/E ≤ 100% in Łódź"  # Windows-1252 cannot write all of this.
LONGEST_WAIT = 600  # Seconds.


@dataclass(frozen=True)
class System:
    """Windows or Linux: how `vbt` is started there, and the folder in which it works and keeps everything."""

    program: tuple[str | Path, ...]
    folder: Path

    @property
    def home(self) -> Path:
        return self.folder / "home"

    def start(self, *arguments: str, errors: int = subprocess.PIPE) -> subprocess.Popen[str]:
        # Wine hides neither variable from Windows, which reads a path that starts with a slash as on the current drive.
        places = {"VBT_HOME": str(self.home), "VBT_CACHE_DIR": str(self.folder / "cache")}
        return subprocess.Popen(
            [*self.program, *arguments],
            cwd=self.folder,
            # Only the installed copy may be found.
            env={name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | places,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            encoding="utf-8",
        )

    def vbt(self, *arguments: str, exit_code: int = 0) -> str:
        """Its results, or its message if it is to fail."""
        process = self.start(*arguments)
        results, notes = process.communicate(timeout=LONGEST_WAIT)
        assert process.returncode == exit_code, f"vbt {' '.join(arguments)} ended with {process.returncode}:\n{notes}"
        return notes if exit_code else results

    def review(self) -> dict[str, Any]:
        return json.loads(self.vbt("review", STUDY, "--method", "gamma", "--format", "json"))


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")  # Wine shows the whole file system as this drive.


def leaves(value: Any, place: str = "") -> dict[str, Any]:
    """Each number and text in some JSON, by its place."""
    if not isinstance(value, dict | list):
        return {place: value}
    parts = value.items() if isinstance(value, dict) else enumerate(value)
    return {inner: leaf for name, part in parts for inner, leaf in leaves(part, f"{place}/{name}").items()}


def assert_same(on_windows: Any, on_linux: Any) -> None:
    """Texts exactly, and numbers to nine digits, since the two systems' mathematical libraries round differently."""
    found, expected = leaves(on_windows), leaves(on_linux)
    assert found.keys() == expected.keys(), found.keys() ^ expected.keys()
    for place, value in expected.items():
        is_close = isinstance(value, float) and math.isclose(found[place], value, rel_tol=1e-9)
        assert is_close or found[place] == value, f"{place} is {found[place]!r}, and not {value!r}"


def import_on_both(windows: System, linux: System, source: Path, *flags: str) -> dict[str, Any]:
    """Linux's review of the file, which Windows' must equal."""
    file = Path(shutil.copy(source, windows.folder / f"Données reçues {source.name}"))
    windows.vbt("import", windows_path(file), "--name", STUDY, *flags)
    linux.vbt("import", str(file), "--name", STUDY, *flags)
    review = linux.review()
    assert_same(windows.review(), review)
    return review


@contextmanager
def served(system: System) -> Iterator[str]:
    """The dashboard's address. It must have logged no fault by the end."""
    server = system.start("serve", "--port", "0", "--no-browser", errors=subprocess.STDOUT)
    try:
        assert server.stdout
        said = ""
        while not (address := re.search(r"http://127\.0\.0\.1:\d+/", said)):
            line = server.stdout.readline()
            assert line, f"The server did not start:\n{said}"
            said += line
        yield address[0]
    finally:
        # vbt.exe starts python.exe. Ending the Wine server of our own prefix ends both, and nothing else.
        subprocess.run(["wineserver", "--kill"], check=False)
        log, _ = server.communicate(timeout=LONGEST_WAIT)
        print(log, end="")
    assert "Traceback" not in log


def fetch(address: str, sent: object = None) -> requests.Response:
    method = "GET" if sent is None else "POST"
    response = requests.request(method, address, json=sent, headers={OWN_PAGE_HEADER: "1"}, timeout=LONGEST_WAIT)
    assert response.ok, f"{address} gave {response.status_code}: {response.text[:500]}"
    return response


def page(server: str) -> str:
    """All that the study's opening page first shows, as JSON."""
    answer = fetch(f"{server}_dash-update-component", page_request(f"/?{OF_THE_STUDY}&method=gamma"))
    return json.dumps(answer.json(), ensure_ascii=False)


def passing(review: dict[str, Any]) -> str:
    return "{passed} of {tested}".format(**review["trigger"])


def check_pages(server: str, review: dict[str, Any]) -> None:
    assert "assets/layout.css" in fetch(server).text
    assert fetch(f"{server}assets/controls.js").headers["Content-Type"].startswith("text/javascript")
    assert passing(review) in page(server)
    for path in ("", "explore", "compare", "trigger", "adjust", "data", "report"):
        open_page(server, f"{path}?{OF_THE_STUDY}")


def check_figure(server: str, review: dict[str, Any]) -> None:
    figure = fetch(f"{server}export/review/grid.json?{OF_THE_STUDY}&method=gamma").json()["figure"]
    drawn = json.dumps(figure["data"])
    for cell in review["cells"]:
        assert f"{cell['ae']:.1%}" in drawn, f"The grid lacks the A/E of cell {cell['cell']}."


def check_kept_book(windows: System, server: str) -> None:
    """It is saved twice, as the Report page saves it, so that one file takes the place of another."""
    version = None
    for comment in ("A first draft", COMMENT):
        book = {"format": 1, "title": BOOK, "study": STUDY, "pages": [{"link": "/?method=gamma", "comment": comment}]}
        version = fetch(f"{server}books/save", {"name": BOOK, "book": book, "version": version}).json()["version"]
    assert fetch(f"{server}books/one?{urlencode({'name': BOOK})}").json()["book"]["pages"][0]["comment"] == COMMENT
    assert BOOK in windows.vbt("books", "list")


def report_texts(system: System, folder_name: str, *arguments: str) -> dict[str, str]:
    """Write a report, and read the words of each of its four files."""
    system.vbt("report", *arguments, "--out", folder_name)
    folder = system.folder / folder_name
    slides = pptx.Presentation(str(folder / "review.pptx")).slides
    workbook = CalamineWorkbook.from_path(folder / "review.xlsx")
    rows = [row for name in workbook.sheet_names for row in workbook.get_sheet_by_name(name).to_python()]
    return {
        "slides": " ".join(shape.text for slide in slides for shape in slide.shapes if shape.has_text_frame),
        "memo": " ".join(paragraph.text for paragraph in docx.Document(str(folder / "review.docx")).paragraphs),
        "workbook": " ".join(str(cell) for row in rows for cell in row),
        "web page": (folder / "review.html").read_text(encoding="utf-8"),
    }


def check_reports(windows: System, review: dict[str, Any]) -> None:
    for form, text in report_texts(windows, "Rapport général", STUDY, "--method", "gamma").items():
        assert passing(review) in text, f"The verdict is not in the {form}."
    missing = (windows.folder / "Rapport général/MISSING.txt").read_text(encoding="utf-8")
    assert "no Chrome, Edge or Chromium was found" in missing, missing
    for form, text in report_texts(windows, "Rapport à nous", "--book", BOOK).items():
        assert COMMENT in text, f"The comment is not in the {form}."


def replacement(windows: System, has_inflate64: bool) -> Path:
    """The Deflate64 zip, or else the file inside it, once the zip has been refused with that advice."""
    if has_inflate64:
        return DEFLATE64_ZIP
    assert "Unzip it" in windows.vbt("import", windows_path(DEFLATE64_ZIP), exit_code=BAD_INPUT)
    print("A Deflate64 zip is refused, since inflate64 is not installed.")
    unzipped = windows.folder / "unzipped.txt"
    with zipfile.ZipFile(DEFLATE64_ZIP) as archive:
        unzipped.write_bytes(b"".join(member_blocks(archive, archive.infolist()[0])))
    return unzipped


def study_files(system: System) -> list[str]:
    return sorted(file.name for file in system.home.rglob("*.table"))


def main(python: Path, scratch: Path) -> None:
    windows = System(("wine", python / "Scripts/vbt.exe"), scratch / "Zoë Müller")
    linux = System((sys.executable, ROOT / "app.py"), scratch / "linux")
    windows.folder.mkdir()
    linux.folder.mkdir()

    assert PUBLISHED_VERDICT in windows.vbt("review")
    print(f"The published study gives {PUBLISHED_VERDICT}.")
    first = import_on_both(windows, linux, EXPERIENCE)
    print(f"An imported study's review is the same as on Linux, in all {len(leaves(first)):,} values.")

    with served(windows) as server:
        check_pages(server, first)
        check_figure(server, first)
        print("The pages are served, and the grid has every cell's A/E.")
        check_kept_book(windows, server)
        print("A book is kept.")
        check_reports(windows, first)
        print("The standard book and the kept one are written in all four forms, without pictures.")

        has_inflate64 = (python / "Lib/site-packages/inflate64").exists()
        second = import_on_both(windows, linux, replacement(windows, has_inflate64), "--replace")
        assert passing(second) != passing(first)
        assert passing(second) in page(server)
        assert study_files(windows) == study_files(linux) != [], "The old study's files are still there."
        print("The study is replaced while it is served.")

        windows.vbt("studies", "remove", STUDY)
        assert passing(second) not in page(server)
        assert study_files(windows) == [], "The study's files are still there."
        print("The study is removed while it is served.")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
