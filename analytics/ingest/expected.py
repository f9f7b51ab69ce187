"""What an extract's "Expected" is, where its header does not say: amounts or deaths, and on which table."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from analytics.errors import InputError, Note, quoted
from analytics.files.columns import Column
from analytics.files.numbers import POINT, UnreadableNumber, read_number
from analytics.files.sheets import Sheet
from analytics.files.tidy import find_decimal
from analytics.ingest.draft import Draft
from analytics.ingest.headers import Layout
from analytics.store.rows import row_view
from analytics.store.study import VBT_2015
from analytics.tables import families
from analytics.tables.rates import join_on_rates
from analytics.terms import formats, spelling
from analytics.terms.fields import RATING
from analytics.terms.measures import BASES, Basis

OWN_TABLE = "file’s own table"
_UNITLESS = re.compile("actual|expected(w?mi|with.*|improved)?")
_BY_COUNT = {
    "claims": "deaths",
    **{Basis("amount", mi).column("expected"): Basis("count", mi).column("expected") for mi in (True, False)},
}
_RATES = (5e-5, 0.6)  # The least and the most that a table's rates can average.
_ROWS_COMPARED = 50_000
_NEAR = {False: 0.05, True: 0.15}  # By whether expected is improved, on a scale that we do not know.


def with_units(sheet: Sheet, layout: Layout, notes: list[Note | str]) -> list[Column]:
    """The sheet's columns. A bare "Actual" or "Expected" is an amount, unless the others show that it counts deaths."""
    held = {column.target.name: column for column in layout.columns(sheet, notes)}
    bare = {
        name: column
        for name, column in held.items()
        if name in _BY_COUNT and _BY_COUNT[name] not in held and _is_bare(spelling.key(column.header), layout)
    }
    expected = next((column for name, column in bare.items() if name != "claims"), None)
    if expected and _counts_deaths(sheet, expected, held):
        headers = formats.listed(quoted(column.header) for column in bare.values())
        notes.append(f"In {sheet.name}, the other columns show that deaths, not amounts, are counted under {headers}.")
        held |= {name: replace(column, target=layout.targets[_BY_COUNT[name]]) for name, column in bare.items()}
    return list(held.values())


def _is_bare(header: str, layout: Layout) -> bool:
    return bool(_UNITLESS.fullmatch(header)) and header not in layout.mapped


def _counts_deaths(sheet: Sheet, expected: Column, held: Mapping[str, Column]) -> bool:
    mark = find_decimal(sheet.sample, list(held.values())) or POINT

    def sampled(column: Column) -> float:
        total = 0.0
        for cell in sheet.sampled(column.index):
            with suppress(UnreadableNumber):
                total += read_number(cell, mark)
        return total

    exposures = {name: sampled(held[name]) for name in ("amount_exposed", "policies") if name in held}
    is_rate = {
        name: _RATES[0] <= sampled(expected) / exposure <= _RATES[1]
        for name, exposure in exposures.items()
        if exposure > 0
    }
    of_amounts, of_policies = is_rate.get("amount_exposed"), is_rate.get("policies")  # None where there is no such.
    if of_amounts or of_policies:
        return not of_amounts
    if of_policies is None and "deaths" in held and "claims" not in held:
        return True
    if of_amounts is None:
        return False
    raise InputError(
        f"{sheet.name}: {quoted(expected.header)} is no likely share of the exposure, so we cannot tell its unit. Give "
        "amounts in the same unit as the amount exposed. If it counts deaths, say so with "
        f"--map expected_count={quoted(expected.header)}, and name the actual ones with --map deaths=COLUMN."
    )


def name_table(draft: Draft) -> None:
    """Expected is taken to be on the 2015 VBT, unless no header says so and its rates are plainly others."""
    headers = (header for part in draft.parts for name, header in part.columns.items() if name.startswith("expected"))
    stated = any(re.search("vbt2015|2015vbt", spelling.key(header)) for header in headers)
    comparison = _against_the_vbt(draft)
    if comparison is None:
        draft.notes += [] if stated else [f"No header names the expected table, so it is taken to be the {VBT_2015}."]
    elif comparison and stated:
        draft.notes.append(f"{comparison}, though its header names that table. It is used as it stands.")
    elif comparison:
        draft.table = OWN_TABLE
        draft.notes.append(
            f"{comparison}, so it is called the {OWN_TABLE}. To test the {VBT_2015}, choose it (--table)."
        )


def _against_the_vbt(draft: Draft) -> str | None:
    """How expected differs from the table: empty if it does not, and None if there is no telling."""
    rows = row_view(draft.scratch, draft.parts)
    exposed = [basis for basis in BASES if {basis.exposure, basis.column("expected")} <= {*rows.measures}]
    if not exposed or "issue_age" not in rows.fields or RATING in rows.fields:
        return None
    basis = min(exposed, key=lambda basis: basis.improved)
    draft.connection.register("rates", families.load_family(families.VBT_2015).lookup())
    statement = (
        f"SELECT sum({basis.column('expected')}) / sum({basis.exposure} * rates.rate) "
        f"FROM (FROM {rows.sql} LIMIT {_ROWS_COMPARED}) AS source JOIN rates ON {join_on_rates('rates.age_basis')} "
        f"GROUP BY rates.age_basis HAVING sum({basis.exposure}) > 0"
    )
    ratios = [ratio for (ratio,) in draft.connection.execute(statement).fetchall()]
    nearest = min(ratios, key=lambda ratio: abs(ratio - 1), default=1)
    near = abs(nearest - 1) <= _NEAR[basis.improved]
    return "" if near else f"Expected is about {formats.percent(nearest, 0)} of what the {VBT_2015} gives"
