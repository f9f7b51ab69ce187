"""A census with a row for each policy and calendar year."""

import re

from analytics.errors import quoted
from analytics.files import sql
from analytics.ingest.census.codes import DEATH, IN_FORCE
from analytics.ingest.census.layout import ENDINGS
from analytics.ingest.census.reading import Census
from analytics.terms import formats
from analytics.terms.fields import FIELDS

_YEAR = r"(?:19|20)\d\d"
_YEAR_OR_ITS_END = re.compile(rf"(?i)(cy ?)?{_YEAR}(\.0)?|{_YEAR}\W?12\W?31( 00:00:00)?|(12\W31|31\W(12|dec))\W{_YEAR}")
_SHARE_EXPLAINED = 0.9  # Of the repeated ids, for a column to be taken as the year.


def by_year(census: Census) -> str:
    """The census as SQL, with the year of each row if it has one, and each termination in the year of its date."""
    rows = "census"
    if not census.yearly and (name := _year_column(census)):
        census.headers["observation_year"] = census.headers.pop(name)
        rows = f"(SELECT * REPLACE ({_year_in(name)} AS observation_year) FROM census)"
    if not census.yearly:
        return rows
    census.draft.notes.append(
        f"Each row is a policy in the year under {quoted(census.headers['observation_year'])}, and is exposed in "
        "that year only."
    )
    if not any(name in census.headers for name in ENDINGS):
        return _with_assumed_endings(rows)
    return _with_last_years(census, _with_late_reports(census, rows))


def _with_assumed_endings(rows: str) -> str:
    ended = f"status <> '{IN_FORCE}'"
    halfway = "issue_date + ((make_date(observation_year, 12, 31) - issue_date) // 2)::INTEGER"
    day = f"CASE WHEN year(issue_date) = observation_year THEN {halfway} ELSE make_date(observation_year, 7, 1) END"
    assumed = {"termination_date": f"CASE WHEN {ended} THEN {day} END", "is_assumed": f"is_assumed OR {ended}"}
    return f"(SELECT * REPLACE ({sql.aliased(assumed)}) FROM {rows})"


def _with_last_years(census: Census, rows: str) -> str:
    """Where a policy's last row tells of its end in the next year, which the census covers, it serves that year too."""
    connection = census.draft.connection
    connection.execute(f"""
        CREATE TABLE last_years AS
        SELECT * REPLACE (observation_year + 1 AS observation_year) FROM {rows} AS own
        ANTI JOIN {rows} AS later
            ON later.policy_id = own.policy_id AND later.observation_year = own.observation_year + 1
        WHERE status <> '{IN_FORCE}' AND year(termination_date) = observation_year + 1 AND policy_id IS NOT NULL
            AND year(termination_date) IN (SELECT DISTINCT observation_year FROM {rows})
    """)
    if not (added := sql.one_row(connection, "SELECT count(*) FROM last_years")[0]):
        return rows
    census.draft.notes.append(
        f"For {formats.counted(added, 'policy', 'policies')} with no row for the year of termination, one was added."
    )
    return f"(FROM {rows} UNION ALL BY NAME FROM last_years)"


def _year_in(name: str) -> str:
    return f"regexp_extract({sql.identifier(name)}, '{_YEAR}')::BIGINT"


def _year_column(census: Census) -> str | None:
    """Under whatever header, a column of years that tells apart the rows of one policy."""
    connection = census.draft.connection
    for name in (name for name in census.categories if name not in FIELDS):
        values = connection.execute(f"SELECT DISTINCT {sql.identifier(name)} FROM census").fetchall()
        if all(_YEAR_OR_ITS_END.fullmatch(value) for (value,) in values):
            rows, policies, told_apart = sql.one_row(
                connection,
                f"SELECT count(*), count(DISTINCT (policy_id, issue_date)), count(DISTINCT (policy_id, issue_date, "
                f"{_year_in(name)})) FROM census WHERE policy_id IS NOT NULL",
            )
            if told_apart - policies >= _SHARE_EXPLAINED * (rows - policies) > 0:
                return name
    return None


def _with_late_reports(census: Census, rows: str) -> str:
    """A death in December may first show in the next year's row, while its own year's row says in force."""
    connection = census.draft.connection
    connection.execute(f"""
        CREATE TABLE late AS
        SELECT policy_id, status, termination_date, claim_amount, observation_year, part, line FROM {rows}
        WHERE status <> '{IN_FORCE}' AND year(termination_date) < observation_year AND termination_date >= issue_date
        QUALIFY 1 = row_number() OVER (
            PARTITION BY policy_id ORDER BY status <> '{DEATH}', observation_year, part, line
        )
    """)
    if not sql.one_row(connection, "SELECT count(*) FROM late")[0]:
        return rows
    held = f"(SELECT DISTINCT observation_year FROM {rows})"
    [earlier] = sql.one_row(
        connection, f"SELECT count(*) FROM late WHERE status = '{DEATH}' AND year(termination_date) NOT IN {held}"
    )
    census.draft.notes.append(
        "A termination that is reported in a later year’s row counts in the year of its date."
        + (f" That leaves out {formats.counted(earlier, 'death')} of years that have no rows." if earlier else "")
    )
    overtaken = (
        "own.observation_year >= year(late.termination_date) AND own.observation_year < late.observation_year "
        f"AND (own.status = '{IN_FORCE}' OR (own.status <> '{DEATH}' AND late.status = '{DEATH}'))"
    )
    mended = {
        name: f"CASE WHEN {overtaken} THEN late.{name} ELSE own.{name} END"
        for name in ("status", "termination_date", "claim_amount")
    }
    # Where the policy has no row for the year of its termination, the late row serves as that.
    mended["observation_year"] = f"""CASE
        WHEN own.part = late.part AND own.line = late.line AND year(late.termination_date) IN {held} AND NOT EXISTS (
            FROM {rows} AS other
            WHERE other.policy_id = late.policy_id AND other.observation_year = year(late.termination_date)
        ) THEN year(late.termination_date) ELSE own.observation_year END"""
    joined = f"{rows} AS own LEFT JOIN late ON own.policy_id = late.policy_id"
    return f"(SELECT own.* REPLACE ({sql.aliased(mended)}) FROM {joined})"
