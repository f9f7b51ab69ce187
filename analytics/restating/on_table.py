"""A study on another expected table. Nothing is stored: each row is scaled, as it is summed, by its ratio of rates."""

import hashlib
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from analytics.engine.column_file import Array, Chunk
from analytics.engine.groups import looked_up
from analytics.engine.recipes import Rows, quotient
from analytics.engine.scan import Scan
from analytics.errors import Unavailable
from analytics.query import Query
from analytics.stats.moments import Floats
from analytics.store.study import VBT_2015, RowSet, Study, reading
from analytics.summing.segments import grouped
from analytics.tables import families
from analytics.tables.rates import AGES, TableSet
from analytics.terms import formats, spelling
from analytics.terms.exclusions import Exclusion
from analytics.terms.fields import RATING, RATING_HEADER
from analytics.terms.measures import Basis, older_table_column

_KEYS = ("sex", "smoker", "age_basis", "issue_age", "duration")


@dataclass(frozen=True, eq=False)
class _ByFileColumns:
    """The file has expected claims on that table too."""

    table: str
    fields: tuple[str, ...] = ()

    def measures(self, basis: Basis) -> set[str]:
        return {name for by in {basis.by, "count"} for name in self._columns(by)}

    def factor(self, rows: Rows, basis: Basis) -> Array:
        return quotient(*(rows[name] for name in self._columns(basis.by)))

    def _columns(self, by: str) -> tuple[str, str]:
        return older_table_column(self.table, by), Basis(by, improved=False).column("expected")


@dataclass(frozen=True, eq=False)
class _ByRates:
    """The row's new expected over its old, both without improvement."""

    keys: tuple[str, ...]
    rates: Floats  # By the codes of `keys`. Zero where the table has none.
    old_rates: Floats
    known: Array
    exposed: frozenset[str]  # The bases, by amount or count, on which a row shows its own old rate.
    multiples: Floats | None  # By the code of a census's rating.

    @property
    def fields(self) -> tuple[str, ...]:
        return self.keys if self.multiples is None else (*self.keys, RATING)

    def measures(self, basis: Basis) -> set[str]:
        plain = [Basis(by, improved=False) for by in {basis.by, "count"} & self.exposed]
        return {name for one in plain for name in (one.exposure, one.column("expected"))}

    def factor(self, rows: Rows, basis: Basis) -> Array:
        rates, plain = looked_up(self.rates, self.keys, rows.chunk), Basis(basis.by, improved=False)
        if basis.by not in self.exposed:
            return quotient(rates, looked_up(self.old_rates, self.keys, rows.chunk))
        if self.multiples is not None:
            rates = np.minimum(rates * looked_up(self.multiples, [RATING], rows.chunk), 1)
        return quotient(rates * rows[plain.exposure], rows[plain.column("expected")])

    def is_rated(self, chunk: Chunk) -> Array:
        return looked_up(self.known, self.keys, chunk)


@lru_cache(maxsize=16)
def on_table(study: Study, tables: TableSet) -> Study:
    if tables.name == study.table and families.find_family(tables.name):
        return study
    if why := why_no_other_table(study, tables):
        raise Unavailable(why)
    rebased = replace(
        study,
        content_id=hashlib.sha256(f"{study.content_id} {tables.name} {tables.digest}".encode()).hexdigest(),
        table=f"{tables.name} (as given now)" if tables.name == study.table else tables.name,
        rollups=with_even_rates(study),
        table_source=tables.source,
        rates=tables,
    )
    if _has_own_columns(study, tables):
        return replace(
            rebased, restatements=(_ByFileColumns(tables.file_columns),), table_notes=_notes(study, tables, 0)
        )
    by_rates = _by_rates(study, tables)
    unrated = (Exclusion("unrated", f"lives with no rate in {tables.name}", "", ""),)
    rebased = replace(rebased, restatements=(by_rates,), forced_exclusions=unrated, is_rated=by_rates.is_rated)
    query = Query(basis=study.bases[0].by, improvement=study.bases[0].improved)
    everyone, rated = (grouped(rebased, query, (), rules) for rules in ((), unrated))
    lacking = sum(sign * int(found.sums["rows"][0]) for sign, found in ((1, everyone), (-1, rated)) if found)
    return replace(rebased, forced_exclusions=unrated if lacking else (), table_notes=_notes(study, tables, lacking))


def with_even_rates(study: Study) -> tuple[RowSet, ...]:
    """The rollups whose rows each merge rows of one rate, so that a ratio of rates can be taken after summing.

    Σ E·q exceeds (Σ E)² ÷ Σ exposure unless q is the same throughout.
    """
    counts = [basis for basis in study.bases if basis.by == "count"]
    if not counts or "policies" not in study.rows.measures:
        return ()

    def figures(rows: Rows) -> list[tuple[str, Array]]:
        exact = sum(rows[basis.column("p2")] for basis in counts)
        even = sum(quotient(rows[basis.column("expected")] ** 2, rows["policies"]) for basis in counts)
        return [("exact", np.asarray(exact)), ("even", np.asarray(even))]

    def is_even(rollup: RowSet) -> bool:
        with reading(study):
            found = Scan({}, figures).over(rollup.sources, [()])
        return any(np.isclose(one.sums["exact"], one.sums["even"], rtol=1e-10, atol=0)[0] for one in found)

    return tuple(
        rollup
        for rollup in study.rollups
        if {"issue_age", "year"} & {*study.fields} <= {*rollup.fields}
        and "policies" in rollup.measures
        and is_even(rollup)
    )


def _by_rates(study: Study, tables: TableSet) -> _ByRates:
    keys = tuple(name for name in _KEYS if name in study.fields)
    sexes, smokers, bases = (study.domains.get(name, ["ANB"]) for name in _KEYS[:3])
    # A last row and column of NaN serve whatever lies outside a table.
    ages, durations = (
        np.array([number - first if 0 <= number - first < AGES else AGES for number in study.domains[name]])
        for name, first in (("issue_age", 0), ("duration", 1))
    )

    def laid_out(source: TableSet) -> Floats:
        rates = np.full((len(sexes), len(smokers), len(bases), len(ages), len(durations)), np.nan)
        for sex, smoker, basis in np.ndindex(rates.shape[:3]):
            if sexes[sex] in ("F", "M"):
                lives = sexes[sex], smokers[smoker] if smokers[smoker] in ("NS", "S") else "U"
                grid = source.grid(*lives, "ALB" if bases[basis] == "ALB" else "ANB")
                rates[sex, smoker, basis] = np.pad(grid, (0, 1), constant_values=np.nan)[np.ix_(ages, durations)]
        return rates if "age_basis" in keys else rates[:, :, 0]

    exposed = frozenset(basis.by for basis in study.bases if _has_exposure(study, basis.by))
    multiples = np.array(study.domains[RATING], float) if _is_rated(study) else None
    rates, old = laid_out(tables), laid_out(families.load_family(families.VBT_2015))
    known = np.isfinite(rates if exposed == {basis.by for basis in study.bases} else rates * old)
    return _ByRates(keys, np.nan_to_num(rates), np.nan_to_num(old), known, exposed, multiples)


def why_no_other_table(study: Study, tables: TableSet | None = None) -> str:
    if study.whole_cells:
        return "The published study has only the report's 116 cells, with no rows to put on another table."
    if tables and _has_own_columns(study, tables):
        return ""
    if "issue_age" not in study.fields:
        return f"The study '{study.name}' has no exact ages, so its rows cannot be put on another table."
    if study.table != VBT_2015 and not all(_has_exposure(study, basis.by) for basis in study.bases):
        return f"The study '{study.name}' has no exposure, so its rows cannot be put on another table."
    return ""


def _has_exposure(study: Study, by: str) -> bool:
    plain = Basis(by, improved=False)
    return {plain.exposure, plain.column("expected")} <= {*study.rows.measures}


def _has_own_columns(study: Study, tables: TableSet) -> bool:
    needed = {
        name
        for basis in study.bases
        for name in (older_table_column(tables.file_columns, basis.by), Basis(basis.by, False).column("expected"))
    }
    return needed <= {*study.rows.measures}


def _is_rated(study: Study) -> bool:
    if RATING not in study.fields or spelling.key(study.fields[RATING].label) != spelling.key(RATING_HEADER):
        return False
    return all(value.replace(".", "", 1).isdecimal() for value in study.values[RATING])


def _notes(study: Study, tables: TableSet, unrated_rows: int) -> tuple[str, ...]:
    own = _has_own_columns(study, tables)
    notes = [
        f"Expected claims on {tables.name} are "
        f"{'the file’s own' if own else 'each row’s, re-based by its ratio of rates'}."
    ]
    if any(basis.improved for basis in study.bases):
        notes.append("Improvement is still the study’s own scale, from 2015.")
    if not own and not {*study.values.get("age_basis", [""])} <= {"ANB", "ALB"}:
        notes.append("Age nearest birthday is assumed where no age basis is given.")
    if unrated_rows:
        notes.append(
            f"The table has no rate for {formats.counted(unrated_rows, 'row')} of the study, which are always left out."
        )
    return (" ".join(notes),)
