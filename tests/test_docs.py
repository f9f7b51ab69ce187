"""The manual agrees with the product. test_studies.py runs the code in docs/python.md."""

import re

from analytics.ingest.headers import extra_name
from analytics.query import QUERY_PARAMS
from analytics.terms.fields import FIELDS
from analytics.terms.parameters import PAGE_PARAMS
from tests.released import recorded, recorded_second
from tests.support import ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
REFERENCE = (ROOT / "docs" / "commands.md").read_text("utf-8")


def test_every_command_and_flag_is_documented():
    commands = recorded.flags()
    flags = {flag for own in commands.values() for flag in own if flag.startswith("--")}
    assert len(commands) > 15
    assert [word for word in (*commands, *sorted(flags)) if not re.search(rf"{word}(?![\w-])", REFERENCE)] == []
    assert {*re.findall(r"--[a-z][a-z-]+", REFERENCE)} - {"--help"} <= flags


def test_every_url_parameter_and_field_is_documented():
    assert [name for name in (*QUERY_PARAMS, *PAGE_PARAMS, *FIELDS) if f"`{name}`" not in REFERENCE] == []


def test_no_extra_field_can_take_a_url_parameters_name():
    assert [name for name in ("study", "page", *QUERY_PARAMS, *PAGE_PARAMS) if extra_name(name) == name] == []


def test_every_link_in_the_docs_leads_somewhere():
    links = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    ]
    assert len(links) > 10
    assert [link for link in links if not link.exists()] == []


def test_every_link_to_a_section_finds_its_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
        return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]

    lost = [
        f"{page.name}: {target}#{anchor}"
        for page in PAGES
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)", page.read_text("utf-8"))
        if anchor not in anchors(page.parent / (target or page.name))
    ]
    assert lost == []


def test_the_architectures_tree_names_every_room():
    tree = (ROOT / "docs" / "architecture.md").read_text("utf-8").split("```")[1]
    tops = [ROOT / "analytics", ROOT / "components"]
    rooms = [file for top in tops for file in top.glob("[a-z]*.py")]
    rooms += [file.parent for top in tops for file in top.glob("*/__init__.py")]
    assert [room for room in rooms if not re.search(rf" {room.name}[/, ]", tree)] == []


def test_the_manual_shows_every_stable_function_in_use():
    page = (ROOT / "docs" / "python.md").read_text("utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    functions = " ".join(recorded_second.FUNCTIONS.values()).split()
    classes = ["Query", "Library", "ImportOptions"]
    assert [name for name in functions + classes if not re.search(rf"\b{name}\(", code)] == []


def test_ci_runs_the_readmes_test_command():
    command = next(line for line in (ROOT / "README.md").read_text("utf-8").splitlines() if line.endswith("pytest"))
    assert command in (ROOT / ".ci" / "run").read_text()
