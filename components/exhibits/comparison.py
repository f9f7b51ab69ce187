"""Reviews side by side, and over time."""

from collections.abc import Sequence
from dataclasses import replace

from analytics.comparison import Comparison
from analytics.review import Review
from analytics.sentences import verdict
from analytics.stats.cells import Cell
from analytics.stats.positions import ABOVE, BELOW, IN_CI
from analytics.stats.trigger import WEIGHTS
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits import results
from components.exhibits.model import Column, Exhibit, Row, Table, claims, count, percent, position
from components.exhibits.review import grid_exhibit
from components.exhibits.trigger import outcome
from components.figures.intervals import Point, interval_plot
from components.figures.lines import line_chart


def verdict_row(label: str, review: Review) -> Row:
    positions = review.tested["position"].tolist()
    counts = {status: positions.count(status) for status in (IN_CI, ABOVE, BELOW)}
    trigger = review.trigger
    judged = {"label": label, "tested": trigger.tested, "share": trigger.share, "verdict": outcome(trigger.breached)}
    return review.total | counts | judged | {"misfit": review.cells["excess"].abs().sum()}


def verdicts_table(heading: str, reviews: Sequence[tuple[str, Review]]) -> Table:
    basis, weight = reviews[0][1].query.measure, reviews[0][1].query.weight
    columns = [
        Column("label", heading),
        count("deaths", "Deaths"),
        percent("ae", "A/E"),
        claims("excess", "A − E", basis),
        claims("misfit", "Sum of |A − E|", basis),
        count("tested", "Cells tested"),
        *(count(status, status) for status in (IN_CI, ABOVE, BELOW)),
        percent("share", "Pass share" if weight == "cells" else f"Pass share, by {WEIGHTS[weight]}"),
        Column("verdict", "Threshold"),
    ]
    return Table(columns, [verdict_row(label, review) for label, review in reviews])


def change_sentence(comparison: Comparison) -> str:
    changed = comparison.changed
    weak = sum(not (cell["credible_first"] and cell["credible_second"]) for cell in changed)
    said = f"{formats.counted(len(changed), 'cell changes', 'cells change') if changed else 'No cell changes'} position"
    said += f", {formats.whole(weak)} of them not credible on one side or both." if weak else "."
    if unplaced := comparison.unplaced:
        said += f" {formats.counted(unplaced, 'cell has', 'cells have')} no position on one side or both."
    return said


def ratios_answer(comparison: Comparison) -> str:
    first, second = (
        f"{formats.percent(review.total['ae'])} in {label}"
        for label, review in zip(comparison.labels, comparison.reviews, strict=True)
    )
    return f"A/E is {first}, and {second}"


def rolling_answer(windows: Sequence[tuple[str, Review]], length: int) -> str:
    verdicts = [review.trigger.breached for _, review in windows if review.trigger.breached is not None]
    span = formats.counted(length, "year")
    if not verdicts:
        return f"No window of {span} has a verdict"
    said = f"The threshold is breached in {sum(verdicts)} of {formats.counted(len(verdicts), 'window')} of {span}"
    unjudged = len(windows) - len(verdicts)
    return said + f"; {formats.counted(unjudged, 'other has', 'others have')} no verdict" * bool(unjudged)


def tables_answer(reviews: Sequence[Review]) -> str:
    judged = [review for review in reviews if review.trigger.breached is not None]
    if not judged:
        return "No table has a verdict on this selection"
    best = max(judged, key=lambda review: review.trigger.share).trigger
    leaders = [review.table for review in judged if review.trigger.share == best.share]
    return (
        f"{formats.listed(leaders)} {'has' if len(leaders) == 1 else 'share'} the highest pass share, "
        f"{verdict.weighted_share(best)}, which {'breaches' if best.breached else 'meets'} the threshold"
    )


def side_by_side(name: str, title: str, caption: str, comparison: Comparison, notes: Sequence[str] = ()) -> Exhibit:
    sides = list(zip(comparison.labels, comparison.reviews, strict=True))
    outside = [f"{label}: {review.outside_note}" for label, review in sides if review.outside_note]
    said = [*(notes or [change_sentence(comparison)]), *filter(None, [comparison.caveat]), *outside]
    return Exhibit(name, title, caption, verdicts_table("", sides), notes=said)


def changed_cells(name: str, title: str, caption: str, comparison: Comparison) -> Exhibit:
    columns: list[Column] = [*results.CELL_COLUMNS]
    rows = [results.located(record) for record in comparison.changed]
    for side, label in zip(("first", "second"), comparison.labels, strict=True):
        columns += [
            position(f"position_{side}", label),
            percent(f"ae_{side}", "A/E"),
            Column(f"limits_{side}", "Interval"),
        ]
        for row in rows:
            limits = verdict.interval_text({name: row[f"{name}_{side}"] for name in ("lower", "upper", "position")})
            row[f"limits_{side}"] = limits + ("" if row[f"credible_{side}"] else " *")
    starred = any(row[key].endswith("*") for row in rows for key in ("limits_first", "limits_second"))
    notes = [change_sentence(comparison), *(["* Not credible."] if starred else [])]
    return Exhibit(name, title, caption, Table(columns, rows), notes=notes)


def side_grids(name: str, studies: tuple[Study, Study], comparison: Comparison) -> list[Exhibit]:
    """Each side's grid. On the second, the cells that changed position are outlined."""
    changed = list(map(Cell.of, comparison.changed))
    same_cells = f"The same cells as for “{comparison.labels[0]}”. Outlined: those that changed position."
    exhibits = []
    for side, (study, label, review) in enumerate(zip(studies, comparison.labels, comparison.reviews, strict=True)):
        exhibit = grid_exhibit(study, review, marked=changed if side else ())
        notes = [*exhibit.notes, *([same_cells] if side else [])]
        title = f"{label}. {verdict.headline(review)}"
        exhibits.append(replace(exhibit, name=f"{name}-grid-{side + 1}", title=title, notes=notes))
    return exhibits


def improvement_exhibit(study: Study, comparison: Comparison) -> Exhibit:
    improved, plain = sorted(comparison.reviews, key=lambda review: not review.query.improvement)
    failing, failing_anyway = (
        {*side.tested.loc[side.tested["position"] != IN_CI, "cell"]} for side in (improved, plain)
    )
    mended = {*plain.tested["cell"]} & failing - failing_anyway
    said = (
        f"With improvement, {formats.counted(len(failing), 'cell fails', 'cells fail')}. Without it, {len(mended)} of "
        f"those would pass, which is the improvement scale’s doing, and "
        f"{formats.counted(len(failing_anyway - failing), 'other')} would fail."
    )
    caption = verdict.caption(study, comparison.reviews[0].query, both_improvements=True)
    return side_by_side(
        "improvement", "With improvement against without, on the same cells", caption, comparison, [said]
    )


def rolling_exhibit(study: Study, whole: Review, windows: Sequence[tuple[str, Review]]) -> Exhibit:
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
            titles=("Years", "Pass share"),
            y_axis={"tickformat": ".0%", "range": [-0.03, 1.08]},
            target=(whole.query.threshold, f"Threshold: {formats.level(whole.query.threshold)}"),
        ),
        ["A window holds less data than the whole, so fewer of its cells are credible."],
    )


def rolling_ratio_exhibit(study: Study, whole: Review, windows: Sequence[tuple[str, Review]]) -> Exhibit:
    rows = [results.remarked(review.total) | {"years": years} for years, review in windows]
    return Exhibit(
        "rolling-ae",
        "A/E on a rolling window of years",
        verdict.caption(study, whole.query),
        Table([Column("years", "Years"), *results.result_columns(whole.query)], rows),
        interval_plot([Point(row["years"], row) for row in rows], whole.query.measure, "Years"),
        [f"Overlapping windows share their data. {results.HOLLOW_NOTE}", *results.thin_notes(rows, whole.query)],
    )


def tables_exhibit(studies: Sequence[Study], reviews: Sequence[Review]) -> Exhibit:
    names = [study.table for study in studies]
    caption = verdict.caption(replace(studies[0], table=formats.listed(names)), reviews[0].query)
    notes = [f"All are on the cells cut for {names[0]}.", *(note for study in studies for note in study.table_notes)]
    return Exhibit(
        "tables",
        "Tables side by side",
        caption,
        verdicts_table("Table", list(zip(names, reviews, strict=True))),
        notes=notes,
    )
