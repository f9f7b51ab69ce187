"""The facts of a policy, as SQL, from whichever columns a sheet gives them in."""

from collections.abc import Mapping

from analytics.ingest.census.codes import DEATH, IN_FORCE, UNSAID, WITHDRAWAL
from analytics.ingest.census.layout import COMPANY, ENDINGS, FACES, OWN_NAMES

DATED = ("issue_date", "issue_year", "birth_date", "birth_year", *ENDINGS, "observation_year")


def facts(given: Mapping[str, str]) -> dict[str, str]:
    """`given` is each column's value. One that is DATED is a row of the calendar, joined as its name and an s."""

    def first(kind: str, *names: str) -> str:
        return f"coalesce({', '.join([*(given[name] for name in names if name in given), f'NULL::{kind}'])})"

    def day(event: str) -> str:
        return first("DATE", f"{event}_date", f"{event}_year")

    def year_only(event: str) -> str:
        names = [name for name in (f"{event}_date", f"{event}_year") if name in given]
        cases = "".join(f"WHEN {name}s.day IS NOT NULL THEN {name}s.year_only " for name in names)
        return f"(CASE {cases}END)" if names else "NULL::BOOLEAN"

    status = _status(given, day("termination"), day("death"), day("lapse"))

    def at_exit(of_termination: str, of_death: str, of_lapse: str) -> str:
        own = f"CASE {status} WHEN '{DEATH}' THEN {of_death} WHEN '{WITHDRAWAL}' THEN {of_lapse} "
        return f"coalesce({of_termination}, {own} ELSE coalesce({of_death}, {of_lapse}) END)"

    events = ("termination", "death", "lapse")
    issued, ended, rough_end = day("issue"), at_exit(*map(day, events)), at_exit(*map(year_only, events))
    observed = first("DATE", "observation_year")
    # In the year of issue, an assumed date must not put the end before the start.
    same_year = f"year({ended}) = year({issued})"
    halfway = f"{issued} + ((make_date(year({issued}), 12, 31) - {issued}) // 2)::INTEGER"
    born = day("birth")
    if "birth_date" in given:
        too_late = f"birth_dates.short_year AND {born} > {issued}"
        born = f"({born} - to_years(CASE WHEN {too_late} THEN 100 ELSE 0 END))::DATE"
    count = given.get("policy_count", "1::DOUBLE")
    is_total = "total_face" in given and "face_amount" not in given
    share = f" / (CASE WHEN {count} > 0 THEN {count} ELSE 1 END)" if is_total else ""
    faces = [given[name] for name in FACES if name in given]
    age = first("SMALLINT", "issue_age")
    parts = [f"nullif(trim({given['policy_id']}), '')" if "policy_id" in given else "NULL::VARCHAR"]
    parts += [f"ltrim(trim({given[name]}), '0')" for name in (COMPANY, "segment_number") if name in given]
    rough = (year_only("issue"), rough_end, f"({age} IS NULL AND {year_only('birth')})")
    return {name: value for name, value in given.items() if name not in OWN_NAMES} | {
        "policy_id": " || chr(31) || ".join(parts),
        "status": status,
        "issue_date": f"CASE WHEN {year_only('issue')} AND NOT {rough_end} AND {same_year} "
        f"THEN {ended} - (dayofyear({ended}) // 2)::INTEGER ELSE {issued} END",
        "termination_date": f"CASE WHEN {rough_end} AND {same_year} THEN {halfway} ELSE {ended} END",
        "birth_date": born,
        "is_assumed": f"coalesce({' OR '.join(rough)}, false)",
        "observation_year": f"year({observed})",
        "issue_age": age,
        "policy_count": count,
        "face_amount": f"coalesce({', '.join([*(f'nullif({face}, 0)' for face in faces), *faces])}){share}",
        "claim_amount": first("DOUBLE", "claim_amount") + share,
        "rating": first("DOUBLE", "rating"),
    }


def _status(given: Mapping[str, str], ended: str, died: str, lapsed: str) -> str:
    """A flag's column holds a status where it says yes or no, and UNSAID where it is blank."""
    if "status" in given:
        return f"({given['status']})"
    cause, death, lapse, in_force = (
        f"({given.get(name, repr(UNSAID))})" for name in ("exit_cause", "death_flag", "lapse_flag", "in_force_flag")
    )
    paid = f"{given.get('claim_amount', '0')} > 0" if "exit_cause" in given else "false"
    return f"""(CASE
        WHEN {cause} <> '{UNSAID}' THEN {cause}
        WHEN {lapsed} < {died} THEN '{WITHDRAWAL}'
        WHEN {death} = '{DEATH}' OR ({death} = '{UNSAID}' AND {died} IS NOT NULL) THEN '{DEATH}'
        WHEN {in_force} = '{IN_FORCE}' THEN '{IN_FORCE}'
        WHEN {paid} THEN '{DEATH}'
        WHEN '{WITHDRAWAL}' IN ({death}, {lapse}, {in_force}) THEN '{WITHDRAWAL}'
        WHEN {lapse} = '{UNSAID}' AND coalesce({lapsed}, {ended}) IS NOT NULL THEN '{WITHDRAWAL}'
        ELSE '{IN_FORCE}' END)"""
