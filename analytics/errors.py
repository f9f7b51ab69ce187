"""Faults that a user can mend. Their messages are shown as they stand, so each names cause and fix."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from pathlib import Path

from analytics.terms.spelling import printable

_MOST_CHOICES_LISTED = 24
_LONGEST_QUOTE = 60


class InputError(Exception):
    """Something the user gave cannot be used."""


class Question(InputError):
    """A file can be read in more than one way, and only its owner knows which.

    The message is for a command line. `answers` gives, for each answer in words, the value of `flag` that says so.
    """

    def __init__(self, message: str, *, asked: str, flag: str, answers: Mapping[str, str], guess: str = "") -> None:
        super().__init__(message)
        self.asked, self.flag, self.answers, self.guess = asked, flag, dict(answers), guess


class Unavailable(InputError):
    """The request is sound, but this study cannot serve it."""


class EmptySelection(InputError):
    """The exclusions and filters leave no rows."""


class DamagedStudy(InputError):
    """A stored study cannot be read."""


class SupersededStudy(DamagedStudy):
    """Its files are gone because another command replaced or removed it."""

    @classmethod
    def named(cls, name: str) -> "SupersededStudy":
        return cls(f"The study '{name}' was replaced or removed meanwhile, and is left as it now is. Open it again.")


def quoted(value: object) -> str:
    """A user's text, made short and printable for a message."""
    text = printable(str(value)[: _LONGEST_QUOTE + 1])
    return f"'{text[:_LONGEST_QUOTE]}…'" if len(text) > _LONGEST_QUOTE else f"'{text}'"


def unknown(kind: str, given: object, choices: Iterable[object]) -> InputError:
    names = [str(choice) for choice in choices]
    by_lower_case = {name.lower(): name for name in names}
    close = get_close_matches(str(given).lower()[:_LONGEST_QUOTE], by_lower_case, n=1, cutoff=0.7)
    guess = f" Did you mean {by_lower_case[close[0]]}?" if close else ""
    listed = ", ".join(names[:_MOST_CHOICES_LISTED]) + (", …" if len(names) > _MOST_CHOICES_LISTED else "")
    return InputError(f"Unknown {kind} {quoted(given)}.{guess} Choose from: {listed}.")


def cannot_write(target: Path, error: Exception) -> InputError:
    advice = (
        "Close it if it is open, or choose" if isinstance(error, PermissionError) and target.is_file() else "Choose"
    )
    return InputError(f"Cannot write {target}: {getattr(error, 'strerror', error)}. {advice} another --out.")
