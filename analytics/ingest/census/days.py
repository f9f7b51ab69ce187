"""The dates of one sheet of a census. Each distinct spelling is read once, into a table."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

import pandas as pd

from analytics.errors import InputError, Question, quoted
from analytics.files import dates, sql
from analytics.ingest.draft import Draft

Fault = Callable[[str, str, str], InputError]  # From a column's name, a value in it, and what is wrong.
_MOST_DATES = 2_000_000
_ORDERS: dict[dates.Order, str] = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}


def make_calendar(
    draft: Draft, table: str, rows: str, names: Sequence[str], given: dates.Order | None, fault: Fault
) -> None:
    """A year alone is taken as 1 July, and marked `year_only`."""
    texts: dict[str, str] = {}  # Each spelling, and the first column that has it.
    for name in names:
        found = draft.connection.execute(f"SELECT DISTINCT {name} FROM {rows} LIMIT {_MOST_DATES}").fetchall()
        if len(found) == _MOST_DATES:
            raise fault(name, found[0][0], f"is one of over {_MOST_DATES:,} different values. Remove the times of day.")
        texts |= {text: name for (text,) in sorted(found) if text not in texts}
    order = given or dates.order_shown_by(texts)
    if order and not given:
        first = "day" if order == "dmy" else "month"
        draft.notes.append(f"The dates show that the {first} comes first. --date-format sets the order.")
    days = _read(texts, order)
    if len(days) < len(texts):
        raise _unread(texts, days, given, order, fault)
    read = [
        (text, day and day.isoformat(), dates.has_short_year(text), bool(dates.year_alone(text)))
        for text, day in days.items()
    ]
    typed = {"text": "VARCHAR", "day": "VARCHAR::DATE", "short_year": "BOOLEAN", "year_only": "BOOLEAN"}
    draft.connection.register("days", pd.DataFrame(read, columns=list(typed), dtype=object))
    columns = sql.aliased({name: f"{name}::{kind}" for name, kind in typed.items()})
    draft.connection.execute(f"CREATE TABLE {table} AS SELECT {columns} FROM days")


def _read(texts: Mapping[str, str], order: dates.Order | None) -> dict[str, date | None]:
    """Those that can be read."""
    days: dict[str, date | None] = {}
    for text in texts:
        try:
            year = dates.year_alone(text)
            days[text] = date(year, 7, 1) if year else dates.read_date(text, order)
        except (ValueError, OverflowError):
            continue
    return days


def _unread(
    texts: Mapping[str, str],
    days: Mapping[str, date | None],
    given: dates.Order | None,
    used: dates.Order | None,
    fault: Fault,
) -> InputError:
    """Only an order in which every date can be read is offered. If there is none, a date itself is at fault."""
    readings = {order: _read(texts, order) for order in _ORDERS}
    fitting = [order for order, read in readings.items() if len(read) == len(texts)]
    if not fitting:
        best = max(readings, key=lambda order: (len(readings[order]), order == used))
        text = next(text for text in texts if text not in readings[best])
        style = f" in the order {best}, as the rest are" if any(text in read for read in readings.values()) else ""
        return fault(texts[text], text, f"is not a date{style}. Correct it, and import again.")
    text = next(text for text in texts if text not in days)
    problem = (
        f"is not a date in the order {used}."
        if used
        else "could have the day or the month first, and no other date in this table says which."
    )
    advice = f"{'Give' if given else 'Add'} --date-format {' or '.join(fitting)}."
    return Question(
        str(fault(texts[text], text, f"{problem} {advice}")),
        asked=f"In what order is the date {quoted(text)} written?",
        flag="date-format",
        answers={_ORDERS[order]: order for order in fitting},
        guess=fitting[0] if len(fitting) == 1 else "",
    )
