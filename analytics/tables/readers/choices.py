"""What the file of a table or a scale may leave open: the questions for its owner, and the answers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analytics.errors import InputError, Question, Remedy, quoted
from analytics.tables.readers.measures import Measure
from analytics.terms import formats, spelling
from analytics.terms.fields import FIELDS

# Each answer in words, and the value of the setting that gives it.
_AGE_ANSWERS = {"The age at issue": "issue", "The attained age": "attained"}
_UNIT_ANSWERS = {"Per 1,000": "1000", "Per 100 (percent)": "100", "Per 100,000": "100000", "Fractions of 1": "1"}
_SAY_WHICH_AGE = Remedy("Say whether it is the issue or the attained age", "table-age", choices=("issue", "attained"))
_MEASURE_ANSWERS = {
    Measure.DEATH_RATES: "Chances of death within a year (q)",
    Measure.CENTRAL_RATES: "Central death rates (m)",
    Measure.SURVIVORS: "The numbers, or the shares, still living at each age (l)",
    Measure.SURVIVAL: "Chances of living one more year (p)",
    Measure.IMPROVEMENT: "Yearly rates of improvement",
    Measure.COUNTS: "Counts of deaths",
}
_RECODE = re.compile(r"(?P<field>sex|smoker|age_basis)\s*:(?P<code>.*)=(?P<value>.+)", re.IGNORECASE)
_AND = "\n"  # Joins the values of an answer that needs its flag more than once.
_POWER_OF_TEN = re.compile("10{0,6}")
_MOST_PARTS_LISTED = 12
_LONGEST_TITLE = 1000


@dataclass(frozen=True)
class TableReading:
    """The owner's answers, as typed. An empty one was not given."""

    age: str = ""  # What a bare "Age" beside durations means: "issue" or "attained".
    part: str = ""  # Which of a file's several tables is wanted. See `parts_named`.
    per: str = ""  # How many lives each rate is for, such as "1000".
    holds: str = ""  # What the numbers are: the value of a `Measure`.
    mapping: tuple[str, ...] = ()  # Each is NAME=COLUMN, and says how a column is to be read.
    recodes: tuple[str, ...] = ()  # Each is FIELD:CODE=VALUE, and says what a code stands for.
    is_scale: bool = False  # Whether the file was given as a scale, and not as a table.
    is_shared: bool = False  # Whether the answers are for several files, so that one may have no need of some.

    def __post_init__(self) -> None:
        if self.age and self.age.lower() not in _AGE_ANSWERS.values():
            raise InputError(f"Cannot read {quoted(self.age)} as the kind of age in the table.", _SAY_WHICH_AGE)
        if self.per and not _POWER_OF_TEN.fullmatch(self.per.replace(",", "")):
            raise InputError(
                f"Cannot read {quoted(self.per)} as the unit of the {self.subject}’s rates.",
                Remedy("Give 1, 100, 1000 or another power of ten", self.flag("per")),
            )
        if self.holds and self.holds.lower() not in _MEASURE_ANSWERS:
            raise InputError(
                f"Cannot read {quoted(self.holds)} as what the {self.subject}’s file holds.",
                Remedy("Say what it holds", self.flag("holds"), choices=tuple(map(str, Measure))),
            )
        for pair in self.mapping:
            if not all(part.strip() for part in pair.partition("=")):
                raise InputError(
                    f"Cannot read {quoted(pair)} as a column and its name.",
                    Remedy("Write NAME=COLUMN", self.flag("map"), ("male=Hommes",)),
                )
        for recode in self.recodes:
            self._read_recode(recode)

    @classmethod
    def from_flags(cls, flags: Sequence[tuple[str, str]], subject: str) -> "TableReading":
        """The answers about a "table" or a "scale", among settings and their values. The last of each counts."""

        def every(answer: str) -> tuple[str, ...]:
            return tuple(value for name, value in flags if name == f"{subject}-{answer}")

        def last(answer: str) -> str:
            return next(reversed(every(answer)), "")

        return cls(
            last("age"), last("part"), last("per"), last("holds"), every("map"), every("recode"), subject == "scale"
        )

    @property
    def subject(self) -> str:
        return "scale" if self.is_scale else "table"

    def flag(self, answer: str) -> str:
        """The setting that gives an answer, such as "table-per"."""
        return f"{self.subject}-{answer}"

    @property
    def measure(self) -> Measure | None:
        return Measure(self.holds.lower()) if self.holds else None

    @property
    def pointed(self) -> list[tuple[str, str]]:
        """Each name, and the column that is to have it."""
        pairs = (pair.partition("=") for pair in self.mapping)
        return [(name.strip(), column.strip()) for name, _, column in pairs]

    def codes(self, field: str) -> dict[str, str]:
        """What the owner says that the field's codes stand for, by each code as `spelling.folded` gives it."""
        return {code: value for name, code, value in map(self._read_recode, self.recodes) if name == field}

    def require_no_columns(self, name: str) -> None:
        """For a file in a form that says itself what it holds, so that no answer is passed over in silence."""
        is_converted = self.measure not in (None, Measure.DEATH_RATES, Measure.IMPROVEMENT)
        if not self.is_shared and (self.mapping or self.recodes or is_converted):
            raise InputError(f"{name} is in a form that names its own rates. Say nothing of its columns or its codes.")

    def _read_recode(self, text: str) -> tuple[str, str, str]:
        if found := _RECODE.fullmatch(text.strip()):
            field = FIELDS[found["field"].lower()]
            value = field.canonical(found["value"])
            if value in field.known_values:
                return field.name, spelling.folded(found["code"]), value
        raise InputError(
            f"Cannot read {quoted(text)} as the meaning of a code of sex, smoker or age_basis.",
            Remedy("Write FIELD:CODE=VALUE", self.flag("recode"), ("sex:1=M",)),
        )

    @property
    def unit(self) -> int | None:
        return int(self.per.replace(",", "")) if self.per else None


AS_IT_STANDS = TableReading()
SCALE_AS_IT_STANDS = TableReading(is_scale=True)


def which_age(name: str, header: str) -> Question:
    return Question(
        f"{name} has rates by age and duration, and {quoted(header)} does not say which age.",
        _SAY_WHICH_AGE,
        asked=f"Is {quoted(header)} the age at issue, or the attained age?",
        flag="table-age",
        answers=_AGE_ANSWERS,
    )


def which_unit(problem: str, guess: str, reading: TableReading = AS_IT_STANDS) -> Question:
    """`guess` is the likeliest unit, such as "1000"."""
    meaning = next(words for words, unit in _UNIT_ANSWERS.items() if unit == guess)
    return Question(
        problem,
        Remedy(f"If the rates are {meaning.lower()}, say so", reading.flag("per"), (guess,)),
        asked="In what unit are the rates?",
        flag=reading.flag("per"),
        answers=_UNIT_ANSWERS,
        guess=guess,
    )


def which_part(
    problem: str, titles: Sequence[str], values: Sequence[str] = (), reading: TableReading = AS_IT_STANDS
) -> Question:
    """Which of the tables with these titles is wanted. Each is chosen by its number, unless `values` names it."""
    values = values or [str(number) for number in range(1, len(titles) + 1)]
    titles_repeat = len(set(titles)) < len(titles)
    answers = {}
    for title, value in zip(titles, values, strict=True):
        words = f"{title} ({value})" if titles_repeat else title
        answers[words] = value
    return Question(
        f"{problem} The choices are: {_listed(answers)}.",
        Remedy("Choose one, such as the first", reading.flag("part"), (values[0],)),
        asked="The file holds several tables. Which one is wanted?",
        flag=reading.flag("part"),
        answers=answers,
    )


def which_measure(problem: str, measures: Sequence[Measure], reading: TableReading) -> Question:
    """What the numbers are. A terminal is offered only the answers with which the file can be used."""
    usable = [Measure.IMPROVEMENT]
    if not reading.is_scale:
        usable = [measure for measure in measures if measure not in (Measure.IMPROVEMENT, Measure.COUNTS)]
    flag = reading.flag("holds")
    remedies = [
        Remedy(f"If they are {_MEASURE_ANSWERS[measure].lower()}, say so", flag, (measure.value,)) for measure in usable
    ]
    answers = {_MEASURE_ANSWERS[measure]: measure.value for measure in measures}
    return Question(problem, *remedies, asked="What are the numbers in the file?", flag=flag, answers=answers)


def which_columns(problem: str, asked: str, answers: Mapping[str, Sequence[str]], reading: TableReading) -> Question:
    """Each answer in words comes with all the NAME=COLUMN that give it."""
    return _one_of(problem, asked, answers, reading.flag("map"))


def which_code(problem: str, header: str, field: str, codes: Sequence[str], reading: TableReading) -> Question:
    """What the first of a column's unknown codes stands for. Two codes of sex are one question."""
    first, *others = codes
    if field == "sex" and len(others) == 1:
        asked = f"Under {quoted(header)}, which of {formats.listed(map(quoted, codes))} is male?"
        answers = {male: [f"sex:{male}=M", f"sex:{female}=F"] for male, female in (codes, codes[::-1])}
    else:
        asked = f"Under {quoted(header)}, what does {quoted(first)} stand for?"
        answers = {one.label: [f"{field}:{first}={one.value}"] for one in FIELDS[field].categories}
    return _one_of(problem, asked, answers, reading.flag("recode"))


def _one_of(problem: str, asked: str, answers: Mapping[str, Sequence[str]], flag: str) -> Question:
    remedies = [Remedy(spelling.printable(words), flag, tuple(values)) for words, values in answers.items()]
    if len(remedies) > _MOST_PARTS_LISTED:
        remedies = [*remedies[: _MOST_PARTS_LISTED - 1], Remedy("And so on"), remedies[-1]]
    joined = {words: _AND.join(values) for words, values in answers.items()}
    return Question(f"{problem} {asked}", *remedies, asked=asked, flag=flag, answers=joined)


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
