"""What a user can say about any import."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from analytics.files.numbers import POINT
from analytics.store.library import BUILT_IN, LONGEST_NAME
from analytics.terms import spelling


@dataclass(frozen=True)
class ImportOptions:
    name: str = ""
    replace: bool = False
    mapping: tuple[str, ...] = ()
    decimal: str | None = None
    sheets: tuple[str, ...] = ()
    recodes: tuple[str, ...] = ()

    def name_for(self, paths: Sequence[Path]) -> str:
        if self.name:
            return spelling.tidied(self.name) or self.name
        stem = re.sub(
            r"(\.(gz|zip|txt|csv|tsv|tab|dat|psv|parquet|xls[xmb]?|ods))+$",
            "",
            paths[0].resolve().name,
            flags=re.IGNORECASE,
        )
        name = spelling.tidied("".join(filter(str.isprintable, stem))[:LONGEST_NAME]) or "study"
        return f"{name}-file" if name.casefold() in BUILT_IN else name

    @property
    def flags(self) -> list[str]:
        decimal = [f"--decimal={'point' if self.decimal == POINT else 'comma'}"] if self.decimal else []
        repeated = {"map": self.mapping, "sheet": self.sheets, "recode": self.recodes}
        return [*(f"--{flag}={value}" for flag, values in repeated.items() for value in values), *decimal]
