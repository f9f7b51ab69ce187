"""Every stable function has an example in its docstring, and every example in the product gives what it shows."""

import doctest
import importlib
import inspect
import shutil

import pytest

from tests.released.recorded_second import FUNCTIONS, dotted_paths, imported_from
from tests.support import ROOT, SYNTHETIC


def _modules_with_examples():
    files = sorted([*(ROOT / "analytics").rglob("*.py"), *(ROOT / "components").rglob("*.py")])
    with_examples = [file for file in files if ">>> " in file.read_text("utf-8")]
    return [".".join(file.relative_to(ROOT).with_suffix("").parts) for file in with_examples]


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """One home for all the examples, so that the demo study is built once."""
    return tmp_path_factory.mktemp("examples") / "home"


@pytest.mark.parametrize("path", dotted_paths(FUNCTIONS))
def test_a_stable_function_has_an_example(path):
    assert ">>> " in (inspect.getdoc(imported_from(path)) or "")


@pytest.mark.parametrize("module", _modules_with_examples())
def test_the_examples_give_what_they_show(module, home, tmp_path, monkeypatch):
    """As in docs/python.md, an example may read `experience.txt.gz` from the working folder."""
    monkeypatch.setenv("VBT_HOME", str(home))
    monkeypatch.chdir(tmp_path)
    shutil.copy(SYNTHETIC, "experience.txt.gz")
    outcome = doctest.testmod(importlib.import_module(module), verbose=False, optionflags=doctest.ELLIPSIS)
    assert outcome.attempted > 0
    assert outcome.failed == 0, "The captured output shows each example that failed."
