import re

import typer.main

from analytics.ingest.headers import extra_name
from analytics.query import QUERY_PARAMS
from analytics.terms.fields import FIELDS
from analytics.terms.parameters import PAGE_PARAMS
from components.commands.main import vbt
from tests.support import ROOT

REFERENCE = (ROOT / "docs" / "commands.md").read_text("utf-8")


def _commands(command, name="vbt"):
    yield name, command
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{name} {word}")


def test_every_command_and_flag_is_documented():
    commands = dict(_commands(typer.main.get_command(vbt)))
    flags = {
        flag
        for command in commands.values()
        for option in command.params
        for flag in (*option.opts, *option.secondary_opts)
        if flag.startswith("--")
    }
    assert len(commands) > 15
    assert [word for word in (*commands, *sorted(flags)) if not re.search(rf"{word}(?![\w-])", REFERENCE)] == []
    assert {*re.findall(r"--[a-z][a-z-]+", REFERENCE)} - {"--help"} <= flags


def test_every_url_parameter_and_field_is_documented():
    assert [name for name in (*QUERY_PARAMS, *PAGE_PARAMS, *FIELDS) if f"`{name}`" not in REFERENCE] == []


def test_no_extra_field_can_take_a_url_parameters_name():
    assert [name for name in ("study", "page", *QUERY_PARAMS, *PAGE_PARAMS) if extra_name(name) == name] == []


def test_every_link_in_the_docs_leads_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    ]
    assert len(links) > 10
    assert [link for link in links if not link.exists()] == []


def test_ci_runs_the_readmes_test_command():
    command = next(line for line in (ROOT / "README.md").read_text("utf-8").splitlines() if line.endswith("pytest"))
    assert command in (ROOT / ".ci" / "run").read_text()
