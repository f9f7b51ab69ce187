"""A study with each preferred class on its own relative risk (RR) table."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from analytics.engine.chunks import Array
from analytics.engine.groups import looked_up
from analytics.engine.recipes import Rows
from analytics.errors import Unavailable
from analytics.restating.class_tables import (
    is_stored_on_primary,
    on_primary_table,
    risk_rates,
    suggested_tables,
    suggesting_basis,
)
from analytics.restating.on_table import (
    AGE_BASIS_ASSUMED,
    ByRates,
    by_rates,
    lacks_an_age_basis,
    why_no_other_table,
    with_even_rates,
)
from analytics.stats.moments import Floats
from analytics.stats.results import THIN_DEATHS
from analytics.store.study import Study
from analytics.tables.class_map import (
    CLASS_FIELDS,
    PRIMARY,
    Choices,
    ClassMap,
    RiskClass,
    name_with,
    table_label,
)
from analytics.tables.families import VBT_2015, load_family
from analytics.terms import formats
from analytics.terms.measures import Basis


@dataclass(frozen=True, eq=False)
class _ByClass:
    """Each row takes the factor that it would have if the whole study were put on its class's table."""

    primary: ByRates
    is_stored_on_primary: bool  # Then a row that stays on it keeps the file's own expected.
    rates: Floats  # By table, and then by the codes of `primary.rate_fields`. Zero where a row stays on the primary.
    table_numbers: Array  # By the codes of CLASS_FIELDS.
    places: Array  # By the codes of `primary.rate_fields`: the place of that rate within one table of `rates`.

    @property
    def fields(self) -> tuple[str, ...]:
        return (*self.primary.fields, *CLASS_FIELDS)

    def measures(self, basis: Basis) -> set[str]:
        return self.primary.measures(basis)

    def factor(self, rows: Rows, basis: Basis) -> Array:
        # Two small look-ups, where one by all seven fields would need millions of entries.
        table_starts = looked_up(self.table_numbers * self.places.size, CLASS_FIELDS, rows.chunk)
        rates = self.rates.take(table_starts + looked_up(self.places, self.primary.rate_fields, rows.chunk))
        on_primary = 1 if self.is_stored_on_primary else self.primary.factor(rows, basis)
        return np.where(rates > 0, self.primary.factor_at(rates, rows, basis), on_primary)


def why_no_classes(study: Study) -> str:
    """Why each class cannot be put on its own table, or "" if it can. No rows are read."""
    if study.whole_cells:
        return why_no_other_table(study)
    if "preferred_class" not in study.fields:
        return f"The study '{study.name}' has no preferred classes to put on their own tables."
    if "preferred_classes" not in study.fields:
        return (
            f"The study '{study.name}' does not give the number of preferred classes, without which a class’s rank "
            "cannot be matched to a table."
        )
    if not any(risk_class.is_preferred_structure for _, risk_class in _possible_classes(study)):
        return _no_lives_in_a_class(study)
    return why_no_other_table(study)


def on_class_tables(study: Study, choices: Choices | None = None) -> Study:
    """Each class on the table that `choices` name, or else on the one suggested. `study` is as it is stored."""
    return _on_class_tables(study, tuple(sorted((choices or {}).items())))


@lru_cache(maxsize=16)
def _on_class_tables(study: Study, choices: tuple[tuple[RiskClass, str], ...]) -> Study:
    if why := why_no_classes(study):
        raise Unavailable(why)
    class_map = ClassMap(suggested_tables(study), dict(choices))
    if not class_map.suggestions:
        raise Unavailable(_no_lives_in_a_class(study))
    # The map follows from the data and the choices.
    content = f"{study.content_id} {name_with(class_map.choices)}"
    return replace(
        on_primary_table(study),
        content_id=hashlib.sha256(content.encode()).hexdigest(),
        table=class_map.label,
        rollups=_even_rollups(study),
        rates=None,
        restatements=(_by_class(study, class_map.tables),),
        table_notes=tuple(_notes(study, class_map)),
        class_map=class_map,
    )


def without_class_tables(study: Study) -> Study:
    """A study from `on_class_tables` with every class back on the primary table. Any scale stays."""
    by_class, *others = study.restatements
    assert isinstance(by_class, _ByClass)
    primary = [] if by_class.is_stored_on_primary else [by_class.primary]
    return replace(
        study,
        content_id=hashlib.sha256(f"{study.content_id} {PRIMARY}".encode()).hexdigest(),
        table=VBT_2015.name,
        restatements=(*primary, *others),
        table_notes=(),
        class_map=None,
    )


_even_rollups = lru_cache(maxsize=16)(with_even_rates)


def _possible_classes(study: Study) -> Iterator[tuple[tuple[int, ...], RiskClass]]:
    """Every combination of the codes of CLASS_FIELDS, and the class that it stands for."""
    domains = [study.domains[name] for name in CLASS_FIELDS]
    for codes in np.ndindex(*map(len, domains)):
        yield codes, RiskClass(*(str(domain[code]) for domain, code in zip(domains, codes, strict=True)))


def _no_lives_in_a_class(study: Study) -> str:
    return f"The study '{study.name}' has no lives in a known preferred class, once the usual exclusions are made."


def _by_class(study: Study, tables: Mapping[RiskClass, str]) -> _ByClass:
    primary = by_rates(study, load_family(VBT_2015))
    used = [PRIMARY, *sorted(set(tables.values()) - {PRIMARY})]
    table_numbers = np.zeros([len(study.domains[name]) for name in CLASS_FIELDS], np.int32)
    for codes, risk_class in _possible_classes(study):
        table_numbers[codes] = used.index(tables.get(risk_class, PRIMARY))
    return _ByClass(
        primary=primary,
        is_stored_on_primary=is_stored_on_primary(study),
        rates=np.stack([np.zeros_like(primary.rates), *(risk_rates(study, table) for table in used[1:])]),
        table_numbers=table_numbers,
        places=np.arange(primary.rates.size, dtype=np.int32).reshape(primary.rates.shape),
    )


def _notes(study: Study, class_map: ClassMap) -> Iterator[str]:
    basis = suggesting_basis(study)
    improvement = "with its own improvement" if basis.improved else "without improvement"
    yield (
        "Each preferred class is on the relative risk table that brings its A/E nearest 100% in the unfiltered study, "
        f"by {basis.by} and {improvement}. Other lives are on the 2015 VBT."
    )
    if moved := [f"{each.phrase} on {table_label(table)}" for each, table in class_map.changes.items()]:
        yield f"Chosen by hand instead: {'; '.join(moved)}."

    as_suggested = [each for each in class_map.suggestions if each.risk_class not in class_map.changes]
    if thin := [each.risk_class.phrase for each in as_suggested if each.table == PRIMARY]:
        yield f"With under {THIN_DEATHS} deaths, too few to choose by, {formats.listed(thin)} stay on the 2015 VBT."
    for each in as_suggested:
        if each.is_beyond_the_tables:
            end = "lightest" if each.ae < 1 else "heaviest"
            yield (
                f"{formats.sentence_case(each.risk_class.phrase)} lie beyond the tables: their A/E is "
                f"{formats.percent(each.ae, 0)} on the {end}, {table_label(each.table)}."
            )
    if absent := [each.phrase for each in class_map.choices if each not in class_map.tables]:
        yield f"A table was named for {formats.listed(absent)}, of whom the study has none."
    if lacks_an_age_basis(study):
        yield AGE_BASIS_ASSUMED
