"""Reviews side by side, and over time."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from urllib.parse import urlencode

from analytics.comparison import Comparison
from analytics.query import Query
from analytics.review import Review
from analytics.sentences import verdict
from analytics.sentences.rule import headline_with_rule, threshold, threshold_heading
from analytics.stats.cells import Cell
from analytics.stats.positions import ABOVE, BELOW, IN_CI
from analytics.stats.trigger import WEIGHTS
from analytics.store.caveats import table_notes
from analytics.store.study import Study
from analytics.summaries.drilldown import cell_as_selection
from analytics.terms import formats
from components.exhibits import results
from components.exhibits.model import Column, Exhibit, Row, Table, claims, count, percent, position
from components.exhibits.resting import RestsOn, fewest, own_deaths
from components.exhibits.review import grid_exhibit
from components.exhibits.trigger import outcome
from components.figures.grid import Link, cell_link
from components.figures.intervals import Point, interval_plot
from components.figures.lines import line_chart

_SIDES = ("first", "second")  # The endings of the keys in a comparison's changed cells.


def verdict_row(label: str, review: Review) -> Row:
    """A whole review as one row of a table."""
    positions = review.tested["position"].tolist()
    return {
        **review.total,
        **{status: positions.count(status) for status in (IN_CI, ABOVE, BELOW)},
        "label": label,
        "tested": review.trigger.tested,
        "share": review.trigger.share,
        "verdict": outcome(review.trigger.breached),
        "misfit": review.cells["excess"].abs().sum(),
    }


def verdicts_table(heading: str, reviews: Sequence[tuple[str, Review]]) -> Table:
    """A row for each labelled review. All are on one basis and one rule."""
    _, first = reviews[0]
    query = first.query
    columns = [
        Column("label", heading),
        count("deaths", "Deaths"),
        percent("ae", "A/E"),
        claims("excess", "A − E", query.measure),
        claims("misfit", "Sum of |A − E|", query.measure),
        count("tested", "Cells tested"),
        *(count(status, status) for status in (IN_CI, ABOVE, BELOW)),
        percent("share", share_label(query)),
        Column("verdict", threshold_heading(query.rule)),
    ]
    return Table(columns, [verdict_row(label, review) for label, review in reviews])


def on_each(reviews: Iterable[Review]) -> RestsOn:
    """For verdicts that mean nothing apart, and so are shown all together or not at all."""
    return RestsOn(fewest(review.total["deaths"] for review in reviews))


def share_label(query: Query) -> str:
    return "Pass share" if query.weight == "cells" else f"Pass share, by {WEIGHTS[query.weight]}"


def change_sentence(comparison: Comparison) -> str:
    changed = comparison.changed
    sentence = "No cell changes position"
    if changed:
        sentence = f"{formats.counted(len(changed), 'cell changes', 'cells change')} position"
    not_credible = sum(not (cell["credible_first"] and cell["credible_second"]) for cell in changed)
    if not_credible:
        sentence += f", {formats.whole(not_credible)} of them not credible on one side or both"
    sentence += "."
    if unplaced := comparison.unplaced:
        sentence += f" {formats.counted(unplaced, 'cell has', 'cells have')} no position on one side or both."
    return sentence


def rolling_answer(windows: Sequence[tuple[str, Review]], length: int) -> str:
    """In how many windows of `length` years the threshold is breached."""
    breaches = [review.trigger.breached for _, review in windows if review.trigger.breached is not None]
    span = formats.counted(length, "year")
    if not breaches:
        return f"No window of {span} has a verdict"
    _, first = windows[0]
    judged = formats.counted(len(breaches), "window")
    answer = f"The {threshold(first.query.rule)} is breached in {sum(breaches)} of {judged} of {span}"
    without_verdict = len(windows) - len(breaches)
    if without_verdict:
        answer += f"; {formats.counted(without_verdict, 'other has', 'others have')} no verdict"
    return answer


def all_years_answer(whole: Review) -> str:
    trigger = whole.trigger
    if trigger.breached is None:
        return "All the years together have no verdict"
    cells = formats.counted(trigger.tested, "cell" if trigger.rule.all_cells else "credible cell")
    passing = f"{trigger.passed} of {cells} {'passes' if 1 in (trigger.passed, trigger.tested) else 'pass'}"
    return (
        f"Over all the years together, {passing} ({verdict.weighted_share(trigger)}), which "
        f"{'breaches' if trigger.breached else 'meets'} the {threshold(trigger.rule)}"
    )


def tables_answer(reviews: Sequence[Review]) -> str:
    """Which table has the highest pass share."""
    judged = [review for review in reviews if review.trigger.breached is not None]
    if not judged:
        return "No table has a verdict on this selection"
    best = max(judged, key=lambda review: review.trigger.share).trigger
    leaders = [review.table for review in judged if review.trigger.share == best.share]
    has = "has" if len(leaders) == 1 else "share"
    meets = "breaches" if best.breached else "meets"
    return (
        f"{formats.listed(leaders)} {has} the highest pass share, {verdict.weighted_share(best)}, "
        f"which {meets} the {threshold(best.rule)}"
    )


def side_by_side(name: str, title: str, caption: str, comparison: Comparison, notes: Sequence[str] = ()) -> Exhibit:
    """The two verdicts. `notes`, if given, take the place of the sentence on how many cells change."""
    sides = list(zip(comparison.labels, comparison.reviews, strict=True))
    all_notes = list(notes) if notes else [change_sentence(comparison)]
    if comparison.regrouped:
        all_notes.append(
            "Each verdict is on the side’s own cells. Changes of position are counted on one set of cells."
        )
    if comparison.caveat:
        all_notes.append(comparison.caveat)
    outside = {
        f"{label}: {review.outside_note}": review.outside["deaths"] for label, review in sides if review.outside_note
    }
    all_notes += outside
    return Exhibit(
        name,
        title,
        caption,
        verdicts_table("", sides),
        notes=all_notes,
        rests_on=replace(on_each(comparison.reviews), in_notes=outside),
    )


def changed_cells(name: str, title: str, caption: str, comparison: Comparison) -> Exhibit:
    """The cells whose position differs, with each side's position, A/E and interval."""
    columns = list(results.CELL_COLUMNS)
    for side, label in zip(_SIDES, comparison.labels, strict=True):
        columns += [
            position(f"position_{side}", label),
            percent(f"ae_{side}", "A/E"),
            Column(f"limits_{side}", "Interval"),
        ]
    rows = [
        results.located(cell) | {f"limits_{side}": _limits_text(cell, side) for side in _SIDES}
        for cell in comparison.changed
    ]
    notes = [change_sentence(comparison)]
    if rows:
        notes.append(results.POSITIONS_NOTE)
    if not all(row[f"credible_{side}"] for row in rows for side in _SIDES):
        notes.append("* Not credible.")
    rests_on = replace(
        on_each(comparison.reviews),
        in_row=lambda row: fewest(row[f"deaths_{side}"] for side in _SIDES),
        short_row="left out",
    )
    return Exhibit(name, title, caption, Table(columns, rows), notes=notes, rests_on=rests_on)


def _limits_text(cell: Row, side: str) -> str:
    text = verdict.interval_text({name: cell[f"{name}_{side}"] for name in ("lower", "upper", "position")})
    if not cell[f"credible_{side}"]:
        text += " *"
    return text


def side_grids(name: str, study: Study, comparison: Comparison, links: tuple[Link, Link]) -> list[Exhibit]:
    """Each side's grid. On the second, the cells that changed position are outlined.

    `links` must open each side's own figures, or nothing.
    """
    first_label, second_label = comparison.labels
    first_review, second_review = comparison.reviews
    first_drawn, second_drawn = comparison.on_same_cells
    first = grid_exhibit(study, first_drawn, link=links[0], with_verdict=False)
    changed = [Cell.of(cell) for cell in comparison.changed]
    second = grid_exhibit(study, second_drawn, marked=changed, link=links[1], with_verdict=False)
    same_cells = f"The same cells as for “{first_label}”. Outlined: those that changed position."
    return [
        replace(first, name=f"{name}-grid-1", title=f"{first_label}. {headline_with_rule(first_review)}"),
        replace(
            second,
            name=f"{name}-grid-2",
            title=f"{second_label}. {headline_with_rule(second_review)}",
            notes=[*second.notes, same_cells],
        ),
    ]


def scenario_grids(study: Study, before_and_after: Comparison) -> list[Exhibit]:
    def without_the_scenario(cell: Cell) -> str:
        return f"{cell_link(cell)}&adjust=&scenario="

    return side_grids("scenario", study, before_and_after, (without_the_scenario, cell_link))


def improvement_grids(study: Study, comparison: Comparison) -> list[Exhibit]:
    """The other basis would cut other cells, so there a click opens the cell as a selection."""
    other = comparison.reviews[1].query

    def on_the_other_basis(cell: Cell) -> str:
        improvement = "" if other.improvement else "no"
        return urlencode({"page": "review", "improvement": improvement, **cell_as_selection(other, cell)})

    return side_grids("improvement", study, comparison, (cell_link, on_the_other_basis))


def improvement_exhibit(study: Study, comparison: Comparison) -> Exhibit:
    """How many of the failing cells fail because of the improvement scale."""
    improved, unimproved = sorted(comparison.on_same_cells, key=lambda review: not review.query.improvement)
    failing_with = _failing_cell_numbers(improved)
    failing_without = _failing_cell_numbers(unimproved)
    passing_without = set(unimproved.tested["cell"]) - failing_without
    note = (
        f"With improvement, {formats.counted(len(failing_with), 'cell fails', 'cells fail')}. Without it, "
        f"{len(failing_with & passing_without)} of those would pass, which is the improvement scale’s doing, and "
        f"{formats.counted(len(failing_without - failing_with), 'other')} would fail."
    )
    title = "With improvement against without"
    caption = verdict.caption(study, comparison.reviews[0].query, improvements=(True, False))
    return side_by_side("improvement", title, caption, comparison, [note])


def _failing_cell_numbers(review: Review) -> set[int]:
    tested = review.tested
    return set(tested.loc[tested["position"] != IN_CI, "cell"])


def rolling_exhibit(study: Study, whole: Review, windows: Sequence[tuple[str, Review]]) -> Exhibit:
    """The pass share in each window of years. `whole` is the review of all the years together."""
    table = verdicts_table("Years", windows)
    return Exhibit(
        "rolling",
        "The verdict on a rolling window of years",
        verdict.caption(study, whole.query),
        table,
        line_chart(
            [label for label, _ in windows],
            {"Pass share": [row["share"] for row in table.rows]},
            formats.percent,
            titles=("Years", share_label(whole.query)),
            y_axis={"tickformat": ".0%", "range": [-0.03, 1.08]},
            target=(whole.query.threshold, f"Threshold: {formats.level(whole.query.threshold)}"),
        ),
        ["A window holds less data than the whole, so fewer of its cells are credible."],
        rests_on=RestsOn(whole.total["deaths"], own_deaths, ("label",), in_answer=fewest(map(own_deaths, table.rows))),
    )


def rolling_ratio_exhibit(study: Study, whole: Review, windows: Sequence[tuple[str, Review]]) -> Exhibit:
    rows = [results.remarked(review.total) | {"years": years} for years, review in windows]
    draw = partial(interval_plot, [Point(row["years"], row) for row in rows], whole.query.measure, "Years")
    rests_on = RestsOn(whole.total["deaths"], own_deaths, ("years",), redraw=lambda least: draw(least_deaths=least))
    return Exhibit(
        "rolling-ae",
        "A/E on a rolling window of years",
        verdict.caption(study, whole.query),
        Table([Column("years", "Years"), *results.result_columns(whole.query)], rows),
        draw(),
        [f"Overlapping windows share their data. {results.HOLLOW_NOTE}", *results.thin_notes(rows, whole.query)],
        rests_on=rests_on,
    )


def tables_exhibit(studies: Sequence[Study], reviews: Sequence[Review]) -> Exhibit:
    """The verdict on each table. `studies` is one study, restated on each table in turn."""
    names = [study.table for study in studies]
    caption = verdict.caption(replace(studies[0], table=formats.listed(names)), reviews[0].query)
    notes = [
        "Each verdict is the table’s own, on its own cells.",
        *(note for study in studies for note in table_notes(study)),
    ]
    return Exhibit(
        "tables",
        "Tables side by side",
        caption,
        verdicts_table("Table", list(zip(names, reviews, strict=True))),
        notes=notes,
        rests_on=on_each(reviews),
    )
