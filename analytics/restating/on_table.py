"""A study on another expected table. Nothing is stored: each row is scaled, as it is summed, by its ratio of rates."""

import hashlib
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from analytics.engine.chunks import Array, Chunk
from analytics.engine.groups import looked_up
from analytics.engine.recipes import Rows, quotient
from analytics.engine.scan import Scan
from analytics.errors import Unavailable
from analytics.query import Query
from analytics.stats.moments import Floats
from analytics.store.integrity import reading_files
from analytics.store.study import VBT_2015, RowSet, Study
from analytics.summing.mix_factors import MixFactors
from analytics.summing.segments import grouped
from analytics.tables import families
from analytics.tables.rates import AGES, LOOKUP_KEYS, TableSet
from analytics.terms import formats, spelling
from analytics.terms.exclusions import Exclusion
from analytics.terms.fields import RATING, RATING_HEADER
from analytics.terms.measures import Basis, older_table_column

AGE_BASIS_ASSUMED = "Age nearest birthday is assumed where no age basis is given."


@dataclass(frozen=True, eq=False)
class _ByFileColumns:
    """The file has expected claims on that table too, so the factor is one of its columns over another."""

    table: str
    fields: tuple[str, ...] = ()

    def measures(self, basis: Basis) -> set[str]:
        return {*self._new_and_old(basis.by), *self._new_and_old("count")}

    def factor(self, rows: Rows, basis: Basis) -> Array:
        new, old = self._new_and_old(basis.by)
        return quotient(rows[new], rows[old])

    def _new_and_old(self, by: str) -> tuple[str, str]:
        return older_table_column(self.table, by), Basis(by, improved=False).column("expected")


@dataclass(frozen=True, eq=False)
class ByRates:
    """The factor is the row's new expected over its old, both without improvement.

    Where a row has its exposure, that is the new rate × exposure ÷ old expected, which is right whatever the old table
    was. Otherwise it is the new rate over the 2015 VBT's.
    """

    rate_fields: tuple[str, ...]  # The next three arrays have an axis for the codes of each of these.
    rates: Floats  # Zero where the table has none.
    vbt_rates: Floats
    has_rate: Array
    with_exposure: frozenset[str]  # Of "amount" and "count".
    multiples: Floats | None  # By the code of a census's substandard rating.

    @property
    def fields(self) -> tuple[str, ...]:
        if self.multiples is None:
            return self.rate_fields
        return (*self.rate_fields, RATING)

    def measures(self, basis: Basis) -> set[str]:
        needed = set()
        for by in {basis.by, "count"} & self.with_exposure:
            unimproved = Basis(by, improved=False)
            needed |= {unimproved.exposure, unimproved.column("expected")}
        return needed

    def factor(self, rows: Rows, basis: Basis) -> Array:
        return self.factor_at(looked_up(self.rates, self.rate_fields, rows.chunk), rows, basis)

    def factor_at(self, rates: Array, rows: Rows, basis: Basis) -> Array:
        """The factor if these are the rows' new rates."""
        if basis.by not in self.with_exposure:
            return quotient(rates, looked_up(self.vbt_rates, self.rate_fields, rows.chunk))
        if self.multiples is not None:
            rates = np.minimum(rates * looked_up(self.multiples, [RATING], rows.chunk), 1)
        unimproved = Basis(basis.by, improved=False)
        return quotient(rates * rows[unimproved.exposure], rows[unimproved.column("expected")])

    def is_rated(self, chunk: Chunk) -> Array:
        return looked_up(self.has_rate, self.rate_fields, chunk)


@lru_cache(maxsize=16)
def on_table(study: Study, tables: TableSet) -> Study:
    is_same_name = tables.name == study.table
    if is_same_name and families.find_family(tables.name):
        return study
    if why := why_no_other_table(study, tables):
        raise Unavailable(why)
    # The same rates can be kept again with other facts, which results depend on too.
    facts = (tables.year, tables.margin, tables.notes, tables.key_notes, tables.origin)
    restated = replace(
        study,
        content_id=hashlib.sha256(f"{study.content_id} {tables.name} {tables.digest} {facts}".encode()).hexdigest(),
        # A user's table may have been replaced under its name since the study was imported on it.
        table=f"{tables.name} (as given now)" if is_same_name else tables.name,
        rollups=with_even_rates(study),
        table_source=tables.source,
        rates=tables,
        class_map=None,
    )
    # Factors for the mix of business multiply whichever table the study is on.
    mix = [restatement for restatement in study.restatements if isinstance(restatement, MixFactors)]
    if _has_own_columns(study, tables):
        note = f"Expected claims on {tables.name} are the file’s own."
        return replace(restated, restatements=(_ByFileColumns(tables.file_columns), *mix), table_notes=(note,))

    rescaling = by_rates(study, tables)
    unrated = Exclusion("unrated", f"lives with no rate in {tables.name}", "", "")
    restated = replace(
        restated, restatements=(rescaling, *mix), forced_exclusions=(unrated,), is_rated=rescaling.is_rated
    )
    unrated_rows = _row_count(restated, []) - _row_count(restated, [unrated])
    if not unrated_rows:
        restated = replace(restated, forced_exclusions=())
    return replace(restated, table_notes=(_what_was_assumed(study, tables, unrated_rows), *tables.reading_notes))


def _row_count(study: Study, exclusions: list[Exclusion]) -> int:
    any_basis = study.bases[0]
    found = grouped(study, Query(basis=any_basis.by, improvement=any_basis.improved), (), exclusions)
    return int(found.sums["rows"][0]) if found else 0


def with_even_rates(study: Study) -> tuple[RowSet, ...]:
    """The rollups whose rows each merge rows of one rate, so that a ratio of rates can be taken after summing.

    The test is that Σ E·q, which is P2 by count, exceeds (Σ E)² ÷ Σ exposure unless q is the same throughout.
    """
    count_bases = [basis for basis in study.bases if basis.by == "count"]
    if not count_bases or "policies" not in study.rows.measures:
        return ()

    def figures(rows: Rows) -> list[tuple[str, Array]]:
        exact = sum(rows[basis.column("p2")] for basis in count_bases)
        if_even = sum(quotient(rows[basis.column("expected")] ** 2, rows["policies"]) for basis in count_bases)
        return [("exact", np.asarray(exact)), ("if_even", np.asarray(if_even))]

    def is_even(rollup: RowSet) -> bool:
        needed_fields = {"issue_age", "year"} & set(study.fields)
        if not needed_fields <= set(rollup.fields) or "policies" not in rollup.measures:
            return False
        with reading_files(study):
            totals = Scan({}, figures).over(rollup.sources, [()])
        return any(np.allclose(total.sums["exact"], total.sums["if_even"], rtol=1e-10, atol=0) for total in totals)

    return tuple(rollup for rollup in study.rollups if is_even(rollup))


def by_rates(study: Study, tables: TableSet) -> ByRates:
    rates = rates_by_code(study, tables)
    vbt_rates = rates_by_code(study, families.load_family(families.VBT_2015))
    has_rate = np.isfinite(rates)
    if not _has_all_exposure(study):
        has_rate &= np.isfinite(vbt_rates)
    return ByRates(
        rate_fields=tuple(name for name in LOOKUP_KEYS if name in study.fields),
        rates=np.nan_to_num(rates),
        vbt_rates=np.nan_to_num(vbt_rates),
        has_rate=has_rate,
        with_exposure=frozenset(basis.by for basis in study.bases if _has_exposure(study, basis.by)),
        multiples=np.array(study.domains[RATING], float) if _has_ratings(study) else None,
    )


def rates_by_code(study: Study, tables: TableSet) -> Floats:
    """The rates, with an axis for each of `LOOKUP_KEYS` that the study has. NaN where the table has none."""
    sexes = study.domains["sex"]
    smokers = study.domains["smoker"]
    age_bases = study.domains.get("age_basis", ["ANB"])
    table_rows = [_place_in_grid(age) for age in study.domains["issue_age"]]
    table_columns = [_place_in_grid(duration - 1) for duration in study.domains["duration"]]
    rates = np.full((len(sexes), len(smokers), len(age_bases), len(table_rows), len(table_columns)), np.nan)
    for sex, smoker, basis in np.ndindex(rates.shape[:3]):
        if sexes[sex] not in ("F", "M"):
            continue
        status = smokers[smoker] if smokers[smoker] in ("NS", "S") else "U"
        age_basis = "ALB" if age_bases[basis] == "ALB" else "ANB"
        grid = np.pad(tables.grid(sexes[sex], status, age_basis), (0, 1), constant_values=np.nan)
        rates[sex, smoker, basis] = grid[np.ix_(table_rows, table_columns)]
    if "age_basis" in study.fields:
        return rates
    return rates[:, :, 0]


def _place_in_grid(number: int) -> int:
    """Whatever lies outside a table is sent to a last row or column of NaN."""
    return number if 0 <= number < AGES else AGES


def why_no_other_table(study: Study, tables: TableSet | None = None) -> str:
    if study.whole_cells:
        return "The published study has only the report's 116 cells, with no rows to put on another table."
    if tables and _has_own_columns(study, tables):
        return ""
    if "issue_age" not in study.fields:
        return f"The study '{study.name}' has no exact ages, so its rows cannot be put on another table."
    if study.table != VBT_2015 and not _has_all_exposure(study):
        return f"The study '{study.name}' has no exposure, so its rows cannot be put on another table."
    return ""


def _has_exposure(study: Study, by: str) -> bool:
    unimproved = Basis(by, improved=False)
    return {unimproved.exposure, unimproved.column("expected")} <= set(study.rows.measures)


def _has_all_exposure(study: Study) -> bool:
    return all(_has_exposure(study, basis.by) for basis in study.bases)


def _has_own_columns(study: Study, tables: TableSet) -> bool:
    for basis in study.bases:
        new = older_table_column(tables.file_columns, basis.by)
        old = Basis(basis.by, improved=False).column("expected")
        if new not in study.rows.measures or old not in study.rows.measures:
            return False
    return True


def _has_ratings(study: Study) -> bool:
    """Whether the study has a census's own column of substandard multiples, and not just a column of a like name."""
    if RATING not in study.fields or spelling.key(study.fields[RATING].label) != spelling.key(RATING_HEADER):
        return False
    return all(value.replace(".", "", 1).isdecimal() for value in study.values[RATING])


def lacks_an_age_basis(study: Study) -> bool:
    return "age_basis" not in study.values or not set(study.values["age_basis"]) <= {"ANB", "ALB"}


def _what_was_assumed(study: Study, tables: TableSet, unrated_rows: int) -> str:
    sentences = [f"Expected claims on {tables.name} are each row’s, re-based by its ratio of rates."]
    if lacks_an_age_basis(study):
        sentences.append(AGE_BASIS_ASSUMED)
    if unrated_rows:
        rows = formats.counted(unrated_rows, "row")
        sentences.append(f"The table has no rate for {rows} of the study, which are always left out.")
    return " ".join(sentences)
