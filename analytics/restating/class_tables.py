"""The relative risk (RR) table that a study's data suggest for each of its preferred classes.

It is the one on which the class's A/E is nearest 100%. That is judged on the study as it first opens: unfiltered, less
the default exclusions, on its first basis and its own improvement. So no filter or setting moves a class, and two
selections of one study are always tested against the same tables.
"""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np

from analytics.engine.chunks import Array
from analytics.engine.recipes import Rows, quotient
from analytics.engine.scan import Grouped, Scan
from analytics.restating.on_table import ByRates, by_rates, on_table, rates_by_code
from analytics.stats.moments import Floats
from analytics.stats.results import THIN_DEATHS
from analytics.store.integrity import reading_files
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.tables.class_map import CLASS_FIELDS, PRIMARY, RiskClass, Suggested, risk_tables
from analytics.tables.families import VBT_2015, find_family, load_family
from analytics.terms.exclusions import ALL_BITS, EXCLUDED
from analytics.terms.measures import Basis


def suggesting_basis(study: Study) -> Basis:
    """By amount and with improvement, if the study has that."""
    return study.bases[0]


def is_stored_on_primary(study: Study) -> bool:
    return study.table == VBT_2015.name


def on_primary_table(study: Study) -> Study:
    return on_table(study, load_family(VBT_2015))


def risk_rates(study: Study, table: str) -> Floats:
    """An RR table's rates by the study's codes. Zero where it has none, as for juveniles."""
    family = find_family(table)
    assert family
    return np.nan_to_num(rates_by_code(study, load_family(family)))


@lru_cache(maxsize=16)
def suggested_tables(study: Study) -> tuple[Suggested, ...]:
    """One pass sums expected on the primary rates, by class and by rate. Each RR table is a ratio on those sums."""
    primary = by_rates(study, load_family(VBT_2015))
    found = _by_class_and_rate(study, primary)
    if not found:
        return ()

    places = tuple(found.codes[name] for name in primary.rate_fields)
    on_rates = found.sums["on_rates"]
    expected = {PRIMARY: found.sums["stored"] if is_stored_on_primary(study) else on_rates}
    for table in dict.fromkeys([*risk_tables("NS"), *risk_tables("S")]):
        rates = risk_rates(study, table)[places]
        expected[table] = np.where(rates > 0, on_rates * quotient(rates, primary.rates[places]), expected[PRIMARY])
    by_class = Grouped(found.codes, found.sums | expected).by(CLASS_FIELDS)

    suggestions = []
    for place, values in enumerate(zip(*(values_of(study, by_class, name) for name in CLASS_FIELDS), strict=True)):
        risk_class = RiskClass(*map(str, values))
        if risk_class.is_preferred_structure:
            suggestions.append(_suggested(risk_class, {name: sums[place] for name, sums in by_class.sums.items()}))
    return tuple(sorted(suggestions, key=lambda suggested: suggested.risk_class))


def _by_class_and_rate(study: Study, primary: ByRates) -> Grouped | None:
    """No rollup has both classes and exact ages. So this reads the rows, and sums no more than it must."""
    basis = suggesting_basis(study)

    def figures(rows: Rows) -> Iterator[tuple[str, Array]]:
        if "deaths" in study.rows.measures:
            yield "deaths", rows["deaths"]
        yield "actual", rows[basis.actual]
        stored = rows[basis.column("expected")]
        yield "stored", stored
        yield "on_rates", stored * primary.factor(rows, basis)

    excluded_bits = sum(rule.bit for rule in study.exclusions)
    allowed = {
        EXCLUDED: (np.arange(ALL_BITS + 1) & excluded_bits) == 0,
        "preferred_class": np.array([str(rank).isdecimal() for rank in study.domains["preferred_class"]]),
    }
    keeps = primary.is_rated if on_primary_table(study).forced_exclusions else None
    scan = Scan(allowed, figures, reads=primary.fields, keeps=keeps)
    with reading_files(study):
        found = scan.over(study.rows.sources, [list(dict.fromkeys([*primary.rate_fields, *CLASS_FIELDS]))])
    return found[0] if found else None


def _suggested(risk_class: RiskClass, sums: Mapping[str, float]) -> Suggested:
    """`sums` has the class's claims, and its expected under the name of each table."""
    has_too_few_deaths = sums.get("deaths", np.inf) < THIN_DEATHS
    if has_too_few_deaths or not (sums["actual"] > 0 and sums[PRIMARY] > 0):
        return Suggested(risk_class, PRIMARY)
    tables = risk_tables(risk_class.smoker)
    ratios = [float(sums["actual"] / sums[table]) for table in tables]  # They fall as the tables grow heavier.
    nearest = int(np.argmin(np.abs(np.array(ratios) - 1)))
    # Beyond an end by over half a step: if there were one more table, it would be the nearest.
    is_too_light = 1 - ratios[0] > (ratios[0] - ratios[1]) / 2
    is_too_heavy = ratios[-1] - 1 > (ratios[-2] - ratios[-1]) / 2
    return Suggested(risk_class, tables[nearest], ratios[nearest], is_too_light or is_too_heavy)
