"""A study on another improvement scale, and the scale that its own expected reveals."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from analytics.engine.chunks import Array
from analytics.engine.groups import looked_up
from analytics.engine.recipes import Rows, quotient
from analytics.engine.scan import Grouped, Scan, Source
from analytics.errors import Unavailable
from analytics.restating.on_table import on_table
from analytics.stats.moments import Floats, divide
from analytics.store.integrity import reading_files
from analytics.store.study import RowSet, Study
from analytics.summing.quantities import values_of
from analytics.tables.rates import AGES, BASE_YEAR, TableSet
from analytics.tables.scales import SEXES, Scale
from analytics.terms import formats
from analytics.terms.fields import group_phrase
from analytics.terms.measures import BASES, Basis

_SCALE_FIELDS = ("sex", "attained_age", "year")  # All that a scale's factor depends on.
# Each column with improvement, and its twin without.
_UNIMPROVED_TWINS = {
    improved: unimproved
    for basis in BASES
    if basis.improved
    for improved, unimproved in zip(basis.powers, Basis(basis.by, improved=False).powers, strict=True)
}


@dataclass(frozen=True, eq=False)
class _ByScale:
    """Expected with improvement is expected without it, times the scale's factor."""

    factors: Floats  # With an axis for the codes of each of `fields`.
    fields: tuple[str, ...] = _SCALE_FIELDS

    def measures(self, basis: Basis) -> tuple[str, ...]:
        return ()

    def factor(self, rows: Rows, basis: Basis) -> Array:
        if not basis.improved:
            return np.ones(1)
        return looked_up(self.factors, self.fields, rows.chunk)


def restated(study: Study, tables: TableSet | None, scale: Scale | None) -> Study:
    """On that table and that scale, where they are given."""
    if tables and not scale and tables.year != BASE_YEAR:
        # The study's own improvement runs from 2015. A table of another year needs it to run from that year instead.
        scale = own_scale(study)
    if tables:
        study = on_table(study, tables)
    if scale:
        study = on_scale(study, scale)
    return study


def why_no_scale(study: Study) -> str:
    if not set(_SCALE_FIELDS) <= set(study.fields):
        return f"{study.label} has no exact ages and years, so it cannot be put on another scale."
    if all(basis.improved for basis in study.bases):
        return f"{study.label} has no expected without improvement, so it cannot be put on another scale."
    return ""


@lru_cache(maxsize=16)
def on_scale(study: Study, scale: Scale) -> Study:
    if why := why_no_scale(study):
        raise Unavailable(why)
    table_year = study.rates.year if study.rates else BASE_YEAR
    notes = [*study.table_notes, *scale.notes]
    if lacking := [group_phrase(sex, None) for sex in study.domains["sex"] if sex not in scale.rates]:
        notes.append(f"The scale has no rates for {formats.listed(lacking)}, whose expected is therefore not improved.")
    return replace(
        study,
        content_id=hashlib.sha256(f"{study.content_id} {scale.name} {scale.digest}".encode()).hexdigest(),
        scale=f"{scale.name} from {table_year}",
        rows=_without_own_improvement(study.rows),
        rollups=tuple(_without_own_improvement(rollup) for rollup in study.rollups),
        restatements=(*study.restatements, _ByScale(_factors(study, scale, table_year))),
        table_notes=tuple(notes),
    )


def _factors(study: Study, scale: Scale, table_year: int) -> Floats:
    """With the shape (sexes, attained ages, years), in the study's codes."""
    ages = np.clip(study.domains["attained_age"], 0, AGES - 1)
    factors = np.ones([len(study.domains[name]) for name in _SCALE_FIELDS])
    for code, sex in enumerate(study.domains["sex"]):
        if sex in scale.rates:
            by_year = [scale.factors(sex, table_year, year)[ages] for year in study.domains["year"]]
            factors[code] = np.column_stack(by_year)
    return factors


def _without_own_improvement(rows: RowSet) -> RowSet:
    """The same rows, with each improved column read from its unimproved twin."""
    read_from = {name: name for name in rows.measures if name not in _UNIMPROVED_TWINS}
    read_from |= {improved: twin for improved, twin in _UNIMPROVED_TWINS.items() if twin in rows.measures}
    sources = [
        Source(source.rows, {name: source.recipes[twin] for name, twin in read_from.items()}) for source in rows.sources
    ]
    approximations = {}
    for basis, why in rows.approximations.items():
        if not basis.improved:
            approximations[Basis(basis.by, improved=True)] = why
            approximations[basis] = why
    return replace(rows, sources=tuple(sources), measures=tuple(read_from), approximations=approximations)


@lru_cache(maxsize=16)
def own_scale(study: Study) -> Scale | None:
    """The yearly rates by sex and age that take expected without improvement to expected with it.

    With a rate r, ln(improved ÷ unimproved) = t·ln(1 − r), where t is the years since the table's own. So for each sex
    and age, ln(1 − r) is the slope of a line through the origin, fitted by least squares weighted by expected.
    """
    with_both = [basis.by for basis in study.bases if basis.improved and Basis(basis.by, False) in study.bases]
    if why_no_scale(study) or not with_both:
        return None
    found = _expected_with_and_without_improvement(study, with_both[0])
    improved = found.sums["improved"]
    unimproved = found.sums["unimproved"]
    table_year = study.rates.year if study.rates and study.scale else BASE_YEAR
    years_since = values_of(study, found, "year") - table_year
    weights = np.where(improved > 0, np.maximum(unimproved, 0), 0)
    log_ratios = np.log(np.where(weights > 0, quotient(improved, unimproved), 1))
    ages = np.clip(values_of(study, found, "attained_age"), 0, AGES - 1)
    sexes = values_of(study, found, "sex")

    rates: dict[str, Floats] = {}
    for sex in SEXES:
        weighted_years = np.where(sexes == sex, weights, 0) * years_since
        slopes = divide(
            np.bincount(ages, weighted_years * log_ratios, AGES), np.bincount(ages, weighted_years * years_since, AGES)
        )
        if np.isfinite(slopes).any():
            rates[sex] = -np.expm1(slopes)[:, None]
    if not rates:
        return None
    return Scale("the study’s own scale", rates)


def _expected_with_and_without_improvement(study: Study, by: str) -> Grouped:
    """By sex, attained age and year, on the study's stored table, since another table changes both alike."""
    bases = {"improved": Basis(by, improved=True), "unimproved": Basis(by, improved=False)}
    scales = [restatement for restatement in study.restatements if isinstance(restatement, _ByScale)]

    def figures(rows: Rows) -> Iterator[tuple[str, Array]]:
        for name, basis in bases.items():
            expected = rows[basis.column("expected")]
            for scale in scales:
                expected = expected * scale.factor(rows, basis)
            yield name, expected

    def serves(rollup: RowSet) -> bool:
        return set(_SCALE_FIELDS) <= set(rollup.fields) and bases["unimproved"].column("expected") in rollup.measures

    smallest = next(filter(serves, study.rollups), study.rows)
    with reading_files(study):
        [found] = Scan({}, figures).over(smallest.sources, [_SCALE_FIELDS])
    return found
