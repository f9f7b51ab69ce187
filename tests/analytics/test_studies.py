"""The Python interface, as docs/python.md shows it."""

import re
import shutil

import pytest

from analytics.errors import InputError
from analytics.reading import make_query
from analytics.review import review
from analytics.studies import import_study, open_study
from components.notebook import grid
from tests.support import ROOT, SYNTHETIC, as_json, imported, query_of, source_rows

PAGE = (ROOT / "docs" / "python.md").read_text("utf-8")


def test_the_manuals_code_runs_and_gives_what_the_commands_give(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(SYNTHETIC, "experience.txt.gz")
    made = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)), made)
    assert (made["result"].trigger.passed, len(made["result"].cells)) == (32, 116)
    assert "32 of 104" in made["figure"].layout.annotations[-2].text
    flags = ("ours", "--method", "gamma", "--where", "plan=Term,UL", "--where", "year=2015..2017")
    segments = as_json("explore", *flags, "--by", "face_band")["segments"]
    assert made["by_size"]["lower"].tolist() == pytest.approx([segment["lower"] for segment in segments])
    assert made["older"].total["ae"] == pytest.approx(as_json("review", *flags, "--table", "2008 VBT")["total"]["ae"])
    assert made["mended"].total["ae"] == pytest.approx(made["found"].best.total["ae"])


def test_plain_values_mean_what_a_url_does(case):
    made = make_query(
        case, improvement=False, confidence=0.9, include=["plt"], duration=range(1, 6), face_band=[0, 10000], sex=None
    )
    assert made == query_of(
        case, improvement="no", confidence="0.9", include="plt", duration="1..5", face_band="0,10000"
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: open_study("publishd"), "Did you mean published"),
        (lambda: import_study([]), "at least one file"),
        (lambda: make_query(open_study(), method="saddlepoint"), "face bands"),
        (lambda: make_query(open_study(), smokr="S"), "Did you mean smoker"),
        (lambda: make_query(open_study(), sex=[]), "has no value"),
        (lambda: make_query(open_study(), table="2008 VBT"), "open_study"),
        (lambda: grid(open_study(), review(open_study(), make_query(open_study())), "red"), "Unknown colour"),
    ],
)
def test_what_cannot_be_served_is_raised(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_default_that_the_study_lacks_gives_way_with_a_warning(library):
    study = imported(library, source_rows(50).filter(regex="^(?!.*wMI)"))
    with pytest.warns(UserWarning, match="without improvement"):
        assert not make_query(study).improvement
