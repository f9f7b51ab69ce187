import pytest
from hypothesis import given
from hypothesis import strategies as st

from analytics.errors import InputError
from analytics.filters import Filter
from analytics.query import QUERY_PARAMS, Query
from analytics.reading import read_query
from analytics.terms import formats
from analytics.terms.fields import FIELDS, Field
from analytics.terms.spelling import join_terms
from tests.support import query_of


@pytest.mark.parametrize(
    ("name", "typed", "canonical", "words"),
    [
        ("plan", "ul, TERM", "Term,UL", "Term or UL"),
        ("year", "2017,2015,2016", "2015..2017", "2015–2017"),
        ("issue_age", "..30,65..", "..30,65..", "up to 30 or 65 and over"),
        ("face_band", "2500000..", "2500000,5000000,10000000", "$2.5M and over"),
        ("age_band", "90 ", "90+", "90+"),
        ("post_level", "n/a", "N/A", "Not term"),
    ],
)
def test_a_filter_in_any_spelling(name, typed, canonical, words):
    chosen = Filter.parse(FIELDS[name], typed)
    assert (chosen.text, chosen.words) == (canonical, words)


@given(st.lists(st.text(min_size=1).map(str.strip).filter(bool), min_size=1, max_size=4, unique=True))
def test_any_category_value_survives_the_url(values):
    assert {*Filter.parse(Field("code", "Code"), join_terms(values), values).values} == {*values}


def test_a_query_survives_its_url_which_omits_the_defaults(case):
    assert Query().params() == []
    query = query_of(
        case,
        method="GAMMA",
        confidence="90%",
        improvement="no",
        plan="ul",
        year="2015..",
        include="juvenile,plt",
        adjust="sex:m,factor:0.9",
    )
    assert read_query(case, query.params()).query == query


def test_what_is_bad_in_a_link_is_named_and_the_rest_kept(case):
    reading = read_query(case, [("plan", "Term,Trem"), ("colur", "x"), ("confidence", "95"), ("sex", "F")])
    assert reading.query == query_of(case, plan="Term", sex="F")
    assert [word in " ".join(map(str, reading.problems)) for word in ("'Trem'", "'colur'", "Write 0.95")] == [True] * 3


@given(st.sampled_from([*FIELDS, *QUERY_PARAMS]), st.text(max_size=30) | st.text("0123456789.,-+:;%e ", max_size=12))
def test_no_text_in_a_link_raises(case, name, text):
    reading = read_query(case, [(name, text)])
    assert all(isinstance(problem, InputError) for problem in reading.problems)
    assert read_query(case, reading.query.params()).problems == []


@pytest.mark.parametrize(
    ("shown", "wanted"),
    [
        (formats.money(-21961624433), "−$22.0B"),
        (formats.money(999_600), "$1.00M"),
        (formats.percent(-0.00001), "0.0%"),
        (formats.percent(float("nan")), "–"),
        (formats.share(0.001), "<1%"),
        (formats.headcount(1590420), "1.59M"),
    ],
)
def test_numbers_as_people_read_them(shown, wanted):
    assert shown == wanted
