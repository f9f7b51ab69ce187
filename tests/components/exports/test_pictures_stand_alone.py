"""Every exhibit of every view, away from its page, has a title, a key and its selection."""

import html
import re
from urllib.parse import urlsplit

import pytest

from analytics.stats.positions import ABOVE, BELOW, MEANINGS
from components.exports.images import for_document, standalone
from components.figures.grid import COLOURINGS
from components.figures.theme import LOOKS
from components.pages.index import VIEWS
from components.pages.lookup import block_named
from components.pages.navigation import entry_of
from components.viewing.view import read_view
from components.widgets.card import Card, Later
from tests.components.web_support import client, site_of
from tests.support import as_json

ADJUST = "adjust=smoker:NS,duration_to:18,factor:0.85"
# What the list of views does not reach by itself.
VARIANTS = [
    *(f"review?colour={colour}&net_of=plan" for colour in COLOURINGS),
    "review?cell=1",
    "review?cell=2&net_of=plan",
    "review?table=rr-by-class",
    "review?year=2015&plan=VL",
    "compare?with=plan%3DTerm",
    "compare?with=study%3Dcase",
    "compare?tables=2008-vbt",
    "explore?preset=every",
    "explore?rows=plan&columns=smoker",
    "explore?rows=plan&columns=face_band",
    f"adjust?{ADJUST}",
    f"adjust?view=values&{ADJUST}",
]
# These are of a study's every row, or of a table's rates, so that no filter bears on them. Each says what it is of.
UNFILTERED = {
    **dict.fromkeys(("checks", "control-totals", "largest-claims", "sources", "volume"), "(synthetic data) · all rows"),
    "support": "Demo (synthetic data)",
    **dict.fromkeys(("rate-ratios", "rates", "smoothness", "table-checks"), "2015 VBT · adjusted"),
    **dict.fromkeys(("model-office", "term-and-permanent", "values"), "against 2015 VBT"),
}


def _view(site, address):
    parts = urlsplit(address)
    return read_view(site, parts.path, f"study=demo&sex=M&{parts.query}")


def _exhibits(blocks):
    for block in blocks:
        if isinstance(block, Card):
            yield block.exhibit
        elif isinstance(block, Later):
            yield from _exhibits(block.make())


def _words(text):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", text)).split())


def _written_on(picture):
    return _words(" ".join(note["text"] for note in picture["layout"].get("annotations", [])))


def _colours(trace):
    """Of its marks and lines. White is the inside of a hollow mark, or a gap."""
    found = set()
    for part in ("marker", "line"):
        colour = trace.get(part, {}).get("color")
        found.update(colour if isinstance(colour, list) else [colour])
    return {colour for colour in found if isinstance(colour, str)} - {"white"}


def _in_legend(picture):
    named = [trace for trace in picture["data"] if trace.get("name") and trace.get("showlegend", True)]
    return named if picture["layout"].get("showlegend", len(named) > 1) else []


def _unexplained_colours(picture, notes):
    traces = [trace for trace in picture["data"] if trace.get("mode") != "text"]
    if "A diamond is" in notes:
        traces = [trace for trace in traces if trace.get("marker", {}).get("symbol") != "diamond"]
    if "numbered" in notes:  # The badges of clusters.
        traces = [trace for trace in traces if trace.get("mode") != "markers+text"]
    used = set().union(*map(_colours, traces))
    of_positions = {colour for look in LOOKS.values() for colour in (look.fill, look.line) if look.arrow}
    if len(used) > 1 or used & of_positions:
        yield from used - set().union(*map(_colours, _in_legend(picture)))

    scales = [part for trace in traces for part in (trace, trace.get("marker", {})) if "colorscale" in part]
    if scales and not any("colorbar" in scale and scale.get("showscale", True) for scale in scales):
        yield "a scale of colours"


def _unexplained_marks(picture, notes):
    """Each mark that is drawn, and the words that would explain it."""
    said = f"{notes} {_written_on(picture)} {_words(' '.join(trace['name'] for trace in _in_legend(picture)))}".lower()
    texts = str([trace.get("text") for trace in picture["data"]])
    markers = [trace.get("marker", {}) for trace in picture["data"]]
    symbols = str([marker.get("symbol") for marker in markers])
    shapes = picture["layout"].get("shapes", [])
    is_a_chart = picture["layout"]["xaxis"].get("visible", True)
    marks = {
        "†": "†" in texts,
        MEANINGS[ABOVE]: "▼" in texts or "triangle-down" in symbols,
        MEANINGS[BELOW]: "▲" in texts or "triangle-up" in symbols,
        "no interval": "x-thin" in symbols,
        "runs off the chart": "arrow-" in symbols,
        "hollow": any("white" in marker["color"] for marker in markers if isinstance(marker.get("color"), list)),
        "hatched": any("pattern" in marker for marker in markers),
        "faded": any(min(marker["opacity"]) < 1 for marker in markers if isinstance(marker.get("opacity"), list)),
        "outlined": any(shape["type"] == "path" for shape in shapes),
        "unusual": is_a_chart and any(shape.get("fillcolor") and shape["type"] == "rect" for shape in shapes),
    }
    said += texts.lower() if not is_a_chart else ""  # A table may have a column of meanings.
    yield from (words for words, is_drawn in marks.items() if is_drawn and words.lower() not in said)


def _faults(exhibit):
    picture = standalone(exhibit)
    if not exhibit.title or _words(html.escape(exhibit.title)) not in _written_on(picture):
        yield "no title"
    if _words(html.escape(exhibit.caption)) not in _written_on(picture):
        yield "no caption"
    selection = [UNFILTERED[exhibit.name]] if exhibit.name in UNFILTERED else ["sex: Male", "(synthetic data)"]
    if not all(words in exhibit.caption for words in selection):
        yield f"no selection in {exhibit.caption!r}"
    notes = " ".join([exhibit.title, *exhibit.notes])
    for form in (picture, for_document(exhibit.figure)) if exhibit.figure else (picture,):
        yield from (f"no key to {each}" for each in _unexplained_colours(form, notes))
        yield from (f"no key to {each}" for each in _unexplained_marks(form, notes))


@pytest.mark.parametrize("address", [*(entry.address for entry in VIEWS if entry.uses_query), *VARIANTS])
def test_every_exhibit_has_a_title_a_key_and_its_selection(stocked, address):
    _check_every_exhibit(_view(site_of(), address))


def test_so_has_every_exhibit_of_a_cluster(stocked):
    clusters = _view(site_of(), "trigger")
    first = block_named(clusters, "clusters").exhibit.table.rows[0]
    _check_every_exhibit(_view(clusters.site, f"trigger?{first['link'].removeprefix('page=trigger&')}"))


def _check_every_exhibit(view):
    exhibits = list(_exhibits(entry_of(view).content(view)))
    assert not view.problems
    assert exhibits
    assert not {(exhibit.name, fault) for exhibit in exhibits for fault in _faults(exhibit)}


@pytest.mark.parametrize(
    ("choices", "number"),
    [("", "A/E"), ("colour=excess", "A/E"), ("label=cell", "cell number"), ("threshold=0.25", "A/E")],
)
def test_the_grid_says_its_verdict_and_its_numbers_everywhere_but_on_its_page(stocked, choices, number):
    grid = block_named(_view(site_of(), f"review?{choices}"), "grid").exhibit
    flags = ["--threshold", "0.25"] if "threshold" in choices else []
    verdict = as_json("review", "demo", "--where", "sex=M", *flags)["verdict"]
    for picture in (standalone(grid), for_document(grid.figure)):
        assert _written_on(picture).count(verdict) == 1
        assert f"Its number is its {number}" in _written_on(picture)
        assert ("threshold of 25%" in _written_on(picture)) == bool(flags)
    assert verdict not in " ".join([grid.title, *grid.notes, _written_on(grid.figure)])


def test_different_pictures_download_under_different_names(stocked):
    long_selection = "plan=Term,Perm,UL,ULSG,VL&attained_age=30..89&duration=2..30&year=2013..2018&face_band=25000.."
    addresses = [
        *(f"review/grid.json?{choice}" for choice in ("", "colour=ae", "colour=excess", "label=cell")),
        *(f"review/grid.json?adjust=factor:{factor}" for factor in (0.8, 0.9)),
        *(f"review/grid.json?{long_selection}&issue_age=20..70&colour={colour}" for colour in ("ae", "excess")),
        *(f"compare/comparison.json?with=year%3D{years}" for years in ("..2015", "2015..")),
        *(
            f"explore/intervals-by-duration.json?rows=duration&group.duration={each}"
            for each in ("..5;6..", "..9;10..")
        ),
    ]
    visitor = client()
    names = [visitor.get(f"/export/{address}&study=demo").json["name"] for address in addresses]
    assert len(set(names)) == len(addresses)
    assert names[2] == "vbt-demo-synthetic-grid-colour-excess"
    assert max(map(len, names)) <= 140
