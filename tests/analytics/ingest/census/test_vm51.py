"""VM-51's plan codes, its keys, and its records with no header. Lengths and codes are the specification's."""

import pytest

from analytics.errors import InputError, Question
from analytics.ingest.guide.choices import Choices, import_as_chosen
from analytics.ingest.guide.survey import Said, survey
from tests.support import DATA, as_json, ok, on_rows

LENGTHS = [9, 5, 4, 20, 3, 2, 1, 8, 1, 3, 8, *[1] * 6, 2, 1, 3, 1, *[12] * 4, 8, 8, 2]
LENGTHS += [10, 10, 10, 2, 10, 10, 2, 2, *[10] * 8, 2, 2, 2]


def _record(policy, plan, writer="60001", died=""):
    """Issued on 1 July 2009, so that its eleventh year begins in the middle of 2019."""
    life = ["77", writer, "2019", policy, "1", "NY", "1", "19640105", "0", "45", "20090701", "1", "0", "", "", "", ""]
    ending = ["100000", died, died, "04"] if died else [""] * 4
    return [*life, "01", "0", plan, "0" if died else "1", "100000", "100000", "", *ending, *[""] * 19]


RECORDS = [
    _record("A", "022", died="20190301"),
    _record("A", "022", writer="60002", died="20190901"),
    _record("B", "221", died="20190901"),
    _record("C", "027"),
    _record("D", "020"),
    _record("E", "072"),
    _record("F", "345"),
]
FORMS = {
    "commas": ",".join,
    "bars": "|".join,
    "fixed": lambda cells: "".join(cell.rjust(length) for cell, length in zip(cells, LENGTHS, strict=True)),
    "trimmed": lambda cells: "".join(cell.ljust(length) for cell, length in zip(cells, LENGTHS, strict=True)).rstrip(),
    "zeros": lambda cells: "".join(cell.zfill(length) for cell, length in zip(cells, LENGTHS, strict=True)),
}


def _written(tmp_path, lines):
    (tmp_path / "records.txt").write_text("\r\n".join([*lines, ""]), newline="")
    return [tmp_path / "records.txt"]


def _imported(library, files):
    return import_as_chosen(library, files, Choices("census", (("years", "2019"),)))


@pytest.mark.parametrize("form", FORMS)
def test_bare_records_are_decoded(library, tmp_path, form):
    study = _imported(library, _written(tmp_path, map(FORMS[form], RECORDS)))
    fields = "plan_code, plan, guaranteed_term, anticipated_term, post_level"
    assert set(on_rows(study, f"SELECT {fields}, sum(deaths) FROM study_rows GROUP BY ALL").fetchall()) == {
        ("022", "Term", "10", "10", "WLT", 1),
        ("022", "Term", "10", "10", "PLT", 1),
        ("221", "Term", "10", "15", "WLT", 1),
        ("027", "Term", "U", "U", "ULT", 0),
        ("020", "Term", "NLT", "NLT", "NLT", 0),
        ("072", "ULSG", "N/A", "N/A", "N/A", 0),
        ("345", "Other", "N/A", "N/A", "N/A", 0),
    }


def test_the_guide_knows_bare_records_and_the_review_excludes_post_level_term(library, tmp_path):
    files = _written(tmp_path, map(FORMS["fixed"], RECORDS))
    found = survey(library, files, Said(), tmp_path / "work", whole=True)
    assert (found.choices.kind, found.is_ready) == ("census", True)
    assert any("Conversions are kept" in note for note in found.study.manifest.notes)
    library.adopt(found.study, "records", replace=False)
    assert as_json("review", "records")["total"]["deaths"] == 2


def test_a_faulty_record_is_named_by_its_line(library, tmp_path):
    lines = list(map(FORMS["fixed"], RECORDS))
    with pytest.raises(Question) as raised:
        _imported(library, _written(tmp_path, [*lines, lines[3]]))
    assert "1 (line 8)" in raised.value.asked
    with pytest.raises(InputError, match="line 8, has 286 characters"):
        _imported(library, _written(tmp_path, [*lines, lines[3].ljust(285) + "9"]))


def test_a_census_with_no_face_amounts_is_a_study_by_count(library):
    ok("import", DATA / "census" / "no_face.csv", "--policies", "--years", "2016..2016")
    assert {basis.by for basis in library.open("no_face").bases} == {"count"}
    total = as_json("review", "no_face")["total"]
    assert (total["deaths"], total["actual"]) == (1, 1)
