"""A census with a row for each policy and calendar year.

Each row is exposed in its own year only. So a termination counts only if the row for the year of its date tells of it,
and the functions here, each of which takes and returns the rows as SQL, bring that about.
"""

import re

from analytics.errors import quoted
from analytics.files import sql
from analytics.ingest.census.codes import DEATH, IN_FORCE
from analytics.ingest.census.layout import ENDINGS
from analytics.ingest.census.reading import Census
from analytics.terms import formats
from analytics.terms.fields import FIELDS

_YEAR = r"(?:19|20)\d\d"
_YEAR_OR_ITS_END = re.compile(
    rf"""
    (cy\ ?)?{_YEAR}(\.0)?                # 2019, CY2019 or 2019.0
    | {_YEAR}\W?12\W?31(\ 00:00:00)?     # 2019-12-31
    | (12\W31|31\W(12|dec))\W{_YEAR}     # 12/31/2019 or 31-Dec-2019
    """,
    re.IGNORECASE | re.VERBOSE,
)
_SHARE_EXPLAINED = 0.9  # A column is taken as the year if it tells apart this share of the rows that repeat an id.


def by_year(census: Census) -> str:
    """The census as SQL, with the year of each row if it has one, and each termination in the year of its date."""
    rows = "census"
    if not census.yearly:
        name = _year_column(census)
        if not name:
            return rows
        census.headers["observation_year"] = census.headers.pop(name)
        rows = f"(SELECT * REPLACE ({_year_in(name)} AS observation_year) FROM census)"
    census.draft.notes.append(
        f"Each row is a policy in the year under {quoted(census.headers['observation_year'])}, and is exposed in "
        "that year only."
    )
    if not any(name in census.headers for name in ENDINGS):
        return _with_assumed_endings(rows)
    rows = _with_late_reports(census, rows)
    return _with_last_years(census, rows)


def _year_in(name: str) -> str:
    """SQL for the year that a column of text holds."""
    return f"regexp_extract({sql.identifier(name)}, '{_YEAR}')::BIGINT"


def _year_column(census: Census) -> str | None:
    """The name of a column of years, under whatever header, that tells apart the rows of one policy."""
    connection = census.draft.connection
    for name in census.categories:
        if name in FIELDS:
            continue
        values = connection.execute(f"SELECT DISTINCT {sql.identifier(name)} FROM census").fetchall()
        if not all(_YEAR_OR_ITS_END.fullmatch(value) for (value,) in values):
            continue
        rows, policies, policy_years = sql.one_row(
            connection,
            f"""
            SELECT count(*),
                   count(DISTINCT (policy_id, issue_date)),
                   count(DISTINCT (policy_id, issue_date, {_year_in(name)}))
            FROM census WHERE policy_id IS NOT NULL
            """,
        )
        repeats = rows - policies
        repeats_explained = policy_years - policies
        if repeats > 0 and repeats_explained >= _SHARE_EXPLAINED * repeats:
            return name
    return None


def _with_assumed_endings(rows: str) -> str:
    """Date each termination 1 July of its row's year or, in the year of issue, halfway from issue to 31 December."""
    ended = f"status <> '{IN_FORCE}'"
    halfway = "issue_date + ((make_date(observation_year, 12, 31) - issue_date) // 2)::INTEGER"
    day = f"CASE WHEN year(issue_date) = observation_year THEN {halfway} ELSE make_date(observation_year, 7, 1) END"
    assumed = {"termination_date": f"CASE WHEN {ended} THEN {day} END", "is_assumed": f"is_assumed OR {ended}"}
    return f"(SELECT * REPLACE ({sql.aliased(assumed)}) FROM {rows})"


def _with_late_reports(census: Census, rows: str) -> str:
    """Carry a termination that was reported late back to the year of its date.

    A death in December may first show in the next year's row, while its own year's row says in force.
    """
    connection = census.draft.connection
    # One late report for each policy: a death before a withdrawal, and then the earliest.
    connection.execute(f"""
        CREATE TABLE late AS
        SELECT policy_id, status, termination_date, claim_amount, observation_year, part, line FROM {rows}
        WHERE status <> '{IN_FORCE}' AND year(termination_date) < observation_year AND termination_date >= issue_date
        QUALIFY 1 = row_number() OVER (
            PARTITION BY policy_id ORDER BY status <> '{DEATH}', observation_year, part, line
        )
    """)
    [late_reports] = sql.one_row(connection, "SELECT count(*) FROM late")
    if not late_reports:
        return rows

    observed_years = f"(SELECT DISTINCT observation_year FROM {rows})"
    [deaths_left_out] = sql.one_row(
        connection,
        f"SELECT count(*) FROM late WHERE status = '{DEATH}' AND year(termination_date) NOT IN {observed_years}",
    )
    note = "A termination that is reported in a later year’s row counts in the year of its date."
    if deaths_left_out:
        note += f" That leaves out {formats.counted(deaths_left_out, 'death')} of years that have no rows."
    census.draft.notes.append(note)

    # The report corrects the rows from the year of termination up to its own. A death also overrides a withdrawal.
    is_outdated = (
        "own.observation_year >= year(late.termination_date) AND own.observation_year < late.observation_year "
        f"AND (own.status = '{IN_FORCE}' OR (own.status <> '{DEATH}' AND late.status = '{DEATH}'))"
    )
    corrected = {
        name: f"CASE WHEN {is_outdated} THEN late.{name} ELSE own.{name} END"
        for name in ("status", "termination_date", "claim_amount")
    }
    # Where the policy has no row for the year of its termination, the late row serves as that.
    corrected["observation_year"] = f"""CASE
        WHEN own.part = late.part AND own.line = late.line
            AND year(late.termination_date) IN {observed_years}
            AND NOT EXISTS (
                FROM {rows} AS other
                WHERE other.policy_id = late.policy_id AND other.observation_year = year(late.termination_date)
            )
        THEN year(late.termination_date) ELSE own.observation_year END"""
    joined = f"{rows} AS own LEFT JOIN late ON own.policy_id = late.policy_id"
    return f"(SELECT own.* REPLACE ({sql.aliased(corrected)}) FROM {joined})"


def _with_last_years(census: Census, rows: str) -> str:
    """If a policy's last row tells of its end in the next year, and the census covers that year, copy the row to it."""
    connection = census.draft.connection
    connection.execute(f"""
        CREATE TABLE last_years AS
        SELECT * REPLACE (observation_year + 1 AS observation_year) FROM {rows} AS own
        ANTI JOIN {rows} AS later
            ON later.policy_id = own.policy_id AND later.observation_year = own.observation_year + 1
        WHERE status <> '{IN_FORCE}' AND year(termination_date) = observation_year + 1 AND policy_id IS NOT NULL
            AND year(termination_date) IN (SELECT DISTINCT observation_year FROM {rows})
    """)
    [added] = sql.one_row(connection, "SELECT count(*) FROM last_years")
    if not added:
        return rows
    census.draft.notes.append(
        f"For {formats.counted(added, 'policy', 'policies')} with no row for the year of termination, one was added."
    )
    return f"(FROM {rows} UNION ALL BY NAME FROM last_years)"
