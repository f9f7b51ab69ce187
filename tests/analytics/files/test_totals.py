"""Total rows are checks. The right figures are always those of the detail rows that the test made."""

import numpy as np
import pandas as pd
import pytest

from analytics.files import load
from analytics.files.quick_scan import odd_rows
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from tests.support import DATA, imported, source_rows

AXES = {"Sex": ["F", "M"], "Smoker": ["NS", "S"], "Attained age": [50, 51], "Duration": [3, 4], "Channel": list("ABC")}
KEYS = list(AXES)
FIGURES = ["Deaths", "Actual", "Expected"]
ROWS = pd.MultiIndex.from_product(AXES.values(), names=KEYS).to_frame(index=False).astype(str)
ROWS[FIGURES] = np.random.default_rng(1).integers(1, 90, (len(ROWS), 3)) * [1, 1013, 1107]


def _rolled(label, levels=range(5), on_top=False, rows=ROWS, depth=0):
    """`label` gives the cells of a total from its level on, given the value that it totals."""
    if depth == len(KEYS):
        return rows
    parts = [_rolled(label, levels, on_top, part, depth + 1) for _, part in rows.groupby(KEYS[depth])]
    if depth in levels:
        cells = label(list(rows.iloc[0][KEYS[:depth]]))
        total = pd.DataFrame([[*cells, *[""] * (len(KEYS) - len(cells)), *rows[FIGURES].sum()]], columns=rows.columns)
        parts.insert(0 if on_top else len(parts), total)
    return pd.concat(parts, ignore_index=True)


def _filled(word):
    return lambda shared: shared + [word] * (len(KEYS) - len(shared))


def _excel(shared):
    return [*shared[:-1], f"{shared[-1]} Total"] if shared else ["Grand Total"]


def _written_once(rows):
    rows, plain = rows.copy(), rows[KEYS].replace(" Total", "", regex=True)
    repeats = (plain == plain.shift()).cumprod(axis=1).astype(bool) & (plain == rows[KEYS])
    rows[KEYS] = rows[KEYS].mask(repeats, "")
    return rows


SHAPES = {
    "Tableau": _rolled(_filled("Total")),
    "Tableau, on top": _rolled(_filled("Total"), on_top=True),
    "innermost only": _rolled(_filled("Total"), [4]),
    "Excel": _rolled(_excel),
    "Excel, labels written once": _written_once(_rolled(_excel)),
    "word first": _rolled(lambda shared: [*shared[:-1], f"Total {shared[-1]}"], [1, 2, 4]),
    "bare subtotals": _rolled(lambda _: ["Subtotal"], [2]),
    "All": _rolled(_filled("(All)")),
    "SQL rollup": _rolled(_filled("")),
    "blank, innermost only": _rolled(_filled(""), [4]),
    "a word that we do not know": _rolled(_filled("Yhteensä"), [4]),
    "shuffled": _rolled(_filled("Total")).sample(frac=1, random_state=1),
}


def _outcome(study):
    return next(check for check in study.manifest.checks if check.name == "total_row")


def _figures(study):
    return [study.manifest.rows, *map(study.manifest.total, ("deaths", "claims", "expected_amount"))]


@pytest.mark.parametrize("shape", SHAPES)
def test_totals_at_any_level_and_position_are_checks(library, shape):
    study = imported(library, SHAPES[shape])
    assert _figures(study) == [len(ROWS), *ROWS[FIGURES].sum()]
    assert _outcome(study).outcome == "passed"
    assert f"has {len(SHAPES[shape]) - len(ROWS)} total rows" in " ".join(study.manifest.notes)
    assert study.values["channel"] == ["A", "B", "C"]


@pytest.mark.parametrize(("name", "deaths"), [("crosstab.csv", 60), ("crosstab_subtotals_channel.csv", 40)])
def test_crosstabs_as_tableau_saves_them(library, name, deaths):
    study = import_experience(library, [DATA / "files" / name], ImportOptions())
    assert _figures(study)[1:3] == [deaths, deaths * 100_000]


@pytest.mark.parametrize(
    ("name", "outcome"),
    [("Total Protect", "not applicable"), ("All", "not applicable"), ("", "not applicable"), ("Total", "found")],
)
def test_a_real_value_that_sounds_like_a_total_is_data(library, name, outcome):
    study = imported(library, ROWS.replace({"Channel": {"C": name}}))
    assert _figures(study) == [len(ROWS), *ROWS[FIGURES].sum()]
    assert _outcome(study).outcome == outcome


def test_a_real_value_that_sounds_like_a_total_adds_to_the_true_ones(library):
    study = imported(library, SHAPES["Tableau"].replace({"Channel": {"C": "Total Protect"}}))
    assert (_figures(study), _outcome(study).outcome) == ([len(ROWS), *ROWS[FIGURES].sum()], "passed")


def test_one_chance_sum_is_kept_and_told(library):
    rows = ROWS[:3].assign(Deaths=[1, 2, 3], Actual=[10, 20, 30], Expected=[11, 22, 33])
    study = imported(library, rows)
    assert _figures(study) == [3, 6, 60, 66]
    assert "'C' under 'Channel' is the sum of other rows" in _outcome(study).examples[0]


def test_a_subtotal_that_differs_is_named(library):
    rows = SHAPES["innermost only"].copy()
    rows.loc[3, "Deaths"] += 1
    study = imported(library, rows)
    assert _figures(study) == [len(ROWS), *ROWS[FIGURES].sum()]
    assert [example.split(":")[0] for example in _outcome(study).examples] == ["rows.csv line 5"]


def test_only_odd_rows_of_untidy_text_are_read_in_python(library, tmp_path, monkeypatch):
    handed = []

    def watched_odd_rows(*given):
        for line, cells in odd_rows(*given):
            handed.append(line)
            yield line, cells

    rows = source_rows(200)
    claims = rows["Death_Claim_Amount"].astype(float)
    text = rows.assign(Death_Claim_Amount=claims.map("${:,.2f}".format)).to_csv(index=False)
    (tmp_path / "untidy.csv").write_text(f"A title\n\n{text}\nSource: our own\n", encoding="utf-16")
    monkeypatch.setattr(load, "odd_rows", watched_odd_rows)
    study = import_experience(library, [tmp_path / "untidy.csv"], ImportOptions())
    assert study.manifest.total("claims") == pytest.approx(claims.sum())
    assert handed == [204, 205]


def test_a_column_that_is_left_out_still_marks_the_totals(library):
    study = imported(library, SHAPES["innermost only"], mapping=("ignore=Channel",))
    assert (_figures(study), study.manifest.extra_fields) == ([len(ROWS), *ROWS[FIGURES].sum()], [])


@pytest.mark.parametrize("count", [2, len(ROWS)])
def test_a_total_that_adds_up_the_ages_too(library, count):
    rows = ROWS[:count].astype({"Attained age": int, "Duration": int})
    total = {"Sex": "Total", **rows.sum(numeric_only=True)}
    study = imported(library, pd.concat([rows, pd.DataFrame([total])]))
    assert (_figures(study), _outcome(study).outcome) == ([count, *rows[FIGURES].sum()], "passed")
