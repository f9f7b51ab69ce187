"""What an exhibit is: a titled table, perhaps with a figure, that a page, a command and an export all show alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from analytics.stats.positions import with_meaning
from analytics.terms import formats
from analytics.terms.measures import Basis
from components.exhibits.resting import RestsOn
from components.figures.few_deaths import (
    MARK,
)
from components.figures.theme import Figure

# Values by column key. A row may also have these keys:
#     "link"          what a click on it changes in the URL
#     "subtotal"      present if it adds up other rows
#     "thin_figures"  the keys of the columns whose figures rest on too little, and are marked with a dagger
#     "blanked"       the keys of the columns whose figures were taken out, for resting on too few deaths
Row = Mapping[str, Any]


def text_key(key: str) -> str:
    """The key under which a row may hold a figure's text, for its column's `from_row`."""
    return f"{key} as text"


@dataclass(frozen=True)
class Column:
    """Which value of each row a column holds, and how that is shown as text and in Excel."""

    key: str
    label: str
    shown: Callable[[Any], str] = str
    number_format: str = ""  # Excel's. Only a column of numbers has one.
    is_position: bool = False  # Whether it holds In CI, Above and the like, which are shown in their colours.
    from_row: Callable[[Row], str] | None = None  # In place of `shown`, where the text rests on other columns too.
    # The headings above its label, outermost first. Neighbouring columns share the headings that they have in common.
    over: tuple[str, ...] = ()
    is_total: bool = False  # Whether it adds up other columns.
    # In a cross table, whether it names the rows. A name that only repeats the row above is then shown once.
    names_rows: bool = False
    # In a cross table, what a click on one of its figures changes in the URL, on top of the row's own link.
    link: str | None = None

    @property
    def numeric(self) -> bool:
        return bool(self.number_format)

    @property
    def full_name(self) -> str:
        """With the headings above it, for where there is only one row of them."""
        return ", ".join(filter(None, (*self.over, self.label)))

    def text(self, row: Row) -> str:
        """For a reader. It is blank if the row has no such key, and a dash if the row's value is missing."""
        if self.key not in row:
            return ""
        if self.key in row.get("blanked", ()):
            return MARK
        if formats.is_missing(row[self.key]):
            return formats.MISSING
        if self.from_row:
            return self.from_row(row)
        return self.shown(row[self.key])

    def value(self, row: Row) -> float | str | None:
        """For a file: a number in full, and anything else as it reads."""
        if self.key in row.get("blanked", ()):
            return MARK
        given = row.get(self.key)
        if formats.is_missing(given):
            return None
        if self.numeric or self.is_position:
            return given
        return self.shown(given)


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Row]
    total: Row | None = None
    is_cross_table: bool = False  # Its layout carries meaning, so it is never sorted or paged.

    @property
    def all_rows(self) -> list[Row]:
        """The rows, and then the total if there is one."""
        return [*self.rows, self.total] if self.total else list(self.rows)

    @property
    def header(self) -> list[str]:
        return [column.full_name for column in self.columns]

    def texts(self) -> list[list[str]]:
        return [[column.text(row) for column in self.columns] for row in self.all_rows]


@dataclass(frozen=True)
class Exhibit:
    """One result as it is shown. If it has a figure, the table holds that figure's numbers."""

    name: str  # In the export's URL and file name.
    title: str
    caption: str  # The study and the settings that the figures rest on.
    table: Table
    figure: Figure | None = None
    notes: Sequence[str] = ()
    # Without it, a book that blanks small figures withholds the whole exhibit.
    rests_on: RestsOn | None = field(default=None, compare=False, repr=False)


# The usual kinds of column.

CREDIBILITY = Column("credibility", "Z", formats.credibility, "0.000")
BARE_POSITION = Column("status", "Position", is_position=True)  # For a table that has a column of meanings.


def count(key: str, label: str) -> Column:
    return Column(key, label, formats.whole, "#,##0")


def percent(key: str, label: str, places: int = 1) -> Column:
    number_format = f"{0:.{places}f}%"  # Such as "0.0%".
    return Column(key, label, lambda value: formats.percent(value, places), number_format)


def decimal(key: str, label: str, places: int = 2) -> Column:
    number_format = f"#,##{0:.{places}f}"  # Such as "#,##0.00".
    return Column(key, label, lambda value: formats.decimal(value, places), number_format)


def whole_or_decimal(key: str, label: str) -> Column:
    """For a mix of counts and other numbers: a whole number has no decimal places, and any other has two."""

    def shown(value: float) -> str:
        return formats.decimal(value, 0 if value.is_integer() else 2)

    return Column(key, label, shown, "#,##0.00")


def claims(key: str, label: str, basis: Basis) -> Column:
    """Dollars or deaths, as the basis has it."""
    number_format = "$#,##0;-$#,##0" if basis.by == "amount" else "#,##0.0"
    return Column(key, label, basis.format, number_format)


def position(key: str = "status", label: str = "Position") -> Column:
    """Where 100% lies, and what that means: "Above: table too high". A file of data has the position alone."""
    return Column(key, label, with_meaning, is_position=True)
