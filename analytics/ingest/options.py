"""What a user can say about any import."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from analytics.errors import InputError, Remedy, unknown
from analytics.files.numbers import POINT
from analytics.store.library import BUILT_IN, LONGEST_NAME
from analytics.terms import spelling

_EXTENSIONS = re.compile(r"(\.(gz|zip|txt|csv|tsv|tab|dat|psv|parquet|xls[xmb]?|ods))+$", re.IGNORECASE)


@dataclass(frozen=True)
class ImportOptions:
    """How to read a file, and what to call its study.

    For a file whose column "Geslacht" holds the sex, with 1 for men and 2 for women:

        ImportOptions("dutch", mapping=("sex=Geslacht",), recodes=("sex:1=M", "sex:2=F"))
    """

    name: str = ""  # If it is empty, the study is named after the first file.
    replace: bool = False  # Whether a study of that name may be replaced.
    mapping: tuple[str, ...] = ()  # Each is NAME=COLUMN, and says what a column holds.
    decimal: str | None = None  # The decimal mark, "." or ",". If it is None, the file's numbers must show which.
    sheets: tuple[str, ...] = ()  # The titles of the sheets to read. If there are none, all that hold data are read.
    recodes: tuple[str, ...] = ()  # Each is FIELD:CODE=VALUE, and says what a code stands for.

    def name_for(self, paths: Sequence[Path]) -> str:
        """The name that was given, or else the first file's name without its extensions."""
        if self.name:
            # A name of nothing but spaces is left as it is, for the library to refuse.
            return spelling.tidied(self.name) or self.name
        stem = _EXTENSIONS.sub("", paths[0].resolve().name)
        printable_stem = "".join(filter(str.isprintable, stem))
        name = spelling.tidied(printable_stem[:LONGEST_NAME]) or "study"
        if name.casefold() in BUILT_IN:
            return f"{name}-file"
        return name

    @property
    def flags(self) -> list[str]:
        """The options that shape the rows, as `Manifest.options` stores them."""
        flags = [f"--map={pair}" for pair in self.mapping]
        flags += [f"--sheet={title}" for title in self.sheets]
        flags += [f"--recode={recode}" for recode in self.recodes]
        if self.decimal == POINT:
            flags.append("--decimal=point")
        elif self.decimal:
            flags.append("--decimal=comma")
        return flags


def unknown_in_option(kind: str, given: str, choices: Iterable[object], remedy: Remedy) -> InputError:
    """The error for a word in an option that is none of its choices. `remedy` tells which option it was."""
    error = unknown(kind, given, choices)
    return InputError(error.message, *error.remedies, remedy)
