"""What a column of a sheet is to be read as."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["number", "whole", "text"]  # A figure such as claims, a whole number such as an age, or a category.


@dataclass(frozen=True)
class Target:
    """Something that a column can be, such as the sex or the deaths."""

    name: str
    kind: Kind
    headers: tuple[str, ...] = ()  # The headers by which it is known.
    bounds: tuple[int, int] | None = None  # The least and the greatest that a whole number may be.
    optional: bool = False  # A blank stays unknown rather than becoming zero or an error.
    percent: bool = False  # It may be written as 150%.
    zero_when_blank: bool = False
    is_volume: bool = False  # On a row where every such column is zero or blank, any other blank number is zero too.


@dataclass(frozen=True)
class Column:
    """A column of a sheet, and what it has been found to be."""

    index: int  # From 0, at the left.
    header: str
    target: Target
