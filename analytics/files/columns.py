"""What a column of a sheet is to be read as."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["number", "whole", "text"]


@dataclass(frozen=True)
class Target:
    """Something that a column can be."""

    name: str
    kind: Kind
    headers: tuple[str, ...] = ()
    bounds: tuple[int, int] | None = None
    optional: bool = False  # A blank stays unknown rather than becoming zero or an error.
    percent: bool = False
    zero_when_blank: bool = False
    is_volume: bool = False  # Where every such column is zero or blank, any other blank number is zero too.


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    target: Target
