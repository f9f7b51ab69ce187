import io
import re
import subprocess
from itertools import pairwise

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image, ImageColor
from playwright.sync_api import expect

from components.figures.theme import LOOKS
from tests.support import ROOT, as_json, program

ADJUST = "adjust=smoker:NS,duration_to:18,factor:0.85"
PAGES = [
    "?study=published",
    "?study=demo&cell=20&plan=Term",
    "cells?study=demo",
    "explore?study=demo&by=issue_age:10,duration:5",
    "trigger?study=demo",
    f"adjust?study=demo&view=table&{ADJUST}",
    "adjust?study=published&view=new",
    "explore?study=demo&preset=drivers",
    "explore?study=demo&preset=every",
    "tables?study=demo",
    "data?study=case",
    "method",
]
CLASHES = (ROOT / "tests" / "browser" / "clashes.js").read_text()
FITTED = """() => [...document.querySelectorAll(".js-plotly-plot")]
    .every((chart) => Math.abs(chart._fullLayout.width - chart.clientWidth) < 2)"""


@pytest.mark.parametrize("path", PAGES)
def test_no_serious_accessibility_fault_and_no_overlap_at_any_width(visit, path):
    page = visit.go(path).unfold().page
    assert page.locator(".notice:visible").count() == 0
    violations = Axe().run(page).response["violations"]
    assert [
        (found["id"], found["nodes"][0]["html"]) for found in violations if found["impact"] in ("serious", "critical")
    ] == []
    for width in (1440, 1280, 1920):
        page.set_viewport_size({"width": width, "height": 900})
        page.wait_for_function(FITTED)
        assert page.evaluate(CLASHES) == []


def test_the_whole_grid_fits_one_screen(visit):
    box = visit.go("?study=published").page.locator("#card-grid .caption").bounding_box()
    assert box["y"] + box["height"] <= 900


def test_positions_are_readable_in_greyscale(visit):
    labels = visit.go("?study=published").page.locator("#card-grid .bartext").all_text_contents()
    assert [sum(label.startswith(mark) for label in labels) for mark in "▼▲("] == [42, 30, 12]
    fills = [LOOKS[status].fill for status in ("Below", "In CI", "Above", "Not credible")]
    greys = [ImageColor.getcolor(fill, "L") for fill in fills]
    assert all(lighter - darker >= 25 for darker, lighter in pairwise(greys))
    assert all(fill in (ROOT / "assets" / "layout.css").read_text() for fill in fills)


def _has_clear_border(picture):
    ink = Image.eval(picture.convert("L"), lambda grey: 255 * (grey < 250)).getbbox()
    return min(ink[0], ink[1], picture.width - ink[2], picture.height - ink[3]) >= 20


def test_a_downloaded_picture_carries_its_caption(visit):
    caption = as_json("review", "demo", "--where", "plan=Term,UL", "--method", "gamma")["caption"]
    card = visit.go("?study=demo&plan=Term,UL&method=gamma").page.locator("#card-grid")
    svg, png = (visit.export(card, kind) for kind in ("SVG", "PNG"))
    drawn = svg.path().read_text("utf-8")
    words = " ".join(re.sub("<[^>]+>", " ", drawn).split())
    for text in (caption, "Where 100% lies", "table too high"):
        assert text in words
    assert png.suggested_filename == "vbt-demo-synthetic-grid-gamma-plan-term-ul.png"

    # The PNG is that very drawing, caption and all, three times the size.
    picture = Image.open(png.path()).convert("L")
    visit.page.goto("about:blank")
    visit.page.set_content(drawn)
    reference = Image.open(io.BytesIO(visit.page.locator("svg").first.screenshot())).convert("L")
    assert picture.size == (3 * reference.width, 3 * reference.height)
    foot = [
        side.resize(reference.size)
        .crop((0, reference.height - 50, reference.width, reference.height))
        .resize((40, 2), Image.Resampling.BOX)
        .tobytes()
        for side in (picture, reference)
    ]
    assert min(foot[0]) < 240
    assert max(abs(one - other) for one, other in zip(*foot, strict=True)) < 12
    assert _has_clear_border(picture)


@pytest.mark.parametrize(
    ("path", "card"),
    [("method", "misprints"), ("trigger?study=demo", "fit"), ("?study=demo&cell=50", "cell-50-intervals-by-face_band")],
)
def test_tables_and_small_charts_copy_as_unclipped_pictures(visit, path, card):
    visit.load(path)  # Afresh, so that a page without a chart has to fetch Plotly.
    visit.page.locator(f"#card-{card}").get_by_role("button", name="Copy image").click()
    expect(visit.page.locator("#toast")).to_contain_text("Image copied")
    pasted = visit.page.evaluate(
        "async () => [...new Uint8Array(await (await (await "
        "navigator.clipboard.read())[0].getType('image/png')).arrayBuffer())]"
    )
    assert _has_clear_border(Image.open(io.BytesIO(bytes(pasted))))


def test_a_page_prints_every_row_and_no_control(visit):
    page = visit.go("cells?study=published").page
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    expect(page.locator("#sidebar")).to_be_hidden()
    expect(page.locator(".on-paper tbody tr:visible")).to_have_count(116)
    page.evaluate("dispatchEvent(new Event('afterprint'))")


def test_a_filtered_table_prints_as_filtered(visit):
    page = visit.go("trigger?study=published").unfold().page
    page.get_by_role("textbox", name="Position Filter Input").fill("Below")
    expect(page.get_by_role("gridcell", name="Above")).to_have_count(0)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    expect(page.locator(".on-paper tbody tr")).to_have_count(30)
    page.evaluate("dispatchEvent(new Event('afterprint'))")


def test_folded_cards_print_open(visit, tmp_path):
    page = visit.go("trigger?study=published").page
    page.pdf(path=tmp_path / "page.pdf", prefer_css_page_size=True)
    printed = subprocess.check_output([program("pdftotext"), "-layout", tmp_path / "page.pdf", "-"], text=True)
    rows = printed.partition("Failing cells, by")[2].partition("Position is where")[0]
    assert len(re.findall("Above: table too high|Below: table too low", rows)) == 104 - 32
    assert page.locator(".folded[open]").count() == 0


def test_the_verdict_and_the_whole_grid_print_on_the_first_page(visit, tmp_path):
    visit.go("?study=published").page.pdf(path=tmp_path / "page.pdf", prefer_css_page_size=True)
    first = subprocess.check_output([program("pdftotext"), "-l", "1", tmp_path / "page.pdf", "-"], text=True)
    assert "Threshold breached" in first
    assert "Study: Published" in first
