"""Collecting every question that a reader has, by answering each and trying again."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from analytics.errors import InputError, Question, quoted
from analytics.files.sheets import Sheet, as_text, is_blank
from analytics.files.total_words import may_be_total
from analytics.ingest.guide.choices import Choices
from analytics.terms.fields import FIELDS

_MOST_QUESTIONS, _MOST_CODES = 40, 8
_FREE_TEXT = ("years",)
KEEP = "[keep]"  # An answer that needs no flag. No sheet can have this title.
_AND = "\n"
Result = TypeVar("Result")


@dataclass(frozen=True)
class Asked:
    key: str
    words: str
    flag: str
    answers: dict[str, str]
    answer: str  # Empty while it is open.
    guessed: bool

    def flags(self, value: str) -> Choices:
        return Choices().and_(*((self.flag, one) for one in value.split(_AND) if value != KEEP))

    @property
    def takes_any_text(self) -> bool:
        return self.flag in _FREE_TEXT


@dataclass
class Interview:
    """An open question takes its first answer for the time being, so that those behind it come to light."""

    choices: Choices
    given: Mapping[str, str]  # The user's answers, by each question's key.
    remembered: Choices
    asked: list[Asked] = field(default_factory=list)
    problem: str = ""
    likely: Collection[str] = ()  # Answers that the rows themselves point to.

    @property
    def is_open(self) -> bool:
        return not all(one.answer for one in self.asked)

    def note(self, question: Question) -> bool:
        """False for a question that its own answer has not settled."""
        answers = dict(question.answers)
        if question.flag == "sheet" and KEEP not in answers.values():
            answers["All of these"] = _AND.join(answers.values())
        values = list(answers.values())
        key = hashlib.sha256(repr((question.flag, question.asked)).encode()).hexdigest()[:8]
        if len(self.asked) >= _MOST_QUESTIONS or key in (one.key for one in self.asked) or not values:
            return False
        given = self.given.get(key, "")
        given = given if given in values or question.flag in _FREE_TEXT else ""
        given = given or next((value for value in self.remembered.all(question.flag) if value in values), "")
        answer = given or question.guess or next((value for value in values if value in self.likely), "")
        self.asked.append(Asked(key, question.asked, question.flag, answers, answer, not given))
        self.choices = self.choices.and_(*self.asked[-1].flags(answer or values[0]).flags)
        return True

    def _is_due(self, question: Question, only: Sequence[str]) -> bool:
        """Faults may be the doing of an answer that was only taken for the time being."""
        return (not only or question.flag in only) and not (question.flag == "set-aside" and self.is_open)

    def conduct(self, attempt: Callable[[Choices], Result], only: Sequence[str] = ()) -> Result | None:
        """With `only`, as on a sample, any other outcome than a question about those flags means nothing."""
        while True:
            try:
                return attempt(self.choices)
            except InputError as error:
                if isinstance(error, Question) and self._is_due(error, only) and self.note(error):
                    continue
                self.problem = "" if only or self.is_open else str(error)
                return None


def never_ended(sheet: Sheet, names: Sequence[str]) -> list[str]:
    """A status that never has a termination date, where others do, is likely to mean in force."""
    if not {"status", "termination_date"} <= {*names}:
        return []
    status, end = names.index("status"), names.index("termination_date")
    rows = [
        (as_text(row[status]).strip(), is_blank(row[end])) for _, row in sheet.sample if len(row) > max(status, end)
    ]
    ended = {word for word, is_open in rows if not is_open}
    return [f"{word}=inforce" for word, _ in rows if ended and word not in ended]


def which_sheet(sheets: Sequence[Sheet], choices: Choices) -> Iterator[Question]:
    titles = {sheet.title: sheet.title for sheet in sheets if sheet.title and not sheet.hidden}
    if len(titles) > 1 and not choices.all("sheet"):
        asked = "Which sheet is to be read?"
        yield Question(asked, asked=asked, flag="sheet", answers={"Those that hold data": KEEP} | titles, guess=KEEP)


def unknown_codes(sheet: Sheet, names: Sequence[str], choices: Choices) -> Iterator[Question]:
    """Grouped experience would keep these as they are, and each would make cohorts of its own."""
    for index, name in enumerate(names):
        if name not in ("sex", "smoker"):
            continue
        known = FIELDS[name]
        codes = sorted({as_text(cell).strip() for cell in sheet.sampled(index)})
        for code in codes if len(codes) <= _MOST_CODES else ():
            told = any(pair.casefold().startswith(f"{name}:{code}=".casefold()) for pair in choices.all("recode"))
            if known.canonical(code) not in known.known_values and not told and not may_be_total(code):
                answers = {one.label: f"{name}:{code}={one.value}" for one in known.categories}
                asked = f"Under {quoted(sheet.header[index])}, what does {quoted(code)} stand for?"
                yield Question(asked, asked=asked, flag="recode", answers=answers | {"Keep it as it is": KEEP})
