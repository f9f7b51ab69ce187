"""A table of one's own as an exhibit: its rows and columns as the layout has them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import itemgetter
from typing import Any
from urllib.parse import urlencode

from analytics.crosstab import Crosstab
from analytics.filters import selection_phrase
from analytics.query import filter_param
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.tabulating.layout import Block, Chosen
from analytics.tabulating.measures import OVER_THE_YEARS, Kind, Measure
from analytics.tabulating.presets import preset_of
from analytics.tabulating.relations import RESTS_ON, THIN_FIGURES, Heading
from analytics.terms import formats
from analytics.terms.parameters import NARROWING
from components.exhibits import model, results
from components.exhibits.model import Column, Exhibit, Row, Table
from components.exhibits.resting import RestsOn, fewest
from components.exhibits.segments import claims_note

_TOTAL = "Total"
_MOST_FIELDS_IN_A_TITLE = 5
_LIMITS = ("lower", "upper")
_NO_CLAIM_NOTE = "Where there was exposure but no claim, A/E is 0.0%."
_KIND_NOTES = {
    Kind.SHARE: "A share is of the whole table’s total.",
    Kind.RELATIVE: "Relative A/E is a row’s A/E over that of the total which adds it up, in the same column.",
    Kind.TOTAL_CHANGE: "The total change runs from the table’s first year to its last.",
    Kind.YEARLY_RATE: "The yearly rate compounds from the first year’s A/E to the last’s, and ignores those between.",
}


def table_exhibit(study: Study, found: Crosstab) -> Exhibit:
    """A table that equals a preset has that preset's title and note."""
    title = _title(found)
    notes = list(_notes(study, found))
    if not found.within and (preset := preset_of(study, found.query, found.layout)):
        title = preset.title
        notes.append(f"Laid out after {preset.source[0].lower()}{preset.source[1:]}. {preset.note}".strip())
    figure_columns = list(_figure_columns(found))
    rows = []
    for block, heading in _shown_rows(found):
        row = _row(found, figure_columns, heading, _names(found, block, heading))
        if len(heading) < len(block):
            row["subtotal"] = True
        rows.append(row)
    total = _row(found, figure_columns, (), [_TOTAL])
    columns = [*_name_columns(found), *(column for column, _, _ in figure_columns)]
    return Exhibit(
        _name(found),
        title,
        caption(study, found),
        Table(columns, rows, total, is_cross_table=True),
        notes=notes,
        rests_on=_rests_on(found),
    )


def link_to(found: Crosstab, heading: Heading) -> str:
    """A click filters to a heading. Under Net of it narrows the table alone, since a filter would change the mix."""
    if found.query.net_of or found.within:
        return urlencode({NARROWING + group.field_name: group.filter.link_text for group in heading})
    return urlencode({filter_param(group.field_name): group.filter.link_text for group in heading})


def _name(found: Crosstab) -> str:
    if len(found.layout.blocks) > 1:
        return "every-field"
    return "by-" + "-and-".join(division.name for division in found.layout.divisions)


def _title(found: Crosstab) -> str:
    subject = "Experience"
    if len(found.measures) == 1:
        subject = _label(found, found.measures[0].measure)
    nouns = list(dict.fromkeys(division.field.noun for division in found.layout.divisions))
    if len(nouns) > _MOST_FIELDS_IN_A_TITLE:
        return f"{subject} by {len(nouns)} fields, one after another"
    joint = ", by" if " by " in subject else " by"
    return f"{subject}{joint} {formats.listed(nouns)}"


def caption(study: Study, found: Crosstab) -> str:
    """It names the bases of the measures that show, which need not be the query's."""
    measures = _resting_on_expected(found) or [chosen.measure for chosen in found.measures]
    return verdict.caption(
        study,
        found.narrowed_query,
        of_cells=False,
        bases=list(dict.fromkeys(measure.basis(found.query).by for measure in measures)),
        improvements=_improvements(found),
    )


def _resting_on_expected(found: Crosstab) -> list[Measure]:
    return [chosen.measure for chosen in found.measures if not chosen.measure.column]


def _improvements(found: Crosstab) -> set[bool]:
    return {measure.basis(found.query).improved for measure in _resting_on_expected(found)}


# The rows.


def _shown_rows(found: Crosstab) -> list[tuple[Block, Heading]]:
    """A subtotal of one row only repeats it, and is left out. But some measures set it against other rows."""
    if any(chosen.measure.kind in (Kind.RELATIVE, Kind.NET, *OVER_THE_YEARS) for chosen in found.measures):
        return list(found.rows)
    parts = Counter((block, heading[:-1]) for block, heading in found.rows)
    return [row for row in found.rows if parts[row] != 1]


def _name_columns(found: Crosstab) -> list[Column]:
    blocks = found.layout.blocks
    labels = [""]
    if len(blocks) == 1:
        labels = [division.field.label for division in blocks[0]]
    elif blocks:
        labels = ["Field", "Value", *[""] * (max(map(len, blocks)) - 1)]
    return [Column(_name_key(place), label, names_rows=True) for place, label in enumerate(labels)]


def _name_key(place: int) -> str:
    return f"name {place}"


def _names(found: Crosstab, block: Block, heading: Heading) -> list[str]:
    names = [group.label for group in heading]
    if len(heading) < len(block):
        names.append(_TOTAL)
    if len(found.layout.blocks) > 1:
        names.insert(0, " › ".join(division.field.label for division in block))
    return names


_FigureColumn = tuple[Column, Measure, Heading]


def _row(found: Crosstab, columns: Sequence[_FigureColumn], heading: Heading, names: Sequence[str]) -> dict[str, Any]:
    row: dict[str, Any] = {_name_key(place): name for place, name in enumerate(names)}
    thin_figures = []
    deaths = {}
    for column, measure, across in columns:
        figures = found.cells.get((heading, across), {})
        if measure.name not in figures:
            continue
        row[column.key] = figures[measure.name]
        deaths[column.key] = fewest(figures.get(RESTS_ON, {}).get(measure.name, [figures["deaths"]]))
        if measure.name in _LIMITS:
            row[model.text_key(column.key)] = verdict.limit_texts(figures)[_LIMITS.index(measure.name)]
        if measure.name == "position" and figures["position"]:
            row[column.key] = figures["status"]
        if measure.name in figures[THIN_FIGURES]:
            thin_figures.append(column.key)
    return row | {"link": link_to(found, heading), "thin_figures": thin_figures, RESTS_ON: deaths}


def _rests_on(found: Crosstab) -> RestsOn:
    """The view's headline quotes the credible places with the lowest A/E and the highest."""
    places = found.cells.values()
    with_no_claims = [figures["deaths"] for figures in places if figures["actual"] == 0]
    return RestsOn(
        found.total["deaths"],
        itemgetter(RESTS_ON),
        in_notes={_NO_CLAIM_NOTE: max(with_no_claims, default=0)},
        in_answer=fewest(figures["deaths"] for figures in places if figures["credible"]),
    )


# The columns.


def _figure_columns(found: Crosstab) -> Iterator[_FigureColumn]:
    """Either a matrix for each measure, or all the measures under each heading."""
    with_figures = {(name, across) for (_, across), figures in found.cells.items() for name in figures}
    pairs = [
        (chosen, across)
        for chosen in found.measures
        for across in found.columns
        if (chosen.measure.name, across) in with_figures and not (chosen.in_total_only and across)
    ]
    if found.layout.order == "groups":
        pairs.sort(key=lambda pair: found.columns.index(pair[1]))
    for number, (chosen, across) in enumerate(pairs):
        *over, label = _headings(found, chosen, across)
        column = _column_of(found, chosen.measure, f"figure {number}", label)
        is_total = len(across) < len(found.layout.across)
        yield replace(column, over=tuple(over), is_total=is_total, link=link_to(found, across)), chosen.measure, across


def _headings(found: Crosstab, chosen: Chosen, across: Heading) -> list[str]:
    """A column's headings, the outermost first."""
    label = _label(found, chosen.measure)
    divisions = found.layout.across
    if not divisions:
        return [label]
    groups = [group.label for group in across]
    if len(across) < len(divisions):
        groups.append(_TOTAL)
    fields = " › ".join(division.field.label for division in divisions)
    if found.layout.order == "groups":
        return [fields, *groups, label]
    spans_the_years = chosen.measure.kind in (Kind.TOTAL_CHANGE, Kind.YEARLY_RATE) and divisions[0].name == "year"
    if chosen.in_total_only or (spans_the_years and not across):
        return [label]
    return [f"{label} · {fields}", *groups]


def _label(found: Crosstab, measure: Measure) -> str:
    """Where the table mixes bases, a measure that follows the query says which it is on."""
    query = found.query
    label = measure.label
    if measure.name in _LIMITS:
        label = f"{measure.name.capitalize()} {formats.level(query.confidence)}"
    ratios = _resting_on_expected(found)
    if not measure.by and any(other.basis(query).by != query.basis for other in ratios):
        label += f", by {query.basis}"
    if measure in ratios and measure.improved is None and len(_improvements(found)) > 1:
        label += ", with improvement" if query.improvement else ", without improvement"
    return label


def _column_of(found: Crosstab, measure: Measure, key: str, label: str) -> Column:
    """How a measure's figures read, as text and in Excel."""
    basis = measure.basis(found.query)
    if measure.name == "position":
        return model.position(key, label)
    if measure.name == "credibility":
        return replace(model.CREDIBILITY, key=key, label=label)
    if measure.name in _LIMITS:
        return replace(model.percent(key, label), from_row=lambda row: row[model.text_key(key)])
    if measure.name == "deaths" or (measure.name == "actual" and basis.by == "count"):
        return model.count(key, label)
    if measure.kind in (Kind.SUM, Kind.EXPECTED) or measure.name in ("actual", "expected"):
        return model.claims(key, label, basis)
    if measure.kind in OVER_THE_YEARS:
        return Column(key, label, formats.change, "+0.0%;-0.0%;0.0%")
    return model.percent(key, label)


def _change_note(found: Crosstab) -> str:
    """A filter can leave gaps between the years, and groups can join them."""
    years = next(groups for division, groups in found.groups.items() if division.name == "year")
    if all(len(year.values) == 1 for year in years) and all(
        later.values[0] == earlier.values[0] + 1 for earlier, later in pairwise(years)
    ):
        return "A change is A/E over that of the year before, less 1."
    return "A change is A/E over that of the period before it in this table, less 1. It is not a yearly rate."


def _shows_a_ratio_without_claims(found: Crosstab) -> bool:
    measures = [chosen.measure for chosen in found.measures]
    ratios = [measure.name for measure in measures if measure.kind is Kind.RATIO or measure.name == "ae"]
    return any(figures[name] == 0 for figures in found.cells.values() for name in ratios)


def _notes(study: Study, found: Crosstab) -> Iterator[str]:
    measures = [chosen.measure for chosen in found.measures]
    all_figures: list[Row] = list(found.cells.values())
    if note := claims_note([division.field for division in found.layout.divisions]):
        yield note
    if any(measure.name == "position" for measure in measures):
        yield results.POSITIONS_NOTE
    if any(measure.kind is Kind.CHANGE for measure in measures):
        yield _change_note(found)
    yield from (note for kind, note in _KIND_NOTES.items() if any(measure.kind is kind for measure in measures))
    yield from results.net_notes(study, found.narrowed_query, all_figures)
    if found.within and found.query.net_of:
        narrowing = selection_phrase(found.within)
        yield f"The table is narrowed to {narrowing}. The mix is that of the selection before it was narrowed."
    yield from found.notes
    if _shows_a_ratio_without_claims(found):
        yield _NO_CLAIM_NOTE
    if any(figures[THIN_FIGURES] for figures in all_figures):
        shows_an_interval = any(measure.name in (*_LIMITS, "position") for measure in measures)
        is_unreliable = shows_an_interval and found.query.method != "saddlepoint"
        yield results.UNRELIABLE_NOTE if is_unreliable else results.THIN_NOTE
