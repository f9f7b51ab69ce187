"""What a reader must be told about any figure from a study and a query."""

import math
from collections.abc import Collection, Iterator

from analytics.query import Query
from analytics.store import published
from analytics.store.manifest import (
    ASSUMED_DATES,
    EXPECTED_GAP,
    IMPROVED_GAP,
    MANY_SET_ASIDE,
    MATERIAL,
    SHORT_CLAIMS,
    UNCOVERED_YEARS,
    Check,
)
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS

DISCORD = "gap between expected and exposure"  # The name of that setting, in the origin of a new table.
ASSUMED_SKEWNESS = "The skewness is assumed: the report prints none, so each cell’s claim sizes are taken as lognormal."
_CHECKS_THAT_DOUBT_THE_TOTALS = ("repeated_file", "total_row", "control_totals")


def caveats(study: Study, query: Query) -> list[str]:
    return [*_about_the_query(study, query), *_about_the_table(study, query), *_about_the_data(study, query)]


def is_approximate(study: Study, query: Query) -> bool:
    return (
        _is_adjusted_at_midpoints(study, query)
        or assumes_skewness(study, query.method)
        or query.measure in study.rows.approximations
    )


def assumes_skewness(study: Study, method: str) -> bool:
    """The published cells' third moments are assumed, and serve the gamma interval alone."""
    return study.whole_cells and method == "gamma"


def fitted_to(study: Study, query: Query) -> int:
    """How many numbers of the table were fitted to these very data, as far as its origin tells."""
    if study.class_map:
        return study.class_map.parameters
    origin = study.rates.origin if study.rates else None
    if not origin or set(origin.checksums).isdisjoint(study.checksums):
        return 0
    year_filters = [chosen for chosen in query.filters if chosen.field.name == "year"]
    shared_years = [year for year in origin.years if all(chosen.admits(year) for chosen in year_filters)]
    if origin.years and not shared_years:
        return 0
    return math.ceil(origin.parameters)


def is_off_its_table(study: Study) -> bool:
    """Whether expected is the file's own, and a check found that it is not exposure times the table that it names."""
    checks = study.manifest.checks if study.manifest else ()
    has_gap = any(check.name == EXPECTED_GAP and check.outcome == "found" for check in checks)
    return has_gap and not study.rates


def is_fitted_to_other_expected(study: Study) -> bool:
    """Whether the table was fitted to this study's expected, where that was not exposure times the old rates."""
    origin = study.rates.origin if study.rates else None
    return bool(origin and DISCORD in origin.settings and not set(origin.checksums).isdisjoint(study.checksums))


def table_notes(study: Study) -> list[str]:
    """What was assumed in order to put the study on another table or scale."""
    notes = list(study.table_notes)
    if (study.rates or study.class_map) and not study.scale and any(basis.improved for basis in study.bases):
        notes.append("Improvement is still the study’s own scale, from 2015.")
    return [" ".join(notes)] if notes else []


def unapplied_exclusions(study: Study, lifted: Collection[str] = ()) -> str:
    """A sentence on the default exclusions that the source has no fields for, or "" if it has them all."""
    if not study.manifest:
        return ""
    applied = {rule.name for rule in study.exclusions}
    if any("post_level" not in part.columns for part in study.manifest.parts):
        applied.discard("plt")
    missing = [rule.label for rule in EXCLUSIONS.values() if rule.name not in applied and rule.name not in lifted]
    if not missing:
        return ""
    return f"The source lacks the fields to exclude {formats.listed(missing)}."


def _is_adjusted_at_midpoints(study: Study, query: Query) -> bool:
    return study.whole_cells and not published.follows_cell_edges(query.scenario)


def _about_the_query(study: Study, query: Query) -> Iterator[str]:
    if why := study.rows.approximations.get(query.measure):
        yield f"Variances are approximate: {why}."
    if assumes_skewness(study, query.method):
        yield ASSUMED_SKEWNESS
    if _is_adjusted_at_midpoints(study, query):
        yield (
            "The adjustment is approximate: the published study has only whole cells, so it is applied at their "
            "midpoints."
        )
    for chosen in query.filters:
        if chosen.field.claims_only:
            yield (
                f"The filter on {chosen.field.noun} keeps some of the claims against all of the expected, so A/E is a "
                "part of the whole and is not tested."
            )


def _about_the_table(study: Study, query: Query) -> Iterator[str]:
    yield from table_notes(study)
    fitted = fitted_to(study, query)
    if fitted and study.class_map:
        classes = formats.counted(fitted, "class", "classes")
        yield f"Choosing a table for {classes} counts as fitting one number to each, so a pass flatters the tables."
    elif fitted:
        numbers = formats.counted(fitted, "number")
        yield f"The table “{study.table}” was fitted to these data, with about {numbers}, so a pass flatters it."


def _about_the_data(study: Study, query: Query) -> Iterator[str]:
    if not study.manifest:
        return
    if unapplied := unapplied_exclusions(study, query.include):
        yield unapplied
    findings = [check for check in study.manifest.checks if check.outcome == "found"]
    for check in findings:
        if check.name in _CHECKS_THAT_DOUBT_THE_TOTALS:
            yield f"{check.title}: see the data checks."
    for check in findings:
        doubts_the_claims = check.name == SHORT_CLAIMS and query.basis == "amount"
        if doubts_the_claims or _doubts_the_expected(check, study, query):
            yield f"{check.detail} See the data checks."
    yield from _about_a_census(study.manifest.checks)
    if study.lacks_smoker_status:
        yield "The census gives no smoker status, so all its lives are tested together, on unismoke rates."


def _doubts_the_expected(check: Check, study: Study, query: Query) -> bool:
    """A chosen table takes the place of the file's expected, and a chosen scale of the file's improvement."""
    if check.name == EXPECTED_GAP:
        has_unimproved = not all(basis.improved for basis in study.bases)
        return not (study.rates and has_unimproved)
    return check.name == IMPROVED_GAP and query.measure.improved and not study.scale


def _about_a_census(checks: Collection[Check]) -> Iterator[str]:
    yield from (check.detail for check in checks if check.name == ASSUMED_DATES)
    yield from (check.detail for check in checks if check.name == UNCOVERED_YEARS and check.outcome == "found")
    claims_set_aside = sum(check.claims_share or 0 for check in checks if check.set_aside)
    if claims_set_aside >= MATERIAL:
        yield f"Policies with {formats.share(claims_set_aside)} of the claims were set aside: see the data checks."
    else:
        yield from (f"{check.title}: see the data checks." for check in checks if check.name == MANY_SET_ASIDE)
