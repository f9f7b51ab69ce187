"""Filters on ordered fields: how they read, and what an open end means on another study."""

import itertools
import re

import pytest

from analytics.errors import InputError
from analytics.filters import Filter
from analytics.query import Query
from analytics.terms.bands import dividing_edges
from analytics.terms.fields import FACE_EDGES, FIELDS

FACE = FIELDS["face_band"]
USUAL = [str(edge) for edge in FACE_EDGES]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("face_band", "100000..", "$100K and over"),
        ("face_band", "$100K and over", "$100K and over"),
        ("face_band", ",".join(USUAL[4:]), "$100K and over"),
        ("face_band", ",".join(USUAL[4:-1]), "$100K–$10M"),
        ("face_band", "100000..1000000", "$100K–$2.5M"),
        ("face_band", "..50000", "under $100K"),
        ("face_band", "Under $100K", "under $100K"),
        ("face_band", "100000", "$100K–$250K"),
        ("face_band", "..10000,100000,1000000..", "under $25K, $100K–$250K or $1M and over"),
        ("face_band", "..", "$0 and over"),
        ("age_band", "40..60", "40–69"),
        ("age_band", "60 and over", "60 and over"),
        ("age_band", "under 40", "under 40"),
        ("age_band", "40-49,60-69", "40–49 or 60–69"),
        ("issue_age", "65 and over", "65 and over"),
        ("issue_age", "under 40", "up to 39"),
        ("duration", "..5,3..", "any"),
    ],
)
def test_a_run_reads_by_its_ends_and_its_link_selects_the_same(name, text, words):
    chosen = Filter.parse(FIELDS[name], text)
    assert chosen.words == words
    again = Filter.parse(FIELDS[name], chosen.link_text)
    probes = range(1, 151) if chosen.field.numeric else chosen.field.known_values
    assert [again.admits(probe) for probe in probes] == [chosen.admits(probe) for probe in probes]


def test_the_words_of_every_choice_of_bands_name_just_the_amounts_chosen():
    def dollars(text):
        return float(text.strip("$KM") or 0) * {"K": 1e3, "M": 1e6}.get(text[-1], 1)

    def covers(phrase, amount):
        ends = [dollars(end) for end in re.findall(r"\$[\d.]+[KM]?", phrase)]
        if phrase.lower().startswith("under"):
            return amount < ends[0]
        return ends[0] <= amount and (phrase.endswith(("+", "and over")) or amount < ends[1])

    for ticks in itertools.product([False, True], repeat=len(USUAL)):
        if any(ticks):
            words = Filter.parse(FACE, ",".join(itertools.compress(USUAL, ticks)), USUAL).words
            phrases = re.split(", | or ", words)
            assert tuple(any(covers(phrase, edge) for phrase in phrases) for edge in FACE_EDGES) == ticks, words


@pytest.mark.parametrize(
    ("present", "text", "words"),
    [
        # The band that holds $250K starts lower, and is not selected.
        (["0-100000", "100000-500000", "500000", "1000000+"], "250000..", "$500K and over"),
        (["0-100000", "100000-500000", "500000", "1000000+"], "..249999", "under $500K"),
        (["5000000", "10000000", "25000000+"], "5000000,10000000", "$5M–$10M or $10M+"),
        (["5000000", "10000000-25000000", "25000000+"], "5000000,10000000-25000000", "$5M–$25M"),
        (["(blank)", "5000000"], "(blank),2500000..", "$2.5M and over or (blank)"),
    ],
)
def test_the_words_are_true_of_a_study_with_bands_of_its_own(present, text, words):
    assert Filter.parse(FACE, text, present).words == words


def test_an_open_end_takes_in_the_further_bands_of_another_study_and_ticks_do_not():
    next_year = [*USUAL[:-1], "10000000-25000000", "25000000+"]
    [(_, open_ended)] = Query(filters=(Filter.parse(FACE, "100000..", USUAL),)).params()
    [(_, ticked)] = Query(filters=(Filter.parse(FACE, ",".join(USUAL[4:]), USUAL),)).params()
    assert (open_ended, ticked) == ("100000..", ",".join(USUAL[4:]))

    assert Filter.parse(FACE, open_ended, next_year).admits("25000000+")
    assert Filter.parse(FACE, open_ended, next_year).words == "$100K and over"
    assert not Filter.parse(FACE, ticked, next_year).admits("25000000+")
    assert Filter.parse(FACE, ticked, next_year).words == "$100K–$10M"


@pytest.mark.parametrize(
    ("name", "text"), [("plan", "Term and over"), ("face_band", "under 0"), ("duration", "under x")]
)
def test_words_that_name_no_range_are_refused(name, text):
    with pytest.raises(InputError, match=name):
        Filter.parse(FIELDS[name], text)


def test_no_edge_is_offered_that_a_band_lies_across():
    assert dividing_edges(FACE, ["0-100000", "100000-500000", "250000", "500000", "(blank)"]) == [100000, 500000]
