"""What a study can serve, and why not where it cannot."""

import math
from collections.abc import Collection

from analytics.query import Query
from analytics.stats.intervals import METHODS
from analytics.store import published
from analytics.store.manifest import ASSUMED_DATES, MANY_SET_ASIDE, MATERIAL, SHORT_CLAIMS, Check
from analytics.store.study import Study
from analytics.tables.scenario import Adjustment
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS, Exclusion
from analytics.terms.fields import AGE_BANDS, FIELDS
from analytics.terms.measures import Basis

MOST_VALUES_OF_A_CAUSE = 160


def _lacks(study: Study, what: str) -> str:
    if study.whole_cells:
        return f"The published study has only the report's 116 cells, with no {what}."
    return f"The study '{study.name}' has no {what}."


def why_no_field(study: Study, name: str, *, to_filter: bool = False) -> str:
    if name in study.fields or (to_filter and study.whole_cells and name in published.SPANNED_FIELDS):
        return ""
    return _lacks(study, f"detail by {FIELDS[name].noun}")


def why_no_basis(study: Study, basis: Basis) -> str:
    if basis in study.bases:
        return ""
    if all(held.by != basis.by for held in study.bases):
        return _lacks(study, f"actual and expected by {basis.by}")
    return _lacks(study, f"expected {'with' if basis.improved else 'without'} improvement")


def why_no_method(study: Study, method: str, basis: Basis) -> str:
    needs, held = METHODS[method].needs, study.rows.measures
    if needs == "face bands":
        if basis.by == "amount" and "face_band" not in study.fields:
            return _lacks(study, "face bands, which the saddlepoint interval needs")
        if Basis("count", basis.improved).column("expected") not in held:
            return _lacks(study, "expected deaths by count, which the saddlepoint interval needs")
    if needs == "third moments" and basis.column("t3") not in held:
        return _lacks(study, "third moments, which the gamma interval needs")
    if needs == "deaths" and "deaths" not in held:
        return _lacks(study, "count of deaths, which the simple interval needs")
    return ""


def why_no_weight(study: Study, weight: str) -> str:
    return (
        _lacks(study, "amount exposed") if weight == "exposure" and "amount_exposed" not in study.rows.measures else ""
    )


def why_no_estimate(study: Study) -> str:
    return "" if len(study.years) > 1 else _lacks(study, "run of years from which to estimate the dispersion")


def why_no_mix(study: Study, query: Query) -> str:
    if study.whole_cells:
        return _lacks(study, "face amounts, plans or classes, so it cannot show what the mix of business explains")
    return "A part of the claims has no A/E net of the mix." if query.part_of_claims else ""


def why_not_a_cause(study: Study, name: str) -> str:
    field, values = study.fields[name], len(study.domains[name])
    if field.claims_only:
        return f"{field.label} is known only for deaths, so it cannot explain A/E."
    if values > MOST_VALUES_OF_A_CAUSE:
        return (
            f"{field.label} has {formats.whole(values)} values, and a factor can be fitted for "
            f"{MOST_VALUES_OF_A_CAUSE} at most."
        )
    return ""


def why_no_lifting(study: Study) -> str:
    return (
        "The published cells were summed after the four exclusions, so none can be lifted." if study.whole_cells else ""
    )


def why_no_ages(study: Study) -> str:
    """Why no adjustment can be placed by age."""
    own_bands = not {*study.values["age_band"]} <= {*AGE_BANDS}
    return _lacks(study, "exact ages, nor the report’s age bands, so it cannot be adjusted by age") if own_bands else ""


def why_no_adjustment(study: Study, adjustment: Adjustment) -> str:
    if adjustment.improvement and "year" not in study.fields:
        return _lacks(study, "observation years, which extra improvement needs")
    if adjustment.ages != Adjustment().ages and (why := why_no_ages(study)):
        return why
    if adjustment.age_bands is None and why_no_field(study, "attained_age", to_filter=True):
        return _lacks(study, "exact ages, so a scenario's regions must follow the age bands")
    return ""


def fitted_to(study: Study, query: Query) -> int:
    """How many numbers of the table were fitted to these very data, as far as its origin tells."""
    origin = study.rates and study.rates.origin
    if not origin or {*origin.checksums}.isdisjoint(study.checksums):
        return 0
    by_year = [chosen for chosen in query.filters if chosen.field.name == "year"]
    shared = not origin.years or any(all(chosen.admits(year) for chosen in by_year) for year in origin.years)
    return math.ceil(origin.parameters) * shared


def caveats(study: Study, query: Query) -> list[str]:
    """What a reader must be told about any figure from this study and query."""
    said = []
    if why := study.rows.approximations.get(query.measure):
        said.append(f"Variances are approximate: {why}.")
    if study.whole_cells and not published.follows_cell_edges(query.scenario):
        said.append(
            "The adjustment is approximate: the published study has only whole cells, so it is applied at their "
            "midpoints."
        )
    said += [
        f"The filter on {chosen.field.noun} keeps some of the claims against all of the expected, so A/E is a part "
        "of the whole and is not tested."
        for chosen in query.filters
        if chosen.field.claims_only
    ]
    said += study.table_notes
    if fitted := fitted_to(study, query):
        said.append(
            f"The table “{study.table}” was fitted to these data, with about {fitted} numbers, so a pass flatters it."
        )
    if study.manifest:
        said += filter(None, [unapplied_exclusions(study, query.include)])
        doubts = ("repeated_file", "total_row", "control_totals")
        said += [
            f"{check.title}: see the data checks."
            for check in study.manifest.checks
            if check.name in doubts and check.outcome == "found"
        ]
        said += [
            f"{check.detail} See the data checks."
            for check in study.manifest.checks
            if check.name == SHORT_CLAIMS and check.outcome == "found" and query.basis == "amount"
        ]
        said += _census_caveats(study.manifest.checks)
    if study.lacks_smoker_status:
        said.append("The census gives no smoker status, so all its lives are tested together, on unismoke rates.")
    return said


def _census_caveats(checks: Collection[Check]) -> list[str]:
    said = [check.detail for check in checks if check.name == ASSUMED_DATES]
    claims = sum(check.claims_share or 0 for check in checks if check.set_aside)
    if claims >= MATERIAL:
        return [*said, f"Policies with {formats.share(claims)} of the claims were set aside: see the data checks."]
    return [*said, *(f"{check.title}: see the data checks." for check in checks if check.name == MANY_SET_ASIDE)]


def is_approximate(study: Study, query: Query) -> bool:
    at_midpoints = study.whole_cells and not published.follows_cell_edges(query.scenario)
    return at_midpoints or query.measure in study.rows.approximations


def unapplied_exclusions(study: Study, lifted: Collection[str] = ()) -> str:
    missing = [rule.label for rule in _unapplied(study) if rule.name not in lifted] if study.manifest else []
    return f"The source lacks the fields to exclude {formats.listed(missing)}." if missing else ""


def _unapplied(study: Study) -> list[Exclusion]:
    assert study.manifest
    without_term_status = any("post_level" not in part.columns for part in study.manifest.parts)
    return [
        rule
        for rule in EXCLUSIONS.values()
        if rule not in study.exclusions or (rule.name == "plt" and without_term_status)
    ]
