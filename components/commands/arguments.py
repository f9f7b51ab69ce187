"""What a Unix shell would have done to the arguments, and giving a command more of them."""

import glob
import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from os.path import expanduser, lexists

from analytics.store.library import Library
from analytics.store.scale_catalogue import scale_folder
from analytics.store.table_catalogue import table_folder

Command = Callable[..., None]
# Their values are never paths.
_FLAGS_THAT_TAKE_TEXT = (
    "--name",
    "--sheet",
    "--scenario",
    "--map",
    "--recode",
    "--status",
    "--table-part",
    "--table-map",
    "--table-recode",
    "--scale-part",
    "--scale-map",
    "--scale-recode",
)
_FLAGS_THAT_TAKE_PATHS = ("--out", "--adjust")
_FLAGS_THAT_TAKE_A_TABLE = ("--table", "--against")
_FLAGS_THAT_TAKE_A_SCALE = ("--scale", "--improvement")
_COMMANDS_THAT_TAKE_NAMES = (("studies",), ("tables", "remove"), ("scales", "remove"))
_COMMANDS_THAT_TAKE_PATHS = (("import",), ("tables", "add"), ("tables", "interpolate"), ("scales", "add"))
_IN_HOME = re.compile(r"~(?:[/\\].*)?")


def expanded(arguments: Sequence[str]) -> Iterator[str]:
    """With ~, * and ? expanded, wherever no file, study, table or scale has that very name."""
    for before, word in pairwise(["", *arguments]):
        if word.startswith("--") and "=" in word:
            flag, _, value = word.partition("=")
            yield word if _stands_as_typed(arguments, flag, value) else f"{flag}={_with_home(value)}"
        elif _stands_as_typed(arguments, before, word):
            yield word
        else:
            yield from _matching_files(_with_home(word))


def _stands_as_typed(arguments: Sequence[str], before: str, word: str) -> bool:
    """`before` is the flag that the word belongs to, if it belongs to one."""
    if not re.search("[~*?]", word) or before in _FLAGS_THAT_TAKE_TEXT:
        return True
    if before in _FLAGS_THAT_TAKE_A_TABLE:
        return table_folder(Library()).was_given_as(word)
    if before in _FLAGS_THAT_TAKE_A_SCALE:
        return scale_folder(Library()).was_given_as(word)
    if before in _FLAGS_THAT_TAKE_PATHS or _is_among(arguments, _COMMANDS_THAT_TAKE_PATHS):
        return False
    return _is_among(arguments, _COMMANDS_THAT_TAKE_NAMES) or Library().has(word)


def _is_among(arguments: Sequence[str], commands: Iterable[tuple[str, ...]]) -> bool:
    return any(tuple(arguments[: len(command)]) == command for command in commands)


def _with_home(word: str) -> str:
    if not _IN_HOME.fullmatch(word) or lexists(word):
        return word
    return expanduser(word)  # noqa: PTH111


def _matching_files(word: str) -> list[str]:
    """The word itself, unless it is a pattern that some files match. Square brackets are taken literally."""
    is_pattern = re.search("[*?]", word) and not word.startswith("-") and not lexists(word)
    if not is_pattern:
        return [word]
    return sorted(glob.glob(word.replace("[", "[[]"))) or [word]  # noqa: PTH207


def taking(command: Command, parameters: Iterable[inspect.Parameter]) -> Command:
    """The command with these parameters in place of its own, which is how Typer learns of its flags."""
    named = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    command.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in named}
    return command
