"""A whole uncached review, against only its sums straight from a bare Parquet copy of the file."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median
from urllib.parse import parse_qsl

import duckdb

from analytics.drivers import drivers
from analytics.files import sql
from analytics.fitting.search import search
from analytics.graduate import decide, graduate
from analytics.query import Query
from analytics.restating.on_table import on_table
from analytics.review import review
from analytics.store.library import Library
from analytics.store.manifest import Manifest
from analytics.store.row_sets import stored_study
from analytics.store.study import Study
from analytics.summing.passes import summed
from analytics.tables.families import find_family, load_family
from analytics.terms.fields import FIELDS
from analytics.terms.measures import MEASURES
from benchmarks.clicks import Clicks
from benchmarks.harness import Bench, Finding, interleaved, median_and_p95, ms, p95, p95_finding

_DRAWS = 60
_NOT_PLT = "SOA_Post_Lvl_Ind <> 'PLT'"
# Rarer filters, each as a URL has it and as the bare scan's SQL has it.
_RARER = {
    "issue_year=1990..": f"{_NOT_PLT} AND Issue_Year >= 1990",
    "guaranteed_term=20": f"{_NOT_PLT} AND SOA_Guar_Lvl_TP = '20 yr guaranteed'",
    "age_basis=ANB": f"{_NOT_PLT} AND Age_Ind = 'ANB'",
    "preferred_classes=4": f"{_NOT_PLT} AND Number_of_Pfd_Classes = '4'",
    "issue_age=30..60&year=2015..2017&plan=Term": f"{_NOT_PLT} AND Issue_Age BETWEEN 30 AND 60 "
    "AND Insurance_Plan = 'Term' AND Observation_Year BETWEEN 2015 AND 2017",
    "include=plt": "true",
}
# The standard exclusions but post-level term, which one of the filters brings back.
_KEPT = "Duration <= 36 AND Smoker_Status <> 'U' AND Issue_Age >= 18"


def _bare_scan(bench: Bench, condition: str) -> object:
    """Only the sums that a review needs, by DuckDB from the bare copy."""
    measures = ("deaths", "amount_exposed", "claims", *Query().measure.powers)
    sums = ", ".join(f"sum({MEASURES[name].headers[0]})" for name in measures)
    fields = [FIELDS[name].headers[0] for name in ("sex", "smoker", "duration")]
    grid = ", ".join([*fields, "Attained_Age // 10"])
    select = f"SELECT {grid}, {sums} FROM {sql.parquet(bench.bare_copy)} WHERE {_KEPT} AND {condition} GROUP BY ALL"
    return duckdb.execute(select).fetchall()


def _afresh(question: Callable[[Study, Query], object], study: Study, query: Query) -> Callable[[], object]:
    """An action that asks the question with no sums in the cache."""

    def ask() -> object:
        summed.cache_clear()
        return question(study, query)

    return ask


def _review_times(study: Study, queries: list[Query]) -> list[float]:
    return interleaved(*(_afresh(review, study, query) for query in queries), repeats=1)


def _drawn_reviews(clicks: Clicks) -> Iterator[Finding]:
    for what, common, most_seconds in (("common filters", True, 0.05), ("any filters and settings", False, 0.5)):
        queries = [clicks.query(clicks.view(common=common)) for _ in range(_DRAWS)]
        times = []
        for query in queries:
            times += _review_times(clicks.study, [query])
        yield p95_finding(f"Review, {what}", times, most_seconds)


def _cost_of_checksums(clicks: Clicks) -> Finding:
    """A review that is the first to read each of its chunks, against the same review once they have been checked."""
    study = clicks.study
    assert study.manifest
    assert study.folder
    ratios = []
    for _ in range(_DRAWS // 2):
        query = clicks.query(clicks.view(common=False))
        ratios.append(_first_over_later(study.folder.parent, study.manifest, query))
    worst = p95(ratios)
    measured = f"median {median(ratios):.2f}×, p95 {worst:.2f}×"
    return Finding("A first review, which checks what it reads, against a later one", measured, "≤ 1.5×", worst <= 1.5)


def _first_over_later(study_folder: Path, manifest: Manifest, query: Query) -> float:
    checked = stored_study(study_folder, manifest)

    def first_review() -> object:
        return _afresh(review, stored_study(study_folder, manifest), query)()

    first, later = interleaved(first_review, _afresh(review, checked, query), repeats=3)
    return first / later


def _against_the_bare_scan(bench: Bench, clicks: Clicks) -> Finding:
    pairs = []  # The seconds of our review, and of the bare scan.
    for params, condition in _RARER.items():
        query = clicks.query(dict(parse_qsl(params)))
        pairs.append(
            interleaved(_afresh(review, clicks.study, query), partial(_bare_scan, bench, condition), repeats=3)
        )
    gains = [scan / ours for ours, scan in pairs]
    our_slowest, its_scan = max(pairs)
    return Finding(
        "Review on the rarer filters, against the bare scan",
        f"{min(gains):.1f}× to {max(gains):.1f}× as fast; up to {ms(our_slowest)}, against {ms(its_scan)}",
        "≥ 6×",
        min(gains) >= 6,
    )


def _on_another_table(clicks: Clicks) -> Iterator[Finding]:
    family = find_family("2008 VBT")
    assert family
    started = time.perf_counter()
    restated = on_table(clicks.study, load_family(family))
    review(restated, Query())
    seconds = time.perf_counter() - started
    yield Finding("First use of another table", f"{seconds:.1f} s", "≤ 3 s", seconds <= 3)

    queries = [clicks.query(clicks.view()) for _ in range(20)]
    yield Finding("Review on that table, any filters and settings", median_and_p95(_review_times(restated, queries)))


def _new_table(study: Study) -> Finding:
    summed.cache_clear()
    search.cache_clear()
    started = time.perf_counter()
    made = graduate(study, Query())
    fit_seconds = time.perf_counter() - started

    started = time.perf_counter()
    decide(study, made)
    hold_out_seconds = time.perf_counter() - started
    measured = f"{fit_seconds:.1f} s, and {hold_out_seconds:.1f} s for its hold-out"
    return Finding("A new table", measured, "≤ 6 s in all", fit_seconds + hold_out_seconds <= 6)


def _net_of_the_mix(clicks: Clicks) -> Finding:
    filtered = [clicks.query(clicks.view(common=True)) for _ in range(10)]
    queries = [replace(query, net_of=("face_band", "preferred_class")) for query in (Query(), *filtered)]
    slowest = max(_review_times(clicks.study, queries))
    return Finding("A review net of face amount and class, at worst", ms(slowest), "≤ 1,500 ms", slowest <= 1.5)


def _ranking_of_fields(study: Study) -> Finding:
    [seconds] = interleaved(_afresh(drivers, study, Query()), repeats=1)
    return Finding("The ranking of fields", f"{seconds:.1f} s", "≤ 5 s", seconds <= 5)


def measure(bench: Bench) -> Iterator[Finding]:
    study = Library(bench.home).open("large")
    clicks = Clicks(study, seed=0)
    yield from _drawn_reviews(clicks)
    yield _against_the_bare_scan(bench, clicks)
    yield _cost_of_checksums(clicks)
    yield from _on_another_table(clicks)
    yield _new_table(study)
    yield _net_of_the_mix(clicks)
    yield _ranking_of_fields(study)
