"""Blanking the figures that rest on fewer deaths than a book's author allows.

Each exhibit says what its figures rest on (exhibits/resting.py). One that does not say is withheld whole.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from analytics.terms import formats
from components.exhibits.model import Column, Exhibit, Row, Table, text_key
from components.exhibits.resting import ALWAYS_ENOUGH, Deaths, RestsOn, fewest
from components.figures.few_deaths import BLANKED, MARK, is_too_few

_TOTALS_REMAIN = "Totals and verdicts still include them, so one may be found by subtraction."


def blanked(exhibit: Exhibit, least_deaths: int) -> Exhibit:
    """The exhibit with no figure that rests on fewer deaths, and with notes that say what is gone."""
    rests_on = exhibit.rests_on
    if least_deaths <= 0:
        return exhibit
    if rests_on is None:
        return _withheld(exhibit, RestsOn(None, bare_title="A blanked exhibit"), _too_few([None], least_deaths))
    if is_too_few(rests_on.deaths, least_deaths):
        return _withheld(exhibit, rests_on, _too_few([rests_on.deaths], least_deaths))
    table, short_deaths = _blanked_table(exhibit.table, rests_on, least_deaths)
    too_few = _too_few(short_deaths, least_deaths)
    if short_deaths and rests_on.short_row == "withholds all":
        return _withheld(exhibit, rests_on, too_few)

    notes = [note for note in exhibit.notes if not is_too_few(rests_on.in_notes.get(note, least_deaths), least_deaths)]
    if len(notes) < len(exhibit.notes):
        notes.append(f"A note is left out, since it may speak of {_fewer_than(least_deaths)}.")
    if short_deaths and rests_on.short_row == "left out":
        notes.append(f"Rows that rest on {too_few} are left out. {_TOTALS_REMAIN}")
    elif short_deaths:
        notes.append(f"{MARK} Blanked: figures that rest on {too_few}. {_TOTALS_REMAIN}")

    figure = exhibit.figure
    if figure and (short_deaths or is_too_few(rests_on.in_picture, least_deaths)):
        figure = rests_on.redraw(least_deaths) if rests_on.redraw else None
        if not figure:
            notes.append("The picture is left out, since it would show what is blanked.")
        elif not short_deaths:
            notes.append(f"Marks that rest on {_fewer_than(least_deaths)} are left out. {_TOTALS_REMAIN}")
    # The old record holds what was blanked, so it is not handed on.
    what_is_left = RestsOn(least_deaths, in_answer=rests_on.in_answer)
    return replace(exhibit, table=table, figure=figure, notes=notes, rests_on=what_is_left)


def may_say(exhibits: Iterable[Exhibit], least_deaths: int) -> bool:
    """Whether a view's sentences and headline figures may be shown beside these exhibits of it, blanked or not.

    It is false where the selection itself has too few deaths, or the sentences may quote a part that has.
    """
    for exhibit in exhibits:
        rests_on = exhibit.rests_on or RestsOn(None)
        if is_too_few(fewest([rests_on.deaths, rests_on.in_answer]), least_deaths):
            return False
        if rests_on.short_row == "withholds all" and _blanked_table(exhibit.table, rests_on, least_deaths)[1]:
            return False
    return True


def _blanked_table(table: Table, rests_on: RestsOn, least_deaths: int) -> tuple[Table, list[Deaths]]:
    """The table, and the deaths under each figure that was taken out of it."""
    rows = []
    short_deaths: list[Deaths] = []
    for row in table.rows:
        short = _short_figures(table, row, rests_on, least_deaths)
        short_deaths += short.values()
        if not short or rests_on.short_row != "left out":
            rows.append(_without(table, row, short))
    total = table.total
    if total and table.is_cross_table:  # Other totals rest on the whole, but this has a figure for each heading across.
        short = _short_figures(table, total, rests_on, least_deaths)
        short_deaths += short.values()
        total = _without(table, total, short)
    return replace(table, rows=rows, total=total), short_deaths


def _short_figures(table: Table, row: Row, rests_on: RestsOn, least_deaths: int) -> dict[str, Deaths]:
    """By its column's key, the deaths under each of the row's figures that has too few."""
    under = rests_on.in_row(row)
    if not isinstance(under, Mapping):
        figures = [column.key for column in table.columns if column.key not in rests_on.names]
        under = dict.fromkeys(figures, under)
    return {key: deaths for key, deaths in under.items() if key in row and is_too_few(deaths, least_deaths)}


def _without(table: Table, row: Row, short: Mapping[str, Deaths]) -> Row:
    """A row holds more than its columns show, so only what is known to be harmless is carried over."""
    if not short:
        return row
    shown = [column.key for column in table.columns if column.key not in short]
    carried = [*shown, *map(text_key, shown), "link", "subtotal"]
    kept: dict[str, Any] = {key: row[key] for key in carried if key in row}
    thin = [key for key in row.get("thin_figures", ()) if key not in short]
    return kept | dict.fromkeys(short) | {"blanked": tuple(short), "thin_figures": thin}


def _withheld(exhibit: Exhibit, rests_on: RestsOn, too_few: str) -> Exhibit:
    why = f"This exhibit is not shown, since it has figures that rest on {too_few}."
    return Exhibit(
        exhibit.name,
        rests_on.bare_title or exhibit.title,
        rests_on.bare_caption or exhibit.caption,
        Table([Column("why", BLANKED)], [{"why": why}]),
        rests_on=RestsOn(ALWAYS_ENOUGH, in_answer=0),
    )


def _fewer_than(least_deaths: int) -> str:
    return f"fewer than {formats.counted(least_deaths, 'death')}"


def _too_few(deaths: Iterable[Deaths], least_deaths: int) -> str:
    if any(map(formats.is_missing, deaths)):
        return f"{_fewer_than(least_deaths)}, or on a number of deaths that is not known"
    return _fewer_than(least_deaths)
