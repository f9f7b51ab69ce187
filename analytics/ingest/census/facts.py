"""The facts of a policy, as SQL, from whichever columns a sheet gives them in.

Throughout, `given` holds the SQL for the value of each column that the sheet has, by our name for the column.
"""

from collections.abc import Mapping
from typing import NamedTuple

from analytics.files import sql
from analytics.ingest.census.codes import DEATH, IN_FORCE, UNSAID, WITHDRAWAL
from analytics.ingest.census.layout import COMPANY, ENDINGS, FACES, OWN_NAMES, WRITER

# The columns that hold a date or a year. Each is joined to the sheet's calendar (see days.py).
DATED = ("issue_date", "issue_year", "birth_date", "birth_year", *ENDINGS, "observation_year")


class _When(NamedTuple):
    """When something happened, as SQL. Both are NULL if the row does not say."""

    day: str
    year_only: str  # True if only the year was given, so that the day is an assumption.


def calendar_alias(name: str) -> str:
    """The name under which the calendar is joined for one of the DATED columns."""
    return f"{name}_calendar"


def facts(given: Mapping[str, str]) -> dict[str, str]:
    """The columns that every sheet of a census is brought to: its categories, and the facts of a policy."""
    issue = _when(given, "issue")
    birth = _when(given, "birth")
    status = _status(given)
    end = _end(given, status)
    issue_date, termination_date = _dates_in_order(issue, end)
    issue_age = _first_given(given, "SMALLINT", "issue_age")
    age_is_assumed = f"({issue_age} IS NULL AND {birth.year_only})"
    policy_count = given.get("policy_count", "1::DOUBLE")
    face_amount, claim_amount = _amounts_per_policy(given, policy_count)

    categories = {name: value for name, value in given.items() if name not in OWN_NAMES}
    return categories | {
        "policy_id": _policy_id(given),
        "status": status,
        "issue_date": issue_date,
        "termination_date": termination_date,
        "birth_date": _birth_date(given, birth, issue),
        "is_assumed": f"coalesce({issue.year_only} OR {end.year_only} OR {age_is_assumed}, false)",
        "observation_year": f"year({_first_given(given, 'DATE', 'observation_year')})",
        "issue_age": issue_age,
        "policy_count": policy_count,
        "face_amount": face_amount,
        "claim_amount": claim_amount,
        "rating": _first_given(given, "DOUBLE", "rating"),
    }


def _first_given(given: Mapping[str, str], sql_type: str, *names: str) -> str:
    """The first of these columns that the row fills, or else a NULL of that type."""
    values = [given[name] for name in names if name in given]
    values.append(f"NULL::{sql_type}")
    return f"coalesce({', '.join(values)})"


def _when(given: Mapping[str, str], event: str) -> _When:
    """The date of an event such as "issue", from the column issue_date or else from issue_year."""
    names = [name for name in (f"{event}_date", f"{event}_year") if name in given]
    day = _first_given(given, "DATE", *names)
    if not names:
        return _When(day, "NULL::BOOLEAN")
    cases = " ".join(f"WHEN {alias}.day IS NOT NULL THEN {alias}.year_only" for alias in map(calendar_alias, names))
    return _When(day, f"(CASE {cases} END)")


def _end(given: Mapping[str, str], status: str) -> _When:
    """When a policy ended: its termination date, or else the date of its death or its lapse, as its status says."""

    def chosen(of_termination: str, of_death: str, of_lapse: str) -> str:
        return f"""coalesce({of_termination}, CASE {status}
            WHEN '{DEATH}' THEN {of_death}
            WHEN '{WITHDRAWAL}' THEN {of_lapse}
            ELSE coalesce({of_death}, {of_lapse}) END)"""

    termination = _when(given, "termination")
    death = _when(given, "death")
    lapse = _when(given, "lapse")
    return _When(
        day=chosen(termination.day, death.day, lapse.day),
        year_only=chosen(termination.year_only, death.year_only, lapse.year_only),
    )


def _dates_in_order(issue: _When, end: _When) -> tuple[str, str]:
    """The dates of issue and of termination.

    If a policy ends in its year of issue, an assumed 1 July could put its end before its start. So an assumed end is
    put halfway from the issue to 31 December, and an assumed issue halfway from 1 January to a known end.
    """
    same_year = f"year({end.day}) = year({issue.day})"
    halfway_to_end = f"{end.day} - (dayofyear({end.day}) // 2)::INTEGER"
    halfway_from_issue = f"{issue.day} + ((make_date(year({issue.day}), 12, 31) - {issue.day}) // 2)::INTEGER"
    only_issue_is_assumed = f"{issue.year_only} AND NOT {end.year_only}"
    issue_date = f"CASE WHEN {only_issue_is_assumed} AND {same_year} THEN {halfway_to_end} ELSE {issue.day} END"
    termination_date = f"CASE WHEN {end.year_only} AND {same_year} THEN {halfway_from_issue} ELSE {end.day} END"
    return issue_date, termination_date


def _birth_date(given: Mapping[str, str], birth: _When, issue: _When) -> str:
    """A year of two digits that would put the birth after the issue belongs to the century before."""
    if "birth_date" not in given:
        return birth.day
    too_late = f"{calendar_alias('birth_date')}.short_year AND {birth.day} > {issue.day}"
    return f"({birth.day} - to_years(CASE WHEN {too_late} THEN 100 ELSE 0 END))::DATE"


def _amounts_per_policy(given: Mapping[str, str], policy_count: str) -> tuple[str, str]:
    """The face amount and the claim amount. Of several faces, the first that is not zero serves."""
    faces = [given[name] for name in FACES if name in given]
    nonzero_faces = [f"nullif({face}, 0)" for face in faces]
    face = f"coalesce({', '.join([*nonzero_faces, *faces, 'NULL::DOUBLE'])})"
    claim = _first_given(given, "DOUBLE", "claim_amount")
    if "total_face" in given and "face_amount" not in given:
        divisor = f"(CASE WHEN {policy_count} > 0 THEN {policy_count} ELSE 1 END)"
        return f"{face} / {divisor}", f"{claim} / {divisor}"
    return face, claim


def _policy_id(given: Mapping[str, str]) -> str:
    """The policy's number, joined to its companies and its segment where the sheet has them. It is NULL if blank."""
    if "policy_id" not in given:
        return "NULL::VARCHAR"
    pieces = [f"nullif(trim({given['policy_id']}), '')"]
    pieces += [f"ltrim(trim({given[name]}), '0')" for name in (COMPANY, WRITER, "segment_number") if name in given]
    return " || chr(31) || ".join(pieces)  # ASCII's unit separator, which no id holds.


def _status(given: Mapping[str, str]) -> str:
    """The column of statuses if there is one. Otherwise the first clue that a row gives decides, in the order below.

    Each column of flags has been read as a status where it says yes or no, and as UNSAID where it is blank.
    """
    if "status" in given:
        return f"({given['status']})"

    def said_by(name: str) -> str:
        return f"({given.get(name, sql.literal(UNSAID))})"

    cause = said_by("exit_cause")
    death_flag = said_by("death_flag")
    lapse_flag = said_by("lapse_flag")
    in_force_flag = said_by("in_force_flag")
    ended_on = _when(given, "termination").day
    died_on = _when(given, "death").day
    lapsed_on = _when(given, "lapse").day
    paid_without_cause = "false"
    if "exit_cause" in given and "claim_amount" in given:
        paid_without_cause = f"{given['claim_amount']} > 0"
    return f"""(CASE
        WHEN {cause} <> '{UNSAID}' THEN {cause}
        WHEN {lapsed_on} < {died_on} THEN '{WITHDRAWAL}'
        WHEN {death_flag} = '{DEATH}' OR ({death_flag} = '{UNSAID}' AND {died_on} IS NOT NULL) THEN '{DEATH}'
        WHEN {in_force_flag} = '{IN_FORCE}' THEN '{IN_FORCE}'
        WHEN {paid_without_cause} THEN '{DEATH}'
        WHEN '{WITHDRAWAL}' IN ({death_flag}, {lapse_flag}, {in_force_flag}) THEN '{WITHDRAWAL}'
        WHEN {lapse_flag} = '{UNSAID}' AND coalesce({lapsed_on}, {ended_on}) IS NOT NULL THEN '{WITHDRAWAL}'
        ELSE '{IN_FORCE}' END)"""
