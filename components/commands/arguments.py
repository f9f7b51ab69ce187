"""What a Unix shell would have done to the arguments, and giving a command more of them."""

import glob
import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from os.path import expanduser, lexists

Command = Callable[..., None]
_OF_TEXT = ("--name", "--sheet", "--scenario", "--table-part")
_IN_HOME = re.compile(r"(--[\w-]+=)?(~(?:[/\\].*)?)")


def expanded(arguments: Sequence[str]) -> Iterator[str]:
    """With ~, * and ? expanded, wherever no file has that very name."""
    for before, word in pairwise(["", *arguments]):
        if before in _OF_TEXT:
            yield word
            continue
        if (home := _IN_HOME.fullmatch(word)) and not lexists(home[2]):
            word = (home[1] or "") + expanduser(home[2])  # noqa: PTH111
        is_pattern = re.search("[*?]", word) and not word.startswith("-") and not lexists(word)
        yield from (is_pattern and sorted(glob.glob(word.replace("[", "[[]")))) or [word]  # noqa: PTH207


def taking(command: Command, parameters: Iterable[inspect.Parameter]) -> Command:
    """The command, as Typer is to see it."""
    named = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    command.__signature__ = inspect.Signature(named)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in named}
    return command
