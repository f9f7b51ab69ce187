"""A whole uncached review, against only its sums straight from the full Parquet."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import median
from urllib.parse import parse_qsl

from analytics.files import sql
from analytics.query import Query
from analytics.reading import read_query
from analytics.review import review
from analytics.store.library import Library
from analytics.store.study import Study
from analytics.terms.fields import age_band_sql
from benchmarks.harness import Bench, Finding, interleaved, ms

COMMON = (
    "",
    "year=2015..2017",
    "sex=F",
    "smoker=NS",
    "plan=Term,UL",
    "face_band=1000000..",
    "age_band=60-69",
    "preferred_class=1",
    "year=2016..&plan=Term&face_band=250000..",
    "year=2016..&sex=M&plan=Term&face_band=250000..&preferred_class=1,2",
)
OTHER = ("issue_age=30..50", "issue_year=2000..", "guaranteed_term=20", "age_basis=ALB&plan=Term")
_SUMS = ("deaths", "amount_exposed", "claims", *Query().measure.powers)


def _query(study: Study, text: str) -> Query:
    return read_query(study, parse_qsl(text)).query


def _scan(study: Study, query: Query) -> object:
    assert study.folder
    bind = sql.Bindings()
    tests = [*(f"NOT ({rule.condition})" for rule in study.exclusions), *(chosen.sql(bind) for chosen in query.filters)]
    rows = f"(SELECT *, {age_band_sql('attained_age')} AS age_band FROM {sql.parquet(study.folder / 'rows-0.parquet')})"
    sums = ", ".join(f"sum({name})" for name in _SUMS)
    with sql.reader() as cursor:
        return cursor.execute(
            f"SELECT sex, smoker, age_band, duration, {sums} FROM {rows} WHERE {' AND '.join(tests)} GROUP BY ALL",
            bind.values,
        ).fetchnumpy()


def measure(bench: Bench) -> Iterator[Finding]:
    large, small = map(Library(bench.home).open, ("large", "small"))
    common, growth, cost = [], [], []
    for query in (_query(large, text) for text in COMMON):
        [scan] = interleaved(partial(_scan, large, query), repeats=1)
        runs = [
            (large, query),
            (small, query),
            *((large, replace(query, method=name)) for name in ("gamma", "saddlepoint")),
        ]
        ours, at_a_tenth, gamma, saddlepoint = interleaved(*(partial(review, *run) for run in runs), repeats=9)
        common.append((scan / ours, ours))
        growth.append(ours / at_a_tenth)
        cost.append(saddlepoint / gamma)
    (least, _), times = min(common), [ours for _, ours in common]
    yield Finding(
        f"Review on a common filter, against the scan ({len(COMMON)} filters)",
        f"{least:.0f}× to {max(common)[0]:.0f}× faster",
        "≥ 15×",
        least >= 15,
    )
    yield Finding("The same reviews", f"{ms(min(times))} to {ms(max(times))}", "about 100 ms", max(times) <= 0.11)
    yield Finding(
        "The same, at ten times the rows", f"{min(growth):.1f}× to {max(growth):.1f}×", "≤ 2×", max(growth) <= 2
    )
    yield Finding(
        "The same, saddlepoint against gamma",
        f"{min(cost):.1f}× to {max(cost):.1f}×, median {median(cost):.1f}×",
        "≤ 2×",
        max(cost) <= 2,
    )
    others = [
        interleaved(partial(review, large, query), partial(_scan, large, query), repeats=3)
        for query in (_query(large, text) for text in OTHER)
    ]
    worst = max(ours / scan for ours, scan in others)
    yield Finding(
        f"Review on another filter ({len(OTHER)} filters)",
        f"at worst {worst:.2f}× the scan; up to {ms(max(others)[0])}",
        "≤ 1.2×",
        worst <= 1.2,
    )
