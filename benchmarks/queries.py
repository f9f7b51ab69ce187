"""A whole uncached review, against only its sums straight from a bare Parquet copy of the file."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from statistics import median
from urllib.parse import parse_qsl

import duckdb

from analytics.drivers import drivers
from analytics.files import sql
from analytics.graduate import decide, graduate
from analytics.query import Query
from analytics.restating.on_table import on_table
from analytics.review import review
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.summing.passes import summed
from analytics.tables.families import find_family, load_family
from analytics.terms.fields import FIELDS
from analytics.terms.measures import MEASURES
from benchmarks.clicks import Clicks
from benchmarks.harness import Bench, Finding, interleaved, ms, p95

_DRAWS = 60
_NOT_PLT = "SOA_Post_Lvl_Ind <> 'PLT'"
_RARER = {
    "issue_year=1990..": f"{_NOT_PLT} AND Issue_Year >= 1990",
    "guaranteed_term=20": f"{_NOT_PLT} AND SOA_Guar_Lvl_TP = '20 yr guaranteed'",
    "age_basis=ANB": f"{_NOT_PLT} AND Age_Ind = 'ANB'",
    "preferred_classes=4": f"{_NOT_PLT} AND Number_of_Pfd_Classes = '4'",
    "issue_age=30..60&year=2015..2017&plan=Term": f"{_NOT_PLT} AND Issue_Age BETWEEN 30 AND 60 "
    "AND Insurance_Plan = 'Term' AND Observation_Year BETWEEN 2015 AND 2017",
    "include=plt": "true",
}
_KEPT = "Duration <= 36 AND Smoker_Status <> 'U' AND Issue_Age >= 18"


def _bare_scan(bench: Bench, test: str) -> object:
    sums = ", ".join(
        f"sum({MEASURES[name].headers[0]})" for name in ("deaths", "amount_exposed", "claims", *Query().measure.powers)
    )
    grid = ", ".join([*(FIELDS[name].headers[0] for name in ("sex", "smoker", "duration")), "Attained_Age // 10"])
    return duckdb.execute(
        f"SELECT {grid}, {sums} FROM {sql.parquet(bench.bare_copy)} WHERE {_KEPT} AND {test} GROUP BY ALL"
    ).fetchall()


def _afresh(question: Callable[[Study, Query], object], study: Study, query: Query) -> Callable[[], object]:
    def ask() -> object:
        summed.cache_clear()
        return question(study, query)

    return ask


def measure(bench: Bench) -> Iterator[Finding]:
    study = Library(bench.home).open("large")
    clicks = Clicks(study, 0)
    for what, common, most in (("common filters", True, 0.05), ("any filters and settings", False, 0.5)):
        queries = [clicks.query(clicks.view(common=common)) for _ in range(_DRAWS)]
        times = [interleaved(_afresh(review, study, query), repeats=1)[0] for query in queries]
        yield Finding(
            f"Review, {what}",
            f"median {ms(median(times))}, p95 {ms(p95(times))}",
            f"p95 ≤ {ms(most)}",
            p95(times) <= most,
        )
    pairs = [
        interleaved(
            _afresh(review, study, clicks.query(dict(parse_qsl(text)))), partial(_bare_scan, bench, test), repeats=3
        )
        for text, test in _RARER.items()
    ]
    gains = [scan / ours for ours, scan in pairs]
    yield Finding(
        "Review on the rarer filters, against the bare scan",
        f"{min(gains):.1f}× to {max(gains):.1f}× as fast; up to {ms(max(pairs)[0])}, against {ms(max(pairs)[1])}",
        "≥ 6×",
        min(gains) >= 6,
    )
    started, family = time.perf_counter(), find_family("2008 VBT")
    assert family
    other = on_table(study, load_family(family))
    review(other, Query())
    first = time.perf_counter() - started
    yield Finding("First use of another table", f"{first:.1f} s", "≤ 3 s", first <= 3)
    times = interleaved(*(_afresh(review, other, clicks.query(clicks.view())) for _ in range(20)), repeats=1)
    yield Finding("Review on that table, any filters and settings", f"median {ms(median(times))}, p95 {ms(p95(times))}")
    summed.cache_clear()
    started = time.perf_counter()
    made = graduate(study, Query())
    fit = time.perf_counter() - started
    decide(study, made)
    yield Finding(
        "A new table",
        f"{fit:.1f} s, and {time.perf_counter() - started - fit:.1f} s for its hold-out",
        "about 5 s",
        fit <= 5.5,
    )
    nets = [replace(clicks.query(clicks.view(common=True)), net_of=("face_band", "preferred_class")) for _ in range(10)]
    slowest = max(
        interleaved(*(_afresh(review, study, query) for query in (Query(net_of=nets[0].net_of), *nets)), repeats=1)
    )
    yield Finding("A review net of face amount and class, at worst", ms(slowest), "≤ 1,500 ms", slowest <= 1.5)
    [ranking] = interleaved(_afresh(drivers, study, Query()), repeats=1)
    yield Finding("The ranking of fields", f"{ranking:.1f} s", "≤ 5 s", ranking <= 5)
