"""What a table's file may leave open: the questions for its owner, and the answers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analytics.errors import InputError, Question, quoted, unknown
from analytics.terms import spelling

_AGES = {"The age at issue": "issue", "The attained age": "attained"}
_UNITS = {"Per 1,000": "1000", "Per 100 (percent)": "100", "Per 100,000": "100000", "Fractions of 1": "1"}
_MOST_LISTED = 12


@dataclass(frozen=True)
class TableReading:
    """--table-age, --table-part and --table-per, as typed."""

    age: str = ""
    part: str = ""
    per: str = ""

    def __post_init__(self) -> None:
        if self.age and self.age.lower() not in _AGES.values():
            raise unknown("--table-age", self.age, _AGES.values())
        if self.per and not re.fullmatch("10{0,6}", self.per.replace(",", "")):
            raise InputError(f"Cannot read --table-per {quoted(self.per)}. Give 1, 100, 1000 or another power of ten.")

    @property
    def unit(self) -> int | None:
        return int(self.per.replace(",", "")) if self.per else None


AS_IT_STANDS = TableReading()


def which_age(name: str, header: str) -> Question:
    asked = f"Is {quoted(header)} the age at issue, or the attained age?"
    return Question(
        f"{name} has rates by age and duration. {asked} Add --table-age issue or --table-age attained.",
        asked=asked,
        flag="table-age",
        answers=_AGES,
    )


def which_unit(problem: str, guess: str) -> Question:
    meaning = next(words for words, value in _UNITS.items() if value == guess).lower()
    return Question(
        f"{problem} If the rates are {meaning}, add --table-per {guess}.",
        asked="In what unit are the rates?",
        flag="table-per",
        answers=_UNITS,
        guess=guess,
    )


def which_part(problem: str, titles: Sequence[str], values: Sequence[str] = ()) -> Question:
    """A part is chosen by its number, unless `values` gives other names."""
    values = values or [str(number) for number in range(1, len(titles) + 1)]
    alike = len({*titles}) < len(titles)
    answers = {f"{title} ({value})" if alike else title: value for title, value in zip(titles, values, strict=True)}
    return Question(
        f"{problem} Choose one, as in --table-part {_typed(values[0])}: {_listed(answers)}.",
        asked="The file holds several tables. Which one is wanted?",
        flag="table-part",
        answers=answers,
    )


def _typed(value: str) -> str:
    return value if re.fullmatch(r"[\w.-]+", value) else f'"{value}"'


def _listed(answers: Mapping[str, str]) -> str:
    lines = [words if words == value else f"{value} for {words}" for words, value in answers.items()]
    return "; ".join(lines if len(lines) <= _MOST_LISTED else [*lines[: _MOST_LISTED - 1], "…", lines[-1]])


def parts_named(part: str, titles: Sequence[str], *, numbered: bool = True) -> list[int]:
    """The places of those that `part` names: by a whole title, by number from 1, or by words that the titles hold."""
    if whole := [place for place, title in enumerate(titles) if title.casefold() == part.strip().casefold()]:
        return whole
    if numbered and part.strip() in map(str, range(1, len(titles) + 1)):
        return [int(part) - 1]
    wanted = {*spelling.slug(part).split("-")}
    return [place for place, title in enumerate(titles) if wanted <= {*spelling.slug(title, 1000).split("-")} - {""}]
