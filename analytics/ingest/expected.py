"""What an extract's "Expected" is, where its header does not say: amounts or deaths, and on which table."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from analytics import formats, spelling
from analytics.ingest.draft import Draft
from analytics.ingest.headers import Column, Target
from analytics.ingest.numbers import POINT, UnreadableNumber, read_number
from analytics.ingest.sheets import Sheet
from analytics.ingest.tidy import find_decimal
from analytics.measures import BASES, Basis
from analytics.store.rows import row_view
from analytics.store.study import VBT_2015
from analytics.tables import families
from analytics.tables.rates import join_on_rates

OWN_TABLE = "file’s own table"
_UNITLESS = re.compile("actual|expected(w?mi|with.*|improved)?")
_BY_COUNT = {
    "claims": "deaths",
    **{Basis("amount", mi).column("expected"): Basis("count", mi).column("expected") for mi in (True, False)},
}
_LOWEST_RATE = 5e-5  # No table's rates average less, so an expected this small against amounts is not an amount.
_ROWS_COMPARED = 50_000
_NEAR = {False: 0.05, True: 0.15}  # By whether expected is improved, on a scale that we do not know.


def with_units(
    sheet: Sheet, columns: Sequence[Column], targets: Mapping[str, Target], notes: list[str]
) -> list[Column]:
    """A bare "Actual" or "Expected" is an amount, unless the other columns show that it counts deaths."""
    held = {column.target.name: column for column in columns}
    bare = {
        name: column
        for name, column in held.items()
        if name in _BY_COUNT and _BY_COUNT[name] not in held and _UNITLESS.fullmatch(spelling.key(column.header))
    }
    expected = next((column for name, column in bare.items() if name != "claims"), None)
    if expected is None:
        return list(columns)
    if "claims" not in held:
        counts = "deaths" in held
    else:
        counts = "claims" in bare and _counts_deaths(sheet, expected, held)
        notes += [f"Against the exposure in {sheet.name}, Actual and Expected count deaths, and are read so."] * counts
    recast = {name: replace(column, target=targets[_BY_COUNT[name]]) for name, column in bare.items() if counts}
    return list((held | recast).values())


def _counts_deaths(sheet: Sheet, expected: Column, held: Mapping[str, Column]) -> bool:
    mark = find_decimal(sheet.sample, list(held.values())) or POINT

    def sampled(column: Column) -> float:
        total = 0.0
        for cell in sheet.sampled(column.index):
            with suppress(UnreadableNumber):
                total += read_number(cell, mark)
        return total

    if "amount_exposed" in held:
        return sampled(expected) < _LOWEST_RATE * sampled(held["amount_exposed"])
    return "policies" in held and sampled(expected) < 0.2 * sampled(held["policies"])


def name_table(draft: Draft) -> None:
    """Expected is taken to be on the 2015 VBT, unless no header says so and its rates are plainly others."""
    headers = (header for part in draft.parts for name, header in part.columns.items() if name.startswith("expected"))
    if any(re.search("vbt2015|2015vbt", spelling.key(header)) for header in headers):
        return
    rows = row_view(draft.folder, draft.parts)
    exposed = [basis for basis in BASES if {basis.exposure, basis.column("expected")} <= {*rows.measures}]
    if not exposed or "issue_age" not in rows.fields:
        draft.notes.append(f"No header names the expected table, so it is taken to be the {VBT_2015}.")
        return
    basis = min(exposed, key=lambda basis: basis.improved)
    draft.connection.register("rates", families.load_family(families.VBT_2015).lookup())
    statement = (
        f"SELECT sum({basis.column('expected')}) / sum({basis.exposure} * rates.rate) "
        f"FROM (FROM {rows.sql} LIMIT {_ROWS_COMPARED}) AS source JOIN rates ON {join_on_rates('rates.age_basis')} "
        f"GROUP BY rates.age_basis HAVING sum({basis.exposure}) > 0"
    )
    ratios = [ratio for (ratio,) in draft.connection.execute(statement).fetchall()]
    nearest = min(ratios, key=lambda ratio: abs(ratio - 1), default=1)
    if abs(nearest - 1) > _NEAR[basis.improved]:
        draft.table = OWN_TABLE
        draft.notes.append(
            f"Expected is about {formats.percent(nearest, 0)} of what the {VBT_2015} gives, so it is called the "
            f"{OWN_TABLE}. To test the {VBT_2015}, choose it as the table (--table)."
        )
