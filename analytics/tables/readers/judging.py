"""Whether a plain file holds what it was given as. Its words and its values are weighed, and doubt is a question."""

from collections.abc import Sequence
from dataclasses import dataclass

from analytics.errors import InputError, Remedy
from analytics.tables.readers.choices import TableReading, which_measure
from analytics.tables.readers.measures import NOUNS, Measure, Shape, measure_said
from analytics.tables.readers.rate_sheets import Rate
from analytics.terms import spelling

_MOST_PER_THOUSAND = 1000


class NotAScale(InputError):
    """A file that was given as a scale holds something else."""


@dataclass(frozen=True)
class Evidence:
    in_header: Measure | None  # What the headers of the columns that were read say.
    in_title: Measure | None
    shape: Shape
    is_select: bool = False  # Only mortality is given by duration.
    has_unit: bool = False
    in_its_unit: Shape | None = None  # The shape before the values were divided by their unit.
    names_px: bool = False  # Unlike the word 'survival', that symbol is always for one year.

    @classmethod
    def of(cls, rates: Sequence[Rate]) -> "Evidence":
        """From the rates of one sheet."""
        sheet = rates[0].sheet
        headers = " ; ".join(sheet.written[column] for column in {rate.column for rate in rates})
        return cls(
            in_header=sheet.measure or measure_said(headers),
            in_title=measure_said(f"{sheet.title} ; {sheet.caption}"),
            shape=Shape((rate.curve, rate.age, rate.value) for rate in rates),
            is_select=sheet.has_durations,
            has_unit=all(rate.unit for rate in rates),
            in_its_unit=Shape((rate.curve, rate.age, rate.as_written) for rate in rates),
            names_px="px" in spelling.key(headers),
        )

    @property
    def as_written(self) -> Shape:
        return self.in_its_unit or self.shape

    @property
    def said(self) -> Measure | None:
        """A header is nearer to the numbers than a title is, and so has the first say."""
        return self.in_header or self.in_title

    @property
    def source(self) -> str:
        if self.in_header and self.in_header == self.in_title:
            return "its title and its header say"
        return "its header says" if self.in_header else "its title says"

    @property
    def suggests_scale(self) -> bool:
        if self.is_select:
            return False
        if self.said:
            return self.said is Measure.IMPROVEMENT
        return self.shape.is_unlike_mortality() and not self.shape.falls_like_survival()


def measure_of_table(name: str, evidence: Evidence, reading: TableReading) -> Measure:
    """What a file that was given as a table holds. It is something from which rates of death can be had."""
    if reading.measure and not reading.is_shared:
        return _usable(name, reading.measure, "you say")
    doubt = _doubt_of_table(evidence)
    if not doubt:
        return _usable(name, evidence.said or Measure.DEATH_RATES, evidence.source)
    if reading.measure:
        return _usable(name, reading.measure, "you say")
    if not evidence.said and evidence.as_written.peaks_like_deaths():
        raise _not_a_table(name, Measure.COUNTS, "its values, which peak and then dwindle with age, show")
    why, likely = doubt
    raise which_measure(f"{name} {why}.", likely, reading)


def _doubt_of_table(evidence: Evidence) -> tuple[str, tuple[Measure, ...]] | None:
    """Why the owner must be asked, if they must, and what the numbers may be."""
    shape = evidence.shape
    said = evidence.said
    rates_or_scale = (Measure.DEATH_RATES, Measure.IMPROVEMENT)
    if said is Measure.CENTRAL_RATES:
        why = "seems to hold central death rates, which are higher than the chances of dying within the year"
        return why, (Measure.CENTRAL_RATES, Measure.DEATH_RATES)
    is_by_title_alone = not evidence.in_header
    if (said is Measure.SURVIVAL and not evidence.names_px) or (said is Measure.SURVIVORS and is_by_title_alone):
        why = "speaks of survival, which may be for one year or from the first age"
        return why, (Measure.SURVIVAL, Measure.SURVIVORS, Measure.DEATH_RATES)
    if said is Measure.IMPROVEMENT and is_by_title_alone and shape.rises_like_mortality(plainly=True):
        return "speaks of improvement, yet its values rise with age as mortality does", rates_or_scale
    if said is Measure.COUNTS and is_by_title_alone and max(evidence.as_written.values) <= 1:
        return "speaks of counts, yet none of its values is above 1", (Measure.DEATH_RATES, Measure.COUNTS)
    if said is Measure.DEATH_RATES and evidence.in_title is Measure.IMPROVEMENT and not shape.rises_like_mortality():
        return "speaks of improvement in its title, and of mortality in its header", rates_or_scale
    if said is Measure.DEATH_RATES and not is_by_title_alone:
        return None
    if evidence.is_select or said not in (None, Measure.DEATH_RATES):
        return None
    return _doubt_of_values(evidence)


def _doubt_of_values(evidence: Evidence) -> tuple[str, tuple[Measure, ...]] | None:
    shape = evidence.shape
    if evidence.as_written.falls_like_survival() or shape.is_as_high_as_survival():
        why = "has values that look like those of survival"
        if max(evidence.as_written.values) > 1:
            return why, (Measure.SURVIVORS, Measure.COUNTS, Measure.IMPROVEMENT, Measure.DEATH_RATES)
        return why, (Measure.SURVIVAL, Measure.SURVIVORS, Measure.IMPROVEMENT, Measure.DEATH_RATES)
    could_be_counts = (Measure.DEATH_RATES, Measure.COUNTS)
    if evidence.as_written.peaks_like_deaths():
        return "has values that peak and then dwindle with age, as counts of deaths do", could_be_counts
    if evidence.said:
        return None
    is_whole = all(value.is_integer() for value in shape.values) and max(shape.values) > 1
    if not evidence.has_unit and (is_whole or max(shape.values) > _MOST_PER_THOUSAND):
        return "does not say what its numbers are, and they may be counts of deaths", could_be_counts
    # A table of one number is a common way to check a calculation by hand, so it gets a note in place of a question.
    if shape.is_unlike_mortality() and not shape.is_one_number:
        why = "does not say what its rates are, and they do not run with age as mortality does"
        return why, (Measure.DEATH_RATES, Measure.IMPROVEMENT)
    return None


def _usable(name: str, measure: Measure, source: str) -> Measure:
    if measure in (Measure.IMPROVEMENT, Measure.COUNTS):
        raise _not_a_table(name, measure, source)
    return measure


def _not_a_table(name: str, measure: Measure, source: str) -> InputError:
    problem = f"{name} holds {NOUNS[measure]}, as {source}, and is not a table of yearly mortality rates."
    if measure is Measure.IMPROVEMENT:
        return InputError(problem, Remedy("Give it as a scale"))
    return InputError(problem, Remedy("Give a file of death rates"))


def require_scale(name: str, evidence: Evidence, reading: TableReading) -> None:
    """Raise unless a file that was given as a scale is one."""
    if evidence.is_select and evidence.said in (None, Measure.IMPROVEMENT):
        raise NotAScale(f"{name} has select rates: an improvement scale varies by sex, attained age and year alone.")
    if reading.measure is Measure.IMPROVEMENT or (not reading.measure and evidence.in_header is Measure.IMPROVEMENT):
        return
    if reading.measure:
        raise _not_a_scale(name, reading.measure, "you say")
    shape = evidence.shape
    said = evidence.said
    if evidence.in_title is Measure.IMPROVEMENT:
        if not shape.rises_like_mortality(plainly=not evidence.in_header):
            return
        why = "speaks of improvement, yet its values rise with age as mortality does"
    elif said is Measure.DEATH_RATES and not evidence.in_header and shape.is_unlike_mortality():
        why = "speaks of mortality, yet its values do not run with age as mortality does"
    elif said:
        raise _not_a_scale(name, said, evidence.source)
    elif shape.rises_like_mortality(plainly=True):
        raise _not_a_scale(name, Measure.DEATH_RATES, "its values, which rise steeply with age, show")
    elif shape.rises_like_mortality():
        why = "does not say what its rates are, and they rise with age as mortality does"
    elif shape.is_of_children:
        why = "does not say what its rates are, and has no adult ages by which to tell"
    else:
        return
    raise which_measure(f"{name} {why}.", (Measure.IMPROVEMENT, Measure.DEATH_RATES), reading)


def _not_a_scale(name: str, measure: Measure, source: str) -> InputError:
    problem = f"{name} holds {NOUNS[measure]}, as {source}, and is not an improvement scale."
    if measure is Measure.COUNTS:
        return NotAScale(problem)
    return NotAScale(problem, Remedy("Give it as a table"))
