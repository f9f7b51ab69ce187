"""A study on another improvement scale, and the scale that its own expected reveals."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

import numpy as np

from analytics.engine.column_file import Array
from analytics.engine.groups import looked_up
from analytics.engine.recipes import Rows, quotient
from analytics.engine.scan import Scan, Source
from analytics.errors import Unavailable
from analytics.restating.on_table import on_table
from analytics.stats.moments import Floats, divide
from analytics.store.study import RowSet, Study, reading
from analytics.tables.rates import AGES, BASE_YEAR, TableSet
from analytics.tables.scales import SEXES, Scale
from analytics.terms import formats
from analytics.terms.fields import group_phrase
from analytics.terms.measures import BASES, Basis

_KEYS = ("sex", "attained_age", "year")
# Each column with improvement, and its twin without.
_PLAIN = {
    improved: plain
    for basis in BASES
    if basis.improved
    for improved, plain in zip(basis.powers, Basis(basis.by, improved=False).powers, strict=True)
}


@dataclass(frozen=True, eq=False)
class _ByScale:
    factors: Floats  # By the codes of `fields`.
    fields: tuple[str, ...] = _KEYS

    def measures(self, basis: Basis) -> tuple[str, ...]:
        return ()

    def factor(self, rows: Rows, basis: Basis) -> Array:
        return looked_up(self.factors, _KEYS, rows.chunk) if basis.improved else np.ones(1)


def restated(study: Study, tables: TableSet | None, scale: Scale | None) -> Study:
    """On that table and that scale, where they are given. A table of another year is improved from its own."""
    dated = tables and tables.year != BASE_YEAR and not why_no_scale(study)
    scale = scale or (own_scale(study) if dated else None)
    study = on_table(study, tables) if tables else study
    return on_scale(study, scale) if scale else study


def why_no_scale(study: Study) -> str:
    if not {*_KEYS} <= {*study.fields}:
        return f"{study.label} has no exact ages and years, so it cannot be put on another scale."
    if all(basis.improved for basis in study.bases):
        return f"{study.label} has no expected without improvement, so it cannot be put on another scale."
    return ""


@lru_cache(maxsize=16)
def on_scale(study: Study, scale: Scale) -> Study:
    if why := why_no_scale(study):
        raise Unavailable(why)
    since, ages = study.rates.year if study.rates else BASE_YEAR, np.clip(study.domains["attained_age"], 0, AGES - 1)
    factors = np.ones([len(study.domains[name]) for name in _KEYS])
    for place, sex in enumerate(study.domains["sex"]):
        if sex in scale.rates:
            factors[place] = np.column_stack([scale.factors(sex, since, year)[ages] for year in study.domains["year"]])
    lacking = [group_phrase(sex, None) for sex in study.domains["sex"] if sex not in scale.rates]
    notes = [note.replace(" Improvement is still the study’s own scale, from 2015.", "") for note in study.table_notes]
    notes += [
        f"The scale has no rates for {formats.listed(lacking)}, whose expected is therefore not improved."
    ] * bool(lacking)
    approximations = {
        Basis(b.by, mi): why for b, why in study.rows.approximations.items() if not b.improved for mi in (True, False)
    }
    return replace(
        study,
        content_id=hashlib.sha256(f"{study.content_id} {scale.name} {scale.digest}".encode()).hexdigest(),
        scale=f"{scale.name} from {since}",
        rows=replace(_unimproved(study.rows), approximations=approximations),
        rollups=tuple(map(_unimproved, study.rollups)),
        restatements=(*study.restatements, _ByScale(factors)),
        table_notes=tuple(notes),
    )


def _unimproved(rows: RowSet) -> RowSet:
    """With each improved column read from its twin."""
    twins = {name: name for name in rows.measures if name not in _PLAIN}
    twins |= {improved: plain for improved, plain in _PLAIN.items() if plain in rows.measures}
    sources = (Source(one.table, {name: one.recipes[twin] for name, twin in twins.items()}) for one in rows.sources)
    return replace(rows, sources=tuple(sources), measures=tuple(twins))


@lru_cache(maxsize=16)
def own_scale(study: Study) -> Scale | None:
    """The yearly rates by sex and age that take expected without improvement to expected with it."""
    by = next((basis.by for basis in study.bases if basis.improved and Basis(basis.by, False) in study.bases), None)
    if why_no_scale(study) or not by:
        return None
    improved, plain = (Basis(by, flag) for flag in (True, False))
    years = np.array(study.domains["year"]) - (study.rates.year if study.rates and study.scale else BASE_YEAR)

    def figures(rows: Rows) -> Iterator[tuple[str, Array]]:
        for name, basis in (("improved", improved), ("plain", plain)):
            factors = [one.factor(rows, basis) for one in study.restatements if isinstance(one, _ByScale)]
            yield name, reduce(np.multiply, factors, rows[basis.column("expected")])

    serving = (one for one in study.rollups if {*_KEYS} <= {*one.fields} and plain.column("expected") in one.measures)
    with reading(study):
        [found] = Scan({}, figures).over(next(serving, study.rows).sources, [_KEYS])
    since, weights = years[found.codes["year"]], np.maximum(found.sums["plain"], 0) * (found.sums["improved"] > 0)
    logs = np.log(np.where(weights > 0, quotient(found.sums["improved"], found.sums["plain"]), 1))
    ages = np.clip(study.domains["attained_age"], 0, AGES - 1)[found.codes["attained_age"]]
    sexes = np.array(study.domains["sex"])[found.codes["sex"]]
    rates: dict[str, Floats] = {}
    for sex in SEXES:
        slope = divide(*(np.bincount(ages, weights * (sexes == sex) * since * part, AGES) for part in (logs, since)))
        rates |= {sex: -np.expm1(slope)[:, None]} if np.isfinite(slope).any() else {}
    return Scale("the study’s own scale", rates) if rates else None
