"""What a Unix shell would have done to the arguments, and giving a command more of them."""

import glob
import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from os.path import expanduser, lexists

Command = Callable[..., None]
_FLAGS_THAT_TAKE_TEXT = ("--name", "--sheet", "--scenario", "--table-part")  # Their values are never paths.
_IN_HOME = re.compile(r"(?P<flag>--[\w-]+=)?(?P<path>~(?:[/\\].*)?)")


def expanded(arguments: Sequence[str]) -> Iterator[str]:
    """With ~, * and ? expanded, wherever no file has that very name."""
    for before, word in pairwise(["", *arguments]):
        if before in _FLAGS_THAT_TAKE_TEXT:
            yield word
        else:
            yield from _matching_files(_with_home(word))


def _with_home(word: str) -> str:
    found = _IN_HOME.fullmatch(word)
    if not found or lexists(found["path"]):
        return word
    return (found["flag"] or "") + expanduser(found["path"])  # noqa: PTH111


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
