"""The years to study: reading them, and asking for them."""

import re
from dataclasses import dataclass
from datetime import date

from analytics.errors import InputError, Question, Remedy, quoted
from analytics.files import sql
from analytics.ingest.census.codes import DEATH, IN_FORCE
from analytics.ingest.census.reading import Census
from analytics.terms import formats

_MOST_YEARS = 100
_RECENT_YEARS = 5  # The length of the shorter period that is offered.
_DECEMBER = 12
_YEARS = re.compile(r"\s*(?P<first>[12]\d{3})\s*(?:(?:\.\.|[-–])\s*(?P<last>[12]\d{3})\s*)?", re.ASCII)


def read_years(text: str) -> range:
    """Read "2016..2017", "2016-2017" or a single year."""
    if found := _YEARS.fullmatch(text):
        first = int(found["first"])
        last = int(found["last"] or first)
        if first <= last < first + _MOST_YEARS:
            return range(first, last + 1)
    raise InputError(f"Cannot read {quoted(text)} as the years to study.", _give_years("2016..2017"))


def _give_years(example: str) -> Remedy:
    return Remedy("Give the first year and the last", "years", (example,))


@dataclass(frozen=True)
class _Coverage:
    """The years that a census seems to cover."""

    first: int
    last: int
    last_whole: int  # The year before `last`, if the census seems to stop partway through that.
    evidence: str = ""  # What shows it, as words that the years complete. It is empty if nothing does.


def years_question(census: Census, rows: str, problem: str) -> Question:
    """Ask which years to study, offering those that the policies in `rows` seem to cover. `problem` says why we ask."""
    covered = _coverage(census, rows)
    first = max(covered.first, covered.last - _MOST_YEARS + 1)
    first_recent = max(first, covered.last_whole - _RECENT_YEARS + 1)
    periods = [
        (first, covered.last_whole),
        (first, covered.last),
        (first_recent, covered.last_whole),
        (covered.last_whole, covered.last_whole),
    ]
    answers = {formats.span(start, end): f"{start}..{end}" for start, end in periods}
    best = f"{first}..{covered.last_whole}"

    finding = ""
    guess = ""
    if covered.evidence:
        guess = best
        finding = f" {covered.evidence} {formats.span(first, covered.last)}"
        if covered.last_whole < covered.last:
            finding += ", which may end in a part of a year"
        finding += "."
    return Question(
        f"{problem}{finding}",
        _give_years(best),
        asked=f"For which whole calendar years does the census hold every policy and every death?{finding}",
        flag="years",
        answers=answers,
        guess=guess,
    )


def _coverage(census: Census, rows: str) -> _Coverage:
    ended = f"status <> '{IN_FORCE}' AND termination_date BETWEEN issue_date AND DATE '{date.today()}'"
    first_observed, last_observed, first_death_year, last_end, last_issue, dates_are_assumed = sql.one_row(
        census.draft.connection,
        f"""
        SELECT min(observation_year),
               max(observation_year),
               min(year(termination_date)) FILTER ({ended} AND status = '{DEATH}'),
               max(termination_date) FILTER ({ended}),
               max(issue_date),
               bool_or(is_assumed)
        FROM {rows}
        """,
    )
    if first_observed:
        return _Coverage(first_observed, last_observed, last_observed, "It has rows for")
    if not first_death_year:
        year = (last_end or last_issue or date.today()).year
        return _Coverage(year, year, year)

    # Years before the first death are not offered: a census seldom keeps those who died long ago.
    last = last_end.year
    ends_with_whole_year = dates_are_assumed or last_end.month == _DECEMBER or last_issue.year > last
    last_whole = last if ends_with_whole_year else max(first_death_year, last - 1)
    return _Coverage(first_death_year, last, last_whole, "From its first death to its last termination is")
