"""The years to study: reading them, and asking for them."""

import re
from datetime import date

from analytics.errors import InputError, Question, quoted
from analytics.files import sql
from analytics.ingest.census.codes import DEATH, IN_FORCE
from analytics.ingest.census.reading import Census
from analytics.terms import formats

_MOST_YEARS = 100
_RECENT = 5


def read_years(text: str) -> range:
    found = re.fullmatch(r"\s*([12]\d{3})\s*(?:(?:\.\.|[-–])\s*([12]\d{3})\s*)?", text, re.ASCII)
    years = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
    if not 1 <= len(years) <= _MOST_YEARS:
        raise InputError(
            f"Cannot read {quoted(text)} as the years to study. Give the first and the last, as in --years 2016..2017."
        )
    return years


def years_question(census: Census, rows: str, problem: str) -> Question:
    """Years before the first death are not offered: a census seldom keeps those who died long ago."""
    ended = f"status <> '{IN_FORCE}' AND termination_date BETWEEN issue_date AND DATE '{date.today()}'"
    first_seen, last_seen, first_death, last_end, last_issue, rough = sql.one_row(
        census.draft.connection,
        f"SELECT min(observation_year), max(observation_year), "
        f"min(year(termination_date)) FILTER ({ended} AND status = '{DEATH}'), max(termination_date) FILTER ({ended}), "
        f"max(issue_date), bool_or(is_assumed) FROM {rows}",
    )
    if first_seen:
        first, last, whole, why = first_seen, last_seen, last_seen, "It has rows for"
    elif first_death:
        first, last, why = first_death, last_end.year, "From its first death to its last termination is"
        whole = last if rough or last_end.month == 12 or last_issue.year > last else max(first, last - 1)
    else:
        first = last = whole = (last_end or last_issue or date.today()).year
        why = ""
    first = max(first, last - _MOST_YEARS + 1)
    spans = [(first, whole), (first, last), (max(first, whole - _RECENT + 1), whole), (whole, whole)]
    answers = {formats.span(*span): f"{span[0]}..{span[1]}" for span in spans}
    best = next(iter(answers.values()))
    shown = (
        f" {why} {formats.span(first, last)}{', which may end in a part of a year' * (whole < last)}." if why else ""
    )
    return Question(
        f"{problem}{shown} Give the first and the last, as in --years {best}.",
        asked=f"For which whole calendar years does the census hold every policy and every death?{shown}",
        flag="years",
        answers=answers,
        guess=best if why else "",
    )
