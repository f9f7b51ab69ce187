"""The years to study: reading them, asking for them, and checking that the census covers them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import pandas as pd

from analytics.errors import InputError, Question, Remedy, quoted
from analytics.files import sql
from analytics.ingest.census.codes import DEATH, IN_FORCE
from analytics.ingest.census.coverage import DOUBTFUL, MOST_YEARS, PLAIN, Shortage, part_years, shortages, yearly_counts
from analytics.ingest.census.reading import Census
from analytics.store.manifest import UNCOVERED_YEARS, Check
from analytics.terms import formats

_RECENT_YEARS = 5  # The length of the shorter period that is offered.
_DECEMBER = 12
_YEARS = re.compile(r"\s*(?P<first>[12]\d{3})\s*(?:(?:\.\.|[-–])\s*(?P<last>[12]\d{3})\s*)?", re.ASCII)


def read_years(text: str) -> range:
    """Read "2016..2017", "2016-2017" or a single year."""
    if found := _YEARS.fullmatch(text):
        first = int(found["first"])
        last = int(found["last"] or first)
        if first <= last < first + MOST_YEARS:
            return range(first, last + 1)
    raise InputError(f"Cannot read {quoted(text)} as the years to study.", _give_years("2016..2017"))


def _give_years(example: str) -> Remedy:
    return Remedy("Give the first year and the last", "years", (example,))


@dataclass(frozen=True)
class _Extent:
    """The years of which a census tells."""

    first: int
    last: int
    last_whole: int  # The year before `last`, if the census seems to stop partway through that.
    evidence: str = ""  # What shows it, as words that the years complete. It is empty if nothing does.


def years_question(census: Census, rows: str, problem: str) -> Question:
    """Ask which years to study, offering those that the policies in `rows` seem to cover. `problem` says why we ask."""
    extent = _extent(census, rows)
    first = max(extent.first, extent.last - MOST_YEARS + 1)
    whole_years = range(first, extent.last_whole + 1)
    covered = _best_covered(yearly_counts(census.draft.connection, rows, extent.last), whole_years)
    best = covered or whole_years
    periods = [best, range(first, extent.last + 1), best[-_RECENT_YEARS:], best[-1:]]
    answers = {formats.span(period[0], period[-1]): _written(period) for period in periods}

    finding = ""
    guess = ""
    if extent.evidence:
        finding = f" {extent.evidence} {formats.span(first, extent.last)}"
        if extent.last_whole < extent.last:
            finding += ", which may end in a part of a year"
        finding += "."
        if not covered:
            finding += " It does not seem to cover any year in full."
        else:
            guess = _written(covered)
            if covered != whole_years:
                finding += f" The longest period that it seems to cover in full is {_in_words(covered)}."
    return Question(
        f"{problem}{finding}",
        _give_years(_written(best)),
        asked=f"For which whole calendar years does the census hold every policy and every death?{finding}",
        flag="years",
        answers=answers,
        guess=guess,
    )


def years_check(census: Census, rows: str, years: range) -> Check:
    """Check that the policies in `rows` cover the years that are studied. The detail is a caveat on every result."""
    this_year = date.today().year
    counts = yearly_counts(census.draft.connection, rows, max(years[-1], this_year))
    unfinished = [year for year in years if year >= this_year and year in counts.index]
    past = counts[counts.index < this_year]
    short = shortages(past, years, PLAIN)
    short_years = {year for shortage in short for year in shortage.years}
    parts = {year: part for year, part in part_years(past, years, PLAIN).items() if year not in short_years}

    findings = [_shortage_in_words(shortage, has_deaths=past[DEATH].any()) for shortage in short]
    for year, (first_day, last_day) in parts.items():
        findings.append(f"In {year} it has deaths and terminations only from {_day(first_day)} to {_day(last_day)}.")
    if unfinished:
        findings.append(f"{_in_words(unfinished)} had not ended when it was imported, yet every day is exposed.")
    title = "Years that the census does not cover in full"
    if not findings:
        return Check(name=UNCOVERED_YEARS, title=title, outcome="passed")
    uncovered = sorted({*short_years, *parts, *unfinished})
    return Check(
        name=UNCOVERED_YEARS,
        title=title,
        outcome="found",
        count=len(uncovered),
        examples=[_in_words(run) for run in _runs(uncovered)],
        detail=f"The census does not seem to cover {_in_words(uncovered)} in full, so an A/E that includes that time "
        f"cannot be trusted. {' '.join(findings)}",
        remedies=(Remedy("Import it again, with only the years that it covers", "years"),),
    )


def _shortage_in_words(shortage: Shortage, *, has_deaths: bool) -> str:
    held = formats.counted(shortage.held, "death" if shortage.status == DEATH else "other termination")
    measure = "its other years suggest" if has_deaths else "the table suggests"
    return f"In {_in_words(shortage.years)} it has {held}, where {measure} about {formats.whole(shortage.due)}."


def _best_covered(counts: pd.DataFrame, years: range) -> range | None:
    """The longest run of these years that has ended, and that nothing puts in doubt. Of equals, it is the latest."""
    counts = counts[counts.index.isin(years) & (counts.index < date.today().year)]
    doubted = {year for shortage in shortages(counts, years, DOUBTFUL) for year in shortage.years}
    doubted.update(part_years(counts, years, DOUBTFUL))
    # A year in which nothing is exposed does no harm, and so does not break a run.
    runs = _runs(year for year in years if year not in doubted and year < date.today().year)
    return max(reversed(runs), key=len, default=None)


def _runs(years: Iterable[int]) -> list[range]:
    """Rising years, gathered into runs of consecutive ones."""
    runs: list[range] = []
    for year in years:
        if runs and runs[-1].stop == year:
            runs[-1] = range(runs[-1].start, year + 1)
        else:
            runs.append(range(year, year + 1))
    return runs


def _in_words(years: Iterable[int]) -> str:
    return formats.listed(formats.span(run[0], run[-1]) for run in _runs(years))


def _written(years: range) -> str:
    return f"{years[0]}..{years[-1]}"


def _day(day: date) -> str:
    return f"{day.day} {day:%B}"


def _extent(census: Census, rows: str) -> _Extent:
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
        return _Extent(first_observed, last_observed, last_observed, "It has rows for")
    if not first_death_year:
        year = (last_end or last_issue or date.today()).year
        return _Extent(year, year, year)

    # Years before the first death are not offered: a census seldom keeps those who died long ago.
    last = last_end.year
    ends_with_whole_year = dates_are_assumed or last_end.month == _DECEMBER or last_issue.year > last
    last_whole = last if ends_with_whole_year else max(first_death_year, last - 1)
    return _Extent(first_death_year, last, last_whole, "From its first death to its last termination is")
