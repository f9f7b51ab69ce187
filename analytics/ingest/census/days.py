"""The dates of one sheet of a census. Each distinct spelling is read once, into a table that the rows are joined to."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date

import pandas as pd

from analytics.errors import InputError, Note, Question, Remedy, quoted
from analytics.files import dates, sql
from analytics.ingest.draft import Draft

# Takes a column's name and a value in it. Returns the subject of a sentence, which says where that value first
# stands and quotes it: "census.csv, line 6, column 'status': 'Gone'".
DescribeCell = Callable[[str, str], str]

_MOST_DATES = 2_000_000
_ORDERS: dict[dates.Order, str] = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}
# The columns of a calendar, and the SQL casts that give each its type.
_CALENDAR_TYPES = {"text": "VARCHAR", "day": "VARCHAR::DATE", "short_year": "BOOLEAN", "year_only": "BOOLEAN"}


def make_calendar(
    draft: Draft,
    table: str,
    rows: str,
    names: Sequence[str],
    given_order: dates.Order | None,
    describe_cell: DescribeCell,
) -> None:
    """Create the SQL table `table`, with a row for each spelling of a date in the columns `names` of `rows`.

    A row has the `text` and its `day`, which is NULL for a blank. `short_year` marks a year of two digits. A year that
    stands alone is taken as 1 July, and marked `year_only`.
    """
    column_by_text = _spellings(draft, rows, names, describe_cell)
    order = given_order
    if not order:
        order = dates.order_shown_by(column_by_text)
        if order:
            draft.notes.append(_order_note(order))
    days = _readable_days(column_by_text, order)
    if len(days) < len(column_by_text):
        raise _unreadable_date_error(column_by_text, order, describe_cell)

    calendar = []
    for text, day in days.items():
        iso_day = day.isoformat() if day else None
        calendar.append((text, iso_day, dates.has_short_year(text), bool(dates.year_alone(text))))
    draft.connection.register("days", pd.DataFrame(calendar, columns=list(_CALENDAR_TYPES), dtype=object))
    columns = sql.aliased({name: f"{name}::{kind}" for name, kind in _CALENDAR_TYPES.items()})
    draft.connection.execute(f"CREATE TABLE {table} AS SELECT {columns} FROM days")


def _spellings(draft: Draft, rows: str, names: Sequence[str], describe_cell: DescribeCell) -> dict[str, str]:
    """Each distinct spelling, and the first column that has it."""
    column_by_text: dict[str, str] = {}
    for name in names:
        found = draft.connection.execute(f"SELECT DISTINCT {name} FROM {rows} LIMIT {_MOST_DATES}").fetchall()
        texts = [text for (text,) in found]
        if len(texts) == _MOST_DATES:
            cell = describe_cell(name, texts[0])
            raise InputError(f"{cell} is one of over {_MOST_DATES:,} different values. Remove the times of day.")
        for text in sorted(texts):
            column_by_text.setdefault(text, name)
    return column_by_text


def _order_note(order: dates.Order) -> Note:
    first = "day" if order == "dmy" else "month"
    remedy = Remedy("If that is wrong, import again and give their order", "date-format")
    return Note(f"The dates show that the {first} comes first.", (remedy,))


def _readable_days(texts: Iterable[str], order: dates.Order | None) -> dict[str, date | None]:
    """The day that each text gives, or None for a blank. A text that is no date in this order is left out."""
    days: dict[str, date | None] = {}
    for text in texts:
        try:
            if year := dates.year_alone(text):
                days[text] = date(year, 7, 1)
            else:
                days[text] = dates.read_date(text, order)
        except (ValueError, OverflowError):
            continue
    return days


def _unreadable_date_error(
    column_by_text: Mapping[str, str], tried: dates.Order | None, describe_cell: DescribeCell
) -> InputError:
    """Ask for the order, offering only those in which every date can be read. If there is none, a date is at fault."""

    def first_unreadable(days: Mapping[str, date | None]) -> str:
        return next(text for text in column_by_text if text not in days)

    readings = {order: _readable_days(column_by_text, order) for order in _ORDERS}
    fitting = [order for order, days in readings.items() if len(days) == len(column_by_text)]
    if not fitting:
        best = max(readings, key=lambda order: (len(readings[order]), order == tried))
        text = first_unreadable(readings[best])
        problem = "is not a date"
        if any(text in days for days in readings.values()):
            problem += f" in the order {best}, as the rest are"
        return InputError(f"{describe_cell(column_by_text[text], text)} {problem}. Correct it, and import again.")

    text = first_unreadable(_readable_days(column_by_text, tried))
    if tried:
        problem = f"is not a date in the order {tried}"
    else:
        problem = "could have the day or the month first, and no other date in this table says which"
    return Question(
        f"{describe_cell(column_by_text[text], text)} {problem}.",
        Remedy("Give the order of the dates", "date-format", choices=tuple(fitting)),
        asked=f"In what order is the date {quoted(text)} written?",
        flag="date-format",
        answers={_ORDERS[order]: order for order in fitting},
        guess=fitting[0] if len(fitting) == 1 else "",
    )
