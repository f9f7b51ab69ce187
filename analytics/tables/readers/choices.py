"""What a table's file may leave open: the questions for its owner, and the answers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analytics.errors import InputError, Question, Remedy, quoted
from analytics.terms import spelling

# Each answer in words, and the value of the setting that gives it.
_AGE_ANSWERS = {"The age at issue": "issue", "The attained age": "attained"}
_UNIT_ANSWERS = {"Per 1,000": "1000", "Per 100 (percent)": "100", "Per 100,000": "100000", "Fractions of 1": "1"}
_SAY_WHICH_AGE = Remedy("Say whether it is the issue or the attained age", "table-age", choices=("issue", "attained"))
_POWER_OF_TEN = re.compile("10{0,6}")
_MOST_PARTS_LISTED = 12
_LONGEST_TITLE = 1000


@dataclass(frozen=True)
class TableReading:
    """The owner's answers, as typed. An empty one was not given."""

    age: str = ""  # What a bare "Age" beside durations means: "issue" or "attained".
    part: str = ""  # Which of a file's several tables is wanted. See `parts_named`.
    per: str = ""  # How many lives each rate is for, such as "1000".

    def __post_init__(self) -> None:
        if self.age and self.age.lower() not in _AGE_ANSWERS.values():
            raise InputError(f"Cannot read {quoted(self.age)} as the kind of age in the table.", _SAY_WHICH_AGE)
        if self.per and not _POWER_OF_TEN.fullmatch(self.per.replace(",", "")):
            raise InputError(
                f"Cannot read {quoted(self.per)} as the unit of the table’s rates.",
                Remedy("Give 1, 100, 1000 or another power of ten", "table-per"),
            )

    @property
    def unit(self) -> int | None:
        return int(self.per.replace(",", "")) if self.per else None


AS_IT_STANDS = TableReading()


def which_age(name: str, header: str) -> Question:
    return Question(
        f"{name} has rates by age and duration, and {quoted(header)} does not say which age.",
        _SAY_WHICH_AGE,
        asked=f"Is {quoted(header)} the age at issue, or the attained age?",
        flag="table-age",
        answers=_AGE_ANSWERS,
    )


def which_unit(problem: str, guess: str) -> Question:
    """`guess` is the likeliest unit, such as "1000"."""
    meaning = next(words for words, unit in _UNIT_ANSWERS.items() if unit == guess)
    return Question(
        problem,
        Remedy(f"If the rates are {meaning.lower()}, say so", "table-per", (guess,)),
        asked="In what unit are the rates?",
        flag="table-per",
        answers=_UNIT_ANSWERS,
        guess=guess,
    )


def which_part(problem: str, titles: Sequence[str], values: Sequence[str] = ()) -> Question:
    """Which of the tables with these titles is wanted. Each is chosen by its number, unless `values` names it."""
    values = values or [str(number) for number in range(1, len(titles) + 1)]
    titles_repeat = len(set(titles)) < len(titles)
    answers = {}
    for title, value in zip(titles, values, strict=True):
        words = f"{title} ({value})" if titles_repeat else title
        answers[words] = value
    return Question(
        f"{problem} The choices are: {_listed(answers)}.",
        Remedy("Choose one, such as the first", "table-part", (values[0],)),
        asked="The file holds several tables. Which one is wanted?",
        flag="table-part",
        answers=answers,
    )


def _listed(answers: Mapping[str, str]) -> str:
    """As in '1 for Employee; 2 for Annuitant'. A long list keeps its start and its last."""
    choices = [words if words == value else f"{value} for {words}" for words, value in answers.items()]
    if len(choices) > _MOST_PARTS_LISTED:
        choices = [*choices[: _MOST_PARTS_LISTED - 1], "…", choices[-1]]
    return "; ".join(choices)


def parts_named(part: str, titles: Sequence[str], *, numbered: bool = True) -> list[int]:
    """The indexes of the titles that `part` names: by a whole title, by number from 1, or by words that they hold."""
    part = part.strip()
    whole_matches = [index for index, title in enumerate(titles) if title.casefold() == part.casefold()]
    if whole_matches:
        return whole_matches
    numbers = [str(number) for number in range(1, len(titles) + 1)]
    if numbered and part in numbers:
        return [numbers.index(part)]
    slug = spelling.slug(part)
    if not slug:
        return []
    wanted = set(slug.split("-"))
    return [index for index, title in enumerate(titles) if wanted <= _words(title)]


def _words(title: str) -> set[str]:
    return set(spelling.slug(title, _LONGEST_TITLE).split("-")) - {""}
