"""A fault or a note as a terminal shows it: each remedy with the flag or the command that carries it out."""

from analytics.errors import Note, Remedy
from analytics.terms import formats
from analytics.terms.spelling import command_line


def with_flags(note: Note | str) -> str:
    note = Note.of(note)
    sentences = [note.text, *map(_sentence, note.remedies)]
    return " ".join(sentence for sentence in sentences if sentence)


def _sentence(remedy: Remedy) -> str:
    typed = _as_typed(remedy)
    return f"{remedy.advice} ({typed})." if typed else f"{remedy.advice}."


def _as_typed(remedy: Remedy) -> str:
    if remedy.command:
        return command_line(["vbt", *remedy.command])
    if not remedy.setting:
        return ""
    flag = f"--{remedy.setting}"
    if remedy.choices:
        return formats.listed([command_line([flag, choice]) for choice in remedy.choices], "or")
    if remedy.values:
        return " ".join(command_line([flag, value]) for value in remedy.values)
    return flag
