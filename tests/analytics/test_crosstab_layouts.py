"""Reading a layout, its headings, and what is refused."""

import pandas as pd
import pytest

from analytics.crosstab import crosstab
from analytics.errors import InputError
from analytics.query import Query
from analytics.store.library import Library
from analytics.tabulating.layout import every_field, read_layout
from analytics.tabulating.measures import MEASURES
from tests.support import imported, query_of, source_rows

OFFICES = ["Leeds; York", "Smith, Jones", "C:\\", "Hull"]


def table(study, query=None, **params):
    """`groups` are those of the first field down."""
    if "groups" in params:
        params["group." + params["rows"]] = params.pop("groups")
    return crosstab(study, query or Query(), read_layout(study, params))


def labels(found):
    return [row.heading[-1].label for row in found.rows]


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """By amount alone, with no deaths, exposure or years, and with awkward values of its own."""
    rows = source_rows(200)
    rows = rows.drop(columns=[*rows.filter(regex="Count|_Cnt|Policies_Exposed|Amount_Exposed|_Year")])
    return imported(Library(tmp_path_factory.mktemp("bare") / "home"), rows.assign(Office=OFFICES * 50))


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({}, "needs a field"),
        ({"rows": "duration", "group.duration": "1..5;5..9"}, "'1..5' and '5..9' overlap: both hold duration 5"),
        ({"rows": "year", "group.year": "..2014;..2016"}, "both hold observation year 2012"),
        ({"rows": "year", "group.year": "2012..2030;2025.."}, "both hold observation year 2025"),
        ({"rows": "plan", "group.plan": "Term,UL;ul"}, "both hold plan UL"),
        ({"rows": "face_band", "group.face_band": "100000..;..100000"}, r"both hold face amount \$100K"),
        ({"rows": "plan", "group.plan": "Trem"}, "Trem"),
        ({"rows": "plan", "group.plan": ";"}, "from 1 to 200 groups"),
        ({"rows": "plan", "group.plan": "Term", "group.Plan": "UL"}, "Plan is grouped in two ways"),
        ({"rows": "plan", "group.paln": "Term"}, "paln"),
        ({"rows": "sex,plan,sex"}, "Sex is used twice"),
        ({"rows": "plan;duration:5", "columns": "duration"}, "Duration is used twice"),
        ({"columns": "sex,Sex"}, "Sex is used twice"),
        ({"rows": "sex;plan;sex"}, "Sex is used twice"),
        ({"rows": "sex,smoker,plan,year,duration"}, "4 fields nested down at most"),
        ({"columns": "sex,smoker,plan"}, "2 fields across at most"),
        ({"rows": "sex:ilec"}, "no usual groups for sex"),
        ({"rows": "plan:5"}, "cannot be banded"),
        ({"rows": "duration:0"}, "band width"),
        ({"rows": "sex", "measures": "deaths,profit"}, "profit"),
        ({"rows": "sex", "order": "upward"}, "upward"),
    ],
)
def test_a_bad_layout_is_refused_with_its_cause(case, params, message):
    with pytest.raises(InputError, match=message):
        read_layout(case, params)


def test_a_table_of_a_million_figures_is_refused_before_any_row_is_read(case, monkeypatch):
    monkeypatch.setattr("analytics.summing.segments.summed", lambda *_: pytest.fail("The rows were read."))
    with pytest.raises(InputError, match="the limit is 500,000"):
        table(case, Query(dispersion="estimate"), rows="issue_age,duration,plan", columns="year,face_band")


def test_an_empty_selection_is_refused(case):
    with pytest.raises(InputError, match="No rows"):
        table(case, query_of(case, issue_age="70..", attained_age="..40"), rows="sex")
    layout = read_layout(case, {"rows": "sex"})
    with pytest.raises(InputError, match="No rows"):
        crosstab(case, query_of(case, sex="F", net_of="plan"), layout, query_of(case, sex="M").filters)


@pytest.mark.parametrize(
    ("field", "groups", "shown", "left_out"),
    [
        ("duration", "21..;3..5", ["1–2", "3–5", "6–20", "21+"], "leave out 1–2 and 6–20."),
        ("smoker", "S", ["Smoker", "Nonsmoker"], "leave out Nonsmoker."),
    ],
)
def test_values_left_out_of_the_groups_are_shown_and_noted(case, field, groups, shown, left_out):
    found = table(case, rows=field, groups=groups)
    assert labels(found) == shown
    [note] = found.notes
    assert left_out in note
    assert sum(found.cells[row.heading, ()]["deaths"] for row in found.rows) == table(case, rows="sex").total["deaths"]


@pytest.mark.parametrize(
    ("params", "filters", "shown"),
    [
        ({"rows": "issue_age:10"}, {"issue_age": "..33"}, ["18–19", "20–29", "30–33"]),
        ({"rows": "issue_age:10"}, {"issue_age": "40..42,47..49"}, ["40–42, 47–49"]),
        ({"rows": "duration:ilec"}, {"duration": "5..7,24..30"}, ["5", "6–7", "24–25", "26–30"]),
        ({"rows": "plan:ilec"}, {"plan": "Term,ULSG"}, ["Term", "ULSG"]),
        ({"rows": "face_band", "groups": "100000.."}, {"face_band": "100000.."}, ["$100K and over"]),
        ({"rows": "face_band", "groups": "100000.."}, {"face_band": "100000..500000"}, ["$100K–$1M"]),
    ],
)
def test_no_label_claims_what_a_filter_has_removed(case, params, filters, shown):
    found = table(case, query_of(case, **filters), **params)
    assert (labels(found), found.notes) == (shown, [])


@pytest.mark.parametrize(
    "params",
    [
        {"rows": "sex,issue_age:10;Preferred class", "columns": "duration:ilec,year", "order": "groups"},
        {"columns": "plan", "group.plan": " ul, vl ; Term;", "measures": "AE-amount,claims:total,ae_amount"},
        {"rows": "face_band;duration:5", "group.face_band": "under 100K;$100K and over", "group.duration": "ilec"},
    ],
)
def test_a_layout_comes_back_from_its_parameters(case, params):
    for layout in (read_layout(case, params), every_field(case)):
        assert read_layout(case, layout.params()) == layout


def test_a_studys_own_values_may_hold_semicolons_commas_and_backslashes(bare):
    found = table(bare, rows="office", groups=r"C:\\;Leeds\; York,Smith\, Jones")
    assert [row.heading[0].values for row in found.rows] == [("C:\\",), ("Leeds; York", "Smith, Jones"), ("Hull",)]
    assert read_layout(bare, found.layout.params()) == found.layout
    for row in table(bare, rows="office").rows:
        [group] = row.heading
        assert labels(table(bare, query_of(bare, office=group.filter.link_text), rows="office")) == [group.name]


def test_a_study_without_deaths_exposure_or_years_says_what_it_lacks(bare):
    found = table(bare, rows="sex", measures=",".join(MEASURES))
    causes = {"deaths": "no deaths", "share_policies": "no policies exposed", "ae_count": "by count", "change": "year"}
    assert all(cause in found.lacking[name] for name, cause in causes.items())
    assert {chosen.measure.name for chosen in found.measures} == MEASURES.keys() - found.lacking.keys()
    assert pd.notna([found.total[chosen.measure.name] for chosen in found.measures]).all()
    assert [chosen.text for chosen in table(bare, columns="sex").measures] == ["ae_amount", "claims:total"]


@pytest.mark.parametrize(("rows", "why"), [("year,sex", "the last field"), ("year;year:4", "in one way only")])
def test_a_change_needs_one_run_of_years(case, rows, why):
    assert why in table(case, rows=rows, measures="ae,change").lacking["change"]
