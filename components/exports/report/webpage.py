"""The HTML file's form: a report as plain HTML, and compressed packs of what its script draws or puts in its place.

webpage.js describes the packs. components/reporting/offline.py decides what goes into them.
"""

import base64
import gzip
import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import orjson
from markupsafe import Markup

from components.exhibits.model import Exhibit
from components.exports.clipboard import clipboard_html, clipboard_text
from components.exports.images import PRINT_SCALE, standalone
from components.exports.report.model import Chapter, Part, Report
from components.figures.left_to_page import left_to_page
from components.figures.theme import TEMPLATE, Figure

_HERE = Path(__file__).parent
_ASSETS = _HERE.parents[2] / "assets"
_DASHBOARD_STYLES = ("layout.css", "controls.css", "tables.css", "cross_table.css", "print.css")


@dataclass(frozen=True)
class Shown:
    """An exhibit in the file."""

    exhibit: Exhibit
    address: str  # Of what the script needs to draw it and to copy it.
    table: Markup

    @property
    def key(self) -> str:
        """What a chart's numbers and colours are, where the dashboard leaves that to its controls."""
        return left_to_page(self.exhibit.figure).key if self.exhibit.figure else ""

    @property
    def opens_cells(self) -> bool:
        """In the file, only a mark that opens a cell has customdata."""
        figure = self.exhibit.figure
        return figure is not None and any("customdata" in trace for trace in figure["data"])


class Pack:
    """What the script unpacks in one go."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._exhibits: list[dict[str, Any]] = []

    def add(self, exhibit: Exhibit, table: Markup, file_stem: str) -> Shown:
        if exhibit.figure:
            held = {
                "figure": _less_template(exhibit.figure),
                "picture": _less_template(standalone(exhibit)),
                "name": file_stem,
                "scale": PRINT_SCALE,
            }
        else:
            held = {"clipboard": {"text/html": clipboard_html(exhibit), "text/plain": clipboard_text(exhibit)}}
        self._exhibits.append(held)
        return Shown(exhibit, f"{self.name}/{len(self._exhibits) - 1}", table)

    def packed(self, **lists: Sequence[object]) -> str:
        """Its exhibits, and any `chapters` or `cells` that show them."""
        return _packed(orjson.dumps({"exhibits": self._exhibits, **lists}, option=orjson.OPT_SERIALIZE_NUMPY))


def _less_template(figure: Figure) -> Figure:
    """The file holds the usual template once."""
    layout = dict(figure["layout"])
    if layout.get("template") == TEMPLATE:
        del layout["template"]
    return {"data": figure["data"], "layout": layout}


def _packed(content: bytes) -> str:
    """With no time in it, so that the same report is the same file."""
    return base64.b64encode(gzip.compress(content, compresslevel=6, mtime=0)).decode()


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        auto_reload=False,
    )
    environment.globals["kind"] = lambda part: type(part).__name__
    return environment


def _macros() -> Any:
    return _templates().get_template("webpage_parts.html").module


def chapter_html(chapter: Chapter, parts: Sequence[Part | Shown], *, is_as_written: bool) -> Markup:
    """All but its title. `parts` are the chapter's own, with each exhibit as it is shown."""
    return Markup(_macros().chapter_body(chapter, parts, is_as_written))


def cell_html(banner: Markup, exhibits: Sequence[Shown], remark: str) -> str:
    """A drill-down. As on the page, what several of its exhibits would each say is said once, below them."""
    notes = Counter(note for shown in exhibits for note in shown.exhibit.notes)
    captions = Counter(shown.exhibit.caption for shown in exhibits)
    said_below = [text for text, times in (notes + captions).items() if times > 1]
    return str(_macros().cell_body(banner, exhibits, said_below, remark))


@dataclass(frozen=True)
class Extras:
    """What the file has beside the report. The first of each picker's options is the report as written."""

    selections: Sequence[str]
    intervals: Sequence[str]
    packs: Mapping[str, str]  # By name, as `Pack.packed` gives them.
    left_out: Sequence[str]  # Sentences.
    is_synthetic: bool


def webpage(report: Report, bodies: Sequence[Markup], extras: Extras) -> bytes:
    """`bodies` has each chapter's `chapter_html`."""
    script = (_HERE / "webpage.js").read_text("utf-8")
    packed_plotly, plotly_hash = _plotly()
    sheets = [*(_ASSETS / name for name in _DASHBOARD_STYLES), _HERE / "webpage.css"]
    # Only our two scripts may run, and nothing may be fetched. Plotly sets styles, and draws pictures through blobs.
    policy = (
        f"default-src 'none'; script-src '{_hash_of(script.encode())}' '{plotly_hash}'; style-src 'unsafe-inline'; "
        "img-src data: blob:; base-uri 'none'; form-action 'none'"
    )
    page = _templates().get_template("webpage.html")
    return page.render(
        report=report,
        bodies=bodies,
        extras=extras,
        packs={"plotly": packed_plotly, **extras.packs},
        template=TEMPLATE,
        policy=policy,
        script=script,
        styles="\n".join(sheet.read_text("utf-8") for sheet in sheets),
    ).encode(errors="replace")


@cache
def _plotly() -> tuple[str, str]:
    """Its script, packed, and the script's hash."""
    script = files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8").encode()
    return _packed(script), _hash_of(script)


def _hash_of(script: bytes) -> str:
    return f"sha256-{base64.b64encode(hashlib.sha256(script).digest()).decode()}"


def size_when_empty() -> int:
    """In bytes. Most of it is Plotly."""
    return len(webpage(Report("", "", []), [], Extras([], [], {}, [], is_synthetic=False)))
