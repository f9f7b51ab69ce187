"""The usual objections to a verdict, each as a change to the query.

An objection may narrow the selection, and never widens it. If the user has already made its change, it changes back.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from analytics.comparing.sides import PERMANENT_PLANS
from analytics.comparison import year_filter, years_phrase
from analytics.filters import Filter
from analytics.query import ESTIMATE, Query, filter_param
from analytics.reading import read_filter
from analytics.restating.by_class import why_no_classes
from analytics.review import Review
from analytics.store import capabilities
from analytics.store.study import VBT_2015, Study
from analytics.summing.segments import segment_sums
from analytics.tables import families
from analytics.tables.class_map import BY_CLASS
from analytics.terms import formats
from analytics.terms.fields import lower_edge
from analytics.terms.spelling import join_terms

LARGE_FACE = 100_000
PERMANENT_ALONE = "Permanent alone"
CHANGES_NOTHING = "It would change nothing."
LEAVES_NOTHING = "It would leave no data."
ONLY_WHOLE_CELLS = (
    "The published study has only the report’s 116 cells, so it cannot be tested by count, year, size, plan or class."
)


@dataclass(frozen=True)
class Objection:
    label: str
    query: Query
    changes: dict[str, str]  # What makes its query from the user's, as a URL spells it. An empty value removes one.


@dataclass(frozen=True)
class LeftOut:
    """An objection that has no line, and the reason in a sentence."""

    label: str
    why: str


def usual_objections(study: Study, reviewed: Review) -> Iterator[Objection | LeftOut]:
    """No rows are read but the review's own, so one that is given here may yet change nothing, or leave nothing."""
    if study.whole_cells:
        yield LeftOut("Every objection", ONLY_WHOLE_CELLS)
        return
    query = reviewed.query
    yield _other_basis(study, query)
    yield _other_improvement(study, query)
    yield _other_interval(study, query)
    yield _other_dispersion(study, reviewed)
    yield from _some_years(study, reviewed)
    yield _large_policies(study, query)
    yield _some_plans(study, query, "Term alone", ["Term"])
    yield _some_plans(study, query, PERMANENT_ALONE, PERMANENT_PLANS)
    yield _other_class_tables(study, query)


def _if_served(study: Study, objection: Objection) -> Objection | LeftOut:
    query = objection.query
    why = capabilities.why_no_basis(study, query.measure)
    why = why or capabilities.why_no_method(study, query.method, query.measure)
    if why:
        return LeftOut(objection.label, why)
    return objection


def _other_basis(study: Study, query: Query) -> Objection | LeftOut:
    basis = "count" if query.basis == "amount" else "amount"
    return _if_served(study, Objection(f"By {basis}", replace(query, basis=basis), {"basis": basis}))


def _other_improvement(study: Study, query: Query) -> Objection | LeftOut:
    if query.improvement:
        objection = Objection("Without improvement", replace(query, improvement=False), {"improvement": "no"})
    else:
        objection = Objection("With improvement", replace(query, improvement=True), {"improvement": ""})
    return _if_served(study, objection)


def _other_interval(study: Study, query: Query) -> Objection | LeftOut:
    method = "normal" if query.method == "gamma" else "gamma"
    label = f"{method.capitalize()} interval"
    return _if_served(study, Objection(label, replace(query, method=method), {"method": method}))


def _other_dispersion(study: Study, reviewed: Review) -> Objection | LeftOut:
    query = reviewed.query
    dispersion = reviewed.dispersion
    if query.dispersion == ESTIMATE:
        label = "Without dispersion"
        if dispersion.used == 1:
            return LeftOut(label, CHANGES_NOTHING)
        return Objection(label, replace(query, dispersion=1.0), {"dispersion": ""})

    label = "Estimated dispersion"
    if why := capabilities.why_no_estimate(study):
        return LeftOut(label, why)
    if not dispersion.known:
        return LeftOut(label, "The selection has too few years or claims to estimate it.")
    used = max(dispersion.estimate, 1)  # An estimate never narrows the intervals.
    if used == dispersion.used:
        return LeftOut(label, f"The estimate is {formats.decimal(dispersion.estimate)}, which would widen no interval.")
    estimated = replace(query, dispersion=ESTIMATE)
    return Objection(f"{label} ({formats.decimal(used)})", estimated, {"dispersion": ESTIMATE})


def _some_years(study: Study, reviewed: Review) -> Iterator[Objection | LeftOut]:
    """Of the years in which the selection has data. An odd year in the middle counts as earlier."""
    query = reviewed.query
    if why := capabilities.why_no_field(study, "year"):
        yield LeftOut("Some of the years", why)
        return
    years = [year for (year,) in segment_sums(study, query, ["year"]).keys]
    if len(years) < 2:
        yield LeftOut("Some of the years", "The selection has only one year.")
        return

    middle = (len(years) + 1) // 2
    earlier = years[:middle]
    later = years[middle:]
    yield _narrowed(f"First half, {years_phrase(earlier)}", query, year_filter(earlier))
    yield _narrowed(f"Second half, {years_phrase(later)}", query, year_filter(later))
    yield _narrowed(f"Without the last year, {years[-1]}", query, year_filter(years[:-1]))
    if not reviewed.unusual_years:
        yield LeftOut("Without the unusual years", "None is taken as unusual.")
        return
    usual = [year for year in years if year not in reviewed.unusual_years]
    noun = "year" if len(reviewed.unusual_years) == 1 else "years"
    label = f"Without the unusual {noun}, {years_phrase(list(reviewed.unusual_years))}"
    yield _narrowed(label, query, year_filter(usual))


def _large_policies(study: Study, query: Query) -> Objection | LeftOut:
    """From the first of the study's bands that starts at $100K or more. The label names that band's edge."""
    label = _and_over(LARGE_FACE)
    if why := capabilities.why_no_field(study, "face_band"):
        return LeftOut(label, why)
    edges = [lower_edge(band) or 0 for band in study.values["face_band"]]
    large_edges = [edge for edge in edges if edge >= LARGE_FACE]
    if not large_edges:
        return LeftOut(label, "No face band starts so high.")
    large = read_filter(study, "face_band", f"{min(large_edges)}..")
    return _within_selection(study, query, _and_over(min(large_edges)), large)


def _and_over(face: int) -> str:
    return f"{formats.money(face)} and over"


def _some_plans(study: Study, query: Query, label: str, plans: Sequence[str]) -> Objection | LeftOut:
    if why := capabilities.why_no_field(study, "plan"):
        return LeftOut(label, why)
    return _within_selection(study, query, label, read_filter(study, "plan", join_terms(plans)))


def _other_class_tables(study: Study, query: Query) -> Objection | LeftOut:
    if study.class_map:
        primary = families.VBT_2015.key
        return Objection(f"Every class on the {VBT_2015}", replace(query, table=primary), {"table": primary})
    label = "Each class on its own table"
    if why := why_no_classes(study):
        return LeftOut(label, why)
    if study.table != VBT_2015:
        return LeftOut(label, f"The relative risk tables go with the {VBT_2015} alone.")
    return Objection(label, replace(query, table=BY_CLASS), {"table": BY_CLASS})


def _within_selection(study: Study, query: Query, label: str, wanted: Filter) -> Objection | LeftOut:
    """The wanted values of a category, less any that the user's own filter leaves out."""
    name = wanted.field.name
    own_filters = [chosen for chosen in query.filters if chosen.field.name == name]
    values = [value for value in wanted.values if all(chosen.admits(value) for chosen in own_filters)]
    if not values:
        return LeftOut(label, LEAVES_NOTHING)
    if len(values) == len(wanted.values):
        return _narrowed(label, query, wanted)
    return _narrowed(label, query, read_filter(study, name, join_terms(values)))


def _narrowed(label: str, query: Query, narrower: Filter) -> Objection:
    """With this filter in place of the user's own on that field."""
    name = narrower.field.name
    return Objection(label, query.without(name).narrowed(narrower), {filter_param(name): narrower.link_text})
