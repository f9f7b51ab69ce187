"""Collecting every question that a reader has, by answering each and trying again."""

import hashlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from analytics.errors import InputError, Note, Question, quoted
from analytics.files.sheets import Sheet, as_text, is_blank
from analytics.files.total_words import may_be_total
from analytics.ingest.guide.choices import Choices
from analytics.terms.fields import FIELDS

_MOST_QUESTIONS = 40
_MOST_CODES = 8  # A column with more distinct values is not asked about, one by one.
_FREE_TEXT = ("years",)
KEEP = "[keep]"  # An answer that needs no flag. No sheet can have this title.
_AND = "\n"  # Joins the values of an answer that needs its flag more than once.
Result = TypeVar("Result")


@dataclass(frozen=True)
class Asked:
    """A question as the guide shows it."""

    key: str  # The same whenever this question is asked, so that a URL can answer it.
    words: str
    flag: str
    answers: dict[str, str]  # Each in words, and its value.
    answer: str  # Empty while it is open.
    guessed: bool

    def flags(self, value: str) -> Choices:
        """The flags that give this answer."""
        if value == KEEP:
            return Choices()
        return Choices().and_(*((self.flag, part) for part in value.split(_AND)))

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
    fault: Note | None = None  # One that no answer can mend.
    likely: Collection[str] = ()  # Answers that the rows themselves point to.

    @property
    def is_open(self) -> bool:
        return not all(one.answer for one in self.asked)

    def note(self, question: Question) -> bool:
        """Add the question to those asked, and its answer to the choices. False if that would get no further."""
        answers = dict(question.answers)
        if question.flag == "sheet" and KEEP not in answers.values():
            answers["All of these"] = _AND.join(answers.values())
        values = list(answers.values())
        key = hashlib.sha256(repr((question.flag, question.asked)).encode()).hexdigest()[:8]
        is_repeated = any(earlier.key == key for earlier in self.asked)
        if len(self.asked) >= _MOST_QUESTIONS or is_repeated or not values:
            return False
        users_answer = self._users_answer(question, key, values)
        answer = users_answer or question.guess or next((value for value in values if value in self.likely), "")
        asked = Asked(key, question.asked, question.flag, answers, answer, guessed=not users_answer)
        self.asked.append(asked)
        self.choices = self.choices.and_(*asked.flags(answer or values[0]).flags)
        return True

    def _users_answer(self, question: Question, key: str, values: Sequence[str]) -> str:
        """What the user has said about this file, or else said about an earlier one."""
        given = self.given.get(key, "")
        if given and (given in values or question.flag in _FREE_TEXT):
            return given
        return next((value for value in self.remembered.all(question.flag) if value in values), "")

    def _is_due(self, question: Question, only: Sequence[str]) -> bool:
        if only and question.flag not in only:
            return False
        # While a question is open, faulty policies may be the doing of the answer that was taken for the time being.
        return not (question.flag == "set-aside" and self.is_open)

    def conduct(self, attempt: Callable[[Choices], Result], only: Sequence[str] = ()) -> Result | None:
        """Try, answer the question that is raised, and try again, until the attempt works or meets a plain fault.

        With `only`, as on a sample of the rows, any other outcome than a question about those flags means nothing.
        """
        while True:
            try:
                return attempt(self.choices)
            except InputError as error:
                if isinstance(error, Question) and self._is_due(error, only) and self.note(error):
                    continue
                self.fault = None if only or self.is_open else error.note
                return None


def never_ended(sheet: Sheet, names: Sequence[str]) -> list[str]:
    """A status that never has a termination date, where others do, is likely to mean in force."""
    if not {"status", "termination_date"} <= {*names}:
        return []
    status = names.index("status")
    end = names.index("termination_date")
    rows = [cells for _, cells in sheet.sample if len(cells) > max(status, end)]
    words = [as_text(cells[status]).strip() for cells in rows]
    ended = {word for word, cells in zip(words, rows, strict=True) if not is_blank(cells[end])}
    if not ended:
        return []
    return [f"{word}=inforce" for word in words if word not in ended]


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
        if len(codes) > _MOST_CODES:
            continue
        for code in codes:
            told = any(pair.casefold().startswith(f"{name}:{code}=".casefold()) for pair in choices.all("recode"))
            if known.canonical(code) not in known.known_values and not told and not may_be_total(code):
                answers = {one.label: f"{name}:{code}={one.value}" for one in known.categories}
                asked = f"Under {quoted(sheet.header[index])}, what does {quoted(code)} stand for?"
                yield Question(asked, asked=asked, flag="recode", answers=answers | {"Keep it as it is": KEEP})
