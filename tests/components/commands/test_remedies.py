import ast
import re

import pytest

from analytics.errors import InputError, Remedy
from components.commands.remedies import with_flags
from tests.support import ROOT

READS_OLDER_SENTENCES = "store/older_notes.py"


@pytest.mark.parametrize(
    ("remedy", "typed"),
    [
        (Remedy("Do it"), ""),
        (Remedy("Do it", "replace"), " (--replace)"),
        (Remedy("Do it", "map", ("sex=A", "smoker=B C")), ' (--map sex=A --map "smoker=B C")'),
        (Remedy("Do it", "decimal", choices=("point", "comma")), " (--decimal point or --decimal comma)"),
        (Remedy("Do it", command=("studies", "remove", "old")), " (vbt studies remove old)"),
    ],
)
def test_only_a_terminal_shows_a_remedys_flag(remedy, typed):
    error = InputError("It failed.", remedy)
    assert str(error) == "It failed. Do it."
    assert with_flags(error.note) == f"It failed. Do it{typed}."


def _texts(file):
    """Every piece of text in a module but its docstrings."""
    tree = ast.parse(file.read_text("utf-8"))
    docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and id(node) not in docstrings:
            yield node.value


def test_no_sentence_of_the_analytics_names_a_flag():
    """A flag alone, with no words about it, is a word of a command that is offered or recorded."""
    files = {file.relative_to(ROOT / "analytics").as_posix(): file for file in (ROOT / "analytics").rglob("*.py")}
    assert len(files) > 100
    named = [
        (name, text)
        for name, file in files.items()
        for text in _texts(file)
        if name != READS_OLDER_SENTENCES and " " in text and re.search(r"(^|[ (])--[a-z]", text)
    ]
    assert named == []
