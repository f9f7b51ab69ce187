"""Headers with a prefix or a suffix, and categories that a spreadsheet would run."""

import csv

import pytest

from analytics.ingest.measure_headers import affixed_measures
from tests.support import DATA, all_rows, imported, ok, source_rows


def test_prefixed_measures_are_exposure_records(library):
    ok("import", DATA / "files" / "prefixed_measures.csv", "--name", "study")
    manifest = library.open("study").manifest
    totals = [manifest.total(name) for name in ("deaths", "claims", "expected_amount", "expected_count")]
    assert totals == pytest.approx([1, 1000, 50, 0.04])


@pytest.mark.parametrize(
    ("headers", "names"),
    [
        ("Sum of Deaths, Sum of Expected deaths", "deaths, expected_count"),
        ("actualAmtGL, expectedAmtGL, expectedAmtMI_GL", "claims, expected_amount, expected_amount_mi"),
        ("Actual amount (USD), Expected amount (USD)", "claims, expected_amount"),
        ("LAPSE_ACTUAL_CNT, LAPSE_EXPECTED_CNT, MORT_ACTUAL_CNT, MORT_EXPECTED_CNT", "-, -, deaths, expected_count"),
        ("LAPSE_ACTUAL_CNT, LAPSE_EXPECTED_CNT", "-, -"),
        ("GROSS_ACTUAL, GROSS_EXPECTED, NET_ACTUAL, NET_EXPECTED", "-, -, -, -"),
        ("NET_ACTUAL, GROSS_EXPECTED", "-, -"),
        ("Actual ($000), Expected ($000)", "-, -"),
        ("Actual %, Expected %", "-, -"),
    ],
)
def test_an_affix_is_set_aside_only_where_it_cannot_change_the_meaning(headers, names):
    by_index = dict(enumerate(headers.split(", ")))
    found = affixed_measures(by_index, [])
    assert ", ".join(found.get(index, "-") for index in by_index) == names


def test_every_category_survives_export_and_import(library, tmp_path):
    texts = ["-1", "'-1", "''-1", "=1+1", "+A", "@B", "'t Hooft", "'", 'say "so"', '"', "a\tb", "\t=C", "a,b", ""]
    rows = source_rows(len(texts)).assign(**{"-Code": texts, "Size": range(-50_000, -50_000 + len(texts))})
    first = imported(library, rows, mapping=("size=Size",))
    assert {"-1", "'-1", "''-1", "'t Hooft"} <= set(first.values["code"])
    for name, delimiter in (("out.csv", ","), ("out.txt", "\t")):
        ok("export", "study", "--out", tmp_path / name)
        with (tmp_path / name).open(encoding="utf-8", newline="") as file:
            lines = list(csv.DictReader(file, delimiter=delimiter))
        assert not any(line["'-Code"].startswith(tuple("=+-@\t")) for line in lines)
        ok("import", tmp_path / name, "--name", "again", "--replace")
        again = library.open("again")
        assert again.values == first.values
        assert again.fields["code"].label == first.fields["code"].label
        assert (
            all_rows(again).groupby("code")["policies"].sum().equals(all_rows(first).groupby("code")["policies"].sum())
        )
