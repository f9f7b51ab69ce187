"""Faults that a user can mend, and notes that they should read. Each is a message and its remedies.

Code never looks at the words of a message. It looks at an error's class, or at its remedies' settings.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from analytics.terms.spelling import printable

_MOST_CHOICES_LISTED = 24
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Remedy:
    """One thing that a user can do about a fault or a note.

    `advice` says it in plain words, which are true on a page, in a terminal and in a notebook. The other fields say it
    as data, which a command shows as a flag and a page as a control:

        Remedy("Lift the exclusion of juveniles", "include", ("juvenile",))
        # In a terminal: "Lift the exclusion of juveniles (--include juvenile)."
        # On a page: "Lift the exclusion of juveniles.", and a button that does so.
    """

    advice: str  # A sentence without its full stop. It never names a flag.
    setting: str = ""  # What to set, spelled as its flag is without the leading dashes, as in "table-age".
    values: tuple[str, ...] = ()  # What to set it to: all of these together.
    choices: tuple[str, ...] = ()  # Or what it may be set to: any one of these.
    command: tuple[str, ...] = ()  # Or a command that does it: the words after "vbt".


@dataclass(frozen=True)
class Note:
    """Something that a user should know, and what they can do about it."""

    text: str
    remedies: tuple[Remedy, ...] = ()

    @classmethod
    def of(cls, note: "Note | str") -> "Note":
        return note if isinstance(note, Note) else cls(note)

    def __str__(self) -> str:
        sentences = [self.text, *(f"{remedy.advice}." for remedy in self.remedies)]
        return " ".join(sentence for sentence in sentences if sentence)


class InputError(Exception):
    """Something the user gave cannot be used. `message` names the cause, and `str()` adds the remedies' advice."""

    def __init__(self, message: str = "", *remedies: Remedy) -> None:
        super().__init__(message)
        self.message = message
        self.remedies = remedies

    @property
    def note(self) -> Note:
        return Note(str(self.message), self.remedies)

    def __str__(self) -> str:
        return str(self.note)


class Question(InputError):
    """A file can be read in more than one way, and only its owner knows which.

    `asked` is the question as a form puts it. `answers` gives, for each answer in words, the value of the setting
    `flag` that says so.
    """

    def __init__(
        self, message: str, *remedies: Remedy, asked: str, flag: str, answers: Mapping[str, str], guess: str = ""
    ) -> None:
        super().__init__(message, *remedies)
        self.asked = asked
        self.flag = flag
        self.answers = dict(answers)
        self.guess = guess


class Unavailable(InputError):
    """The request is sound, but this study cannot serve it."""


class EmptySelection(InputError):
    """The exclusions and filters leave no rows."""


class DamagedStudy(InputError):
    """A stored study cannot be read."""


class StudyOutOfReach(DamagedStudy):
    """The system will not let its files be read just now. Nothing is known to be wrong with them."""


class SupersededStudy(DamagedStudy):
    """Its files are gone because another command replaced or removed it."""

    @classmethod
    def named(cls, name: str) -> "SupersededStudy":
        return cls(f"The study '{name}' was replaced or removed meanwhile, and is left as it now is. Open it again.")


def quoted(value: object) -> str:
    """A user's text, made short and printable for a message."""
    text = printable(str(value)[: _LONGEST_QUOTE + 1])
    if len(text) > _LONGEST_QUOTE:
        return f"'{text[:_LONGEST_QUOTE]}…'"
    return f"'{text}'"


def unknown(kind: str, given: object, choices: Iterable[object]) -> InputError:
    """The fault of a name that is not among the choices. It lists them, and offers the nearest."""
    names = [str(choice) for choice in choices]
    by_lower_case = {name.lower(): name for name in names}
    close = get_close_matches(str(given).lower()[:_LONGEST_QUOTE], by_lower_case, n=1, cutoff=0.7)
    guess = f" Did you mean {by_lower_case[close[0]]}?" if close else ""
    if len(names) > _MOST_CHOICES_LISTED:
        names = [*names[:_MOST_CHOICES_LISTED], f"and {len(names) - _MOST_CHOICES_LISTED:,} more"]
    return InputError(f"Unknown {kind} {quoted(given)}.{guess} Choose from: {', '.join(names)}.")


def cannot_write(target: Path, error: Exception) -> InputError:
    may_be_open = isinstance(error, PermissionError) and target.is_file()
    advice = "Close it if it is open, or choose another place" if may_be_open else "Choose another place"
    return InputError(f"Cannot write {target}: {getattr(error, 'strerror', error)}.", Remedy(advice, "out"))
