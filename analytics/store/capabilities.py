"""What a study can serve. Each function gives the reason why it cannot, in a sentence, or "" if it can."""

from analytics.query import Query
from analytics.stats.intervals import METHODS
from analytics.store import published
from analytics.store.study import Study
from analytics.tables.scenario import Adjustment
from analytics.terms import formats
from analytics.terms.fields import AGE_BANDS, FIELDS
from analytics.terms.measures import MEASURES, Basis

MOST_VALUES_OF_A_CAUSE = 160


def _lacks(study: Study, what: str) -> str:
    if study.whole_cells:
        return f"The published study has only the report's 116 cells, with no {what}."
    return f"The study '{study.name}' has no {what}."


def why_no_field(study: Study, name: str, *, to_filter: bool = False) -> str:
    if name in study.fields:
        return ""
    if to_filter and study.whole_cells and name in published.SPANNED_FIELDS:
        return ""
    return _lacks(study, f"detail by {FIELDS[name].noun}")


def why_no_basis(study: Study, basis: Basis) -> str:
    if basis in study.bases:
        return ""
    if all(held.by != basis.by for held in study.bases):
        return _lacks(study, f"actual and expected by {basis.by}")
    return _lacks(study, f"expected {'with' if basis.improved else 'without'} improvement")


def why_no_sum(study: Study, column: str) -> str:
    if column in study.rows.measures:
        return ""
    return _lacks(study, MEASURES[column].label)


def why_no_method(study: Study, method: str, basis: Basis) -> str:
    needs = METHODS[method].needs
    held = study.rows.measures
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


def why_not_alongside(study: Study, query: Query, method: str) -> str:
    """Why this interval cannot be shown unasked, beside the query's own. An assumption must be asked for."""
    if study.whole_cells and method == "gamma" and query.method != "gamma":
        return _lacks(study, "third moments, so the gamma interval rests on an assumed skewness")
    return why_no_method(study, method, query.measure)


def why_no_weight(study: Study, weight: str) -> str:
    if weight == "exposure" and "amount_exposed" not in study.rows.measures:
        return _lacks(study, "amount exposed")
    return ""


def why_no_estimate(study: Study) -> str:
    if len(study.years) < 2:
        return _lacks(study, "run of years from which to estimate the dispersion")
    return ""


def why_no_mix(study: Study, query: Query) -> str:
    if study.whole_cells:
        return _lacks(study, "face amounts, plans or classes, so it cannot show what the mix of business explains")
    if query.part_of_claims:
        return "A part of the claims has no A/E net of the mix."
    return ""


def why_not_a_cause(study: Study, name: str) -> str:
    """Why A/E cannot be taken net of this field."""
    field = study.fields[name]
    values = len(study.domains[name])
    if field.claims_only:
        return f"{field.label} is known only for deaths, so it cannot explain A/E."
    if values > MOST_VALUES_OF_A_CAUSE:
        return (
            f"{field.label} has {formats.whole(values)} values, and a factor can be fitted for "
            f"{MOST_VALUES_OF_A_CAUSE} at most."
        )
    return ""


def why_no_lifting(study: Study) -> str:
    if study.whole_cells:
        return "The published cells were summed after the four exclusions, so none can be lifted."
    return ""


def why_no_ages(study: Study) -> str:
    """Why no adjustment can be placed by age."""
    if not set(study.values["age_band"]) <= set(AGE_BANDS):
        return _lacks(study, "exact ages, nor the report’s age bands, so it cannot be adjusted by age")
    return ""


def why_no_adjustment(study: Study, adjustment: Adjustment) -> str:
    if adjustment.improvement and "year" not in study.fields:
        return _lacks(study, "observation years, which extra improvement needs")
    is_for_some_ages = adjustment.ages != Adjustment().ages
    if is_for_some_ages and (why := why_no_ages(study)):
        return why
    if adjustment.age_bands is None and why_no_field(study, "attained_age", to_filter=True):
        return _lacks(study, "exact ages, so a scenario's regions must follow the age bands")
    return ""
