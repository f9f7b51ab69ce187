"""A comparison of two sides: their ratio and verdicts, their grids, and their common cells."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from analytics.compare import Compared
from analytics.comparing.sides import Side
from analytics.review import Review
from analytics.sentences import compared as sentences
from analytics.sentences import verdict
from analytics.sentences.rule import headline_with_rule
from analytics.stats.cells import Cell
from analytics.stats.ratios import Ratio
from analytics.terms import formats
from components.exhibits import results
from components.exhibits.comparison import on_each
from components.exhibits.model import Column, Exhibit, Row, Table, claims, count, decimal, percent, position
from components.exhibits.resting import Deaths, RestsOn, fewest
from components.figures.compared_grids import Panel, compared_grids, is_thin
from components.figures.grid import Link, no_link

_SIDES = ("first", "second")
_COMMON_CELLS = (
    "Common cells close only where both sides are credible. Each verdict is the side’s own, on its own cells, "
    "so it may count other cells than these."
)


class Links(NamedTuple):
    """What a click on a common cell changes in the URL: in either side's grid, and in that of the ratio."""

    first: Link = no_link
    second: Link = no_link
    both: Link = no_link


_UNLINKED = Links()


def caption(first: Side, second: Side) -> str:
    """What the two sides share is said once, and then what is each one's own."""
    one, other = [verdict.caption(side.study, side.query).split(" · ") for side in (first, second)]
    parts = [part for part in one if part in other]
    for name, own, opposite in (("first side", one, other), ("second side", other, one)):
        if differing := [part for part in own if part not in opposite]:
            parts.append(f"{name} ({'; '.join(differing)})")
    return formats.sentence_case(" · ".join(parts))


def headline_figures(compared: Compared) -> dict[str, str]:
    figures = {"Ratio": sentences.ratio_text(compared.overall.ratio)}
    if not formats.is_missing(compared.same_mix.ratio) and not compared.is_same_rows:
        figures["At the same mix"] = sentences.ratio_text(compared.same_mix.ratio)
    return figures


def summary_exhibit(first: Side, second: Side, compared: Compared) -> Exhibit:
    """Each side with its own verdict, and then the ratios."""
    rows: list[Row] = [
        {
            "label": formats.sentence_case(label),
            "deaths": reviewed.total["deaths"] + reviewed.outside["deaths"],
            "ae": ae,
            "excess": reviewed.total["excess"] + reviewed.outside["actual"] - reviewed.outside["expected"],
            "verdict": headline_with_rule(reviewed),
        }
        for label, reviewed, ae in zip(compared.labels, compared.reviews, compared.aes, strict=True)
    ]
    rows.append(_ratio_row("The first over the second", compared.overall))
    if not compared.is_same_rows:
        rows.append(_ratio_row("At the same mix", compared.same_mix))
    if compared.rest_of_mix:
        rows.append(_ratio_row("At the same mix of the other fields", compared.rest_of_mix))
    columns = [
        Column("label", ""),
        count("deaths", "Deaths"),
        percent("ae", "A/E"),
        *_excess_column(first, second),
        *_ratio_columns(first),
        Column("verdict", "Its own verdict"),
    ]
    return Exhibit(
        "comparison",
        "The ratio, and each side’s own verdict",
        caption(first, second),
        Table(columns, rows),
        notes=[f"{sentences.headline(compared)}. {sentences.detail(compared)}", *map(str, compared.notes)],
        rests_on=on_each(compared.reviews),
    )


def _excess_column(first: Side, second: Side) -> list[Column]:
    """Deaths and dollars cannot share a column."""
    if first.query.basis != second.query.basis:
        return []
    return [claims("excess", "A − E", first.query.measure)]


def _ratio_row(label: str, ratio: Ratio) -> Row:
    return {"label": label, "ratio": ratio.ratio, "lower": ratio.lower, "upper": ratio.upper, "subtotal": True}


def _ratio_columns(first: Side) -> list[Column]:
    level = formats.level(first.query.confidence)
    return [
        decimal("ratio", "Ratio", 3),
        replace(decimal("lower", f"Lower {level}", 3), from_row=lambda row: _limit_texts(row)[0]),
        replace(decimal("upper", f"Upper {level}", 3), from_row=lambda row: _limit_texts(row)[1]),
    ]


def _limit_texts(row: Row) -> tuple[str, str]:
    return sentences.limit_texts(row["lower"], row["upper"])


def grids_exhibit(first: Side, second: Side, compared: Compared, links: Links = _UNLINKED) -> Exhibit:
    assert compared.on_common_cells
    panels = [
        Panel(formats.sentence_case(label), _own_result(reviewed, ae), link)
        for label, reviewed, ae, link in zip(compared.labels, compared.reviews, compared.aes, links, strict=False)
    ]
    panels.append(Panel("Ratio of the first to the second", _clear_differences(compared), links.both))
    draw = partial(compared_grids, compared.on_common_cells, compared.cells, panels)
    return Exhibit(
        "compared-grids",
        f"A/E on common cells: {' against '.join(compared.labels)}",
        caption(first, second),
        _cells_table(first, compared, compared.cells, links),
        draw(),
        [_COMMON_CELLS, *map(str, compared.notes)],
        rests_on=replace(_on_common_cells(compared), redraw=draw),
    )


def _own_result(reviewed: Review, ae: float) -> str:
    return f"A/E {formats.percent(ae)}. {headline_with_rule(reviewed)}"


def _clear_differences(compared: Compared) -> str:
    overall = f"{sentences.ratio_text(compared.overall.ratio)} in total."
    with_limits = [cell for cell in compared.cells if cell["lower"] < cell["upper"] and not is_thin(cell)]
    if not with_limits:
        return f"{overall} The same claims, so each ratio is exact." if compared.overall.is_exact else overall
    clear = sum(cell["lower"] > 1 or cell["upper"] < 1 for cell in with_limits)
    verb = "differs" if clear == 1 else "differ"
    found = f"{overall} Of {formats.counted(len(with_limits), 'cell')} not thin, {clear} clearly {verb}."
    if compared.has_doubtful_limits:
        return f"{found} See the notes on the limits."
    by_chance = (1 - compared.reviews[0].query.confidence) * len(with_limits)
    return f"{found} If the sides were alike, about {by_chance:.2g} would."


def cells_exhibit(first: Side, second: Side, compared: Compared, links: Links = _UNLINKED) -> Exhibit:
    return Exhibit(
        "common-cells",
        "Every common cell, with its ratio",
        caption(first, second),
        _cells_table(first, compared, compared.cells, links),
        notes=[_COMMON_CELLS, results.POSITIONS_NOTE],
        rests_on=_on_common_cells(compared),
    )


def changes_exhibit(first: Side, second: Side, compared: Compared, links: Links = _UNLINKED) -> Exhibit:
    tested = formats.counted(len(compared.tested_on_both), "common cell")
    return Exhibit(
        "changed-cells",
        f"Cells that change position: {len(compared.changed)} of the {tested} that both sides test",
        caption(first, second),
        _cells_table(first, compared, compared.changed, links),
        notes=[
            "A cell near the edge of its interval can change position with no clear difference between the sides.",
            results.POSITIONS_NOTE,
        ],
        rests_on=replace(_on_common_cells(compared), short_row="left out", bare_title="Cells that change position"),
    )


def _on_common_cells(compared: Compared) -> RestsOn:
    return replace(on_each(compared.reviews), in_row=_deaths_in)


def _deaths_in(row: Row) -> dict[str, Deaths]:
    """Each side's figures rest on its own deaths, and the ratio on the fewer."""
    of_sides = {f"{name} {side}": row[side]["deaths"] for side in _SIDES for name in ("ae", "status")}
    return {**of_sides, **dict.fromkeys(("ratio", "lower", "upper"), fewest(of_sides.values()))}


def _cells_table(first: Side, compared: Compared, cells: Sequence[Row], links: Links) -> Table:
    columns = list(results.CELL_COLUMNS)
    for side, label in zip(_SIDES, compared.labels, strict=True):
        columns += [percent(f"ae {side}", f"A/E, {label}"), position(f"status {side}", f"Position, {label}")]
    return Table([*columns, *_ratio_columns(first)], [_cell_row(cell, links) for cell in cells])


def _cell_row(cell: Row, links: Links) -> dict[str, Any]:
    figures = {f"{name} {side}": cell[side][name] for side in _SIDES for name in ("ae", "status")}
    return results.located(cell) | figures | {"link": links.both(Cell.of(cell))}
