"""What a table of one's own says in a sentence, and the picture that suits one field or two."""

from dataclasses import replace

from analytics.crosstab import Crosstab
from analytics.store.study import Study
from analytics.tabulating.divisions import Group
from analytics.tabulating.layout import Block, Chosen, Layout
from analytics.tabulating.measures import MEASURES
from analytics.tabulating.relations import Figures, Heading
from analytics.terms import formats
from components.exhibits.crosstab import link_to, table_exhibit
from components.exhibits.model import Exhibit
from components.exhibits.segments import Segment, Segmented, heat_map_exhibit, intervals_exhibit

_MOST_SERIES = 4  # If the second field has more values than this, the picture is a heat map.
_MOST_SEGMENTS = 5_000
_MOST_IN_A_SMALL_PLOT = 40
_TAKEN_ALONE = "Each field is taken alone, so one may only echo another."


def pictured_layout(found: Crosstab) -> Layout | None:
    """The same one or two fields with the second across, which gives the totals of both. None if there are more.

    It keeps the table's measures, so that the sums which were made for the table serve it too.
    """
    layout = found.layout
    if len(layout.blocks) > 1 or len(layout.divisions) > 2:
        return None
    first, *second = layout.divisions
    if not second and layout.blocks:
        return layout
    measures = (_mapped_measure(found), *(Chosen(chosen.measure) for chosen in found.measures))
    return Layout(((first,),), tuple(second), tuple(dict.fromkeys(measures)))


def _mapped_measure(found: Crosstab) -> Chosen:
    return Chosen(MEASURES["net_ae" if found.query.net_of else "ae"])


def picture_exhibit(study: Study, found: Crosstab) -> Exhibit | None:
    """`found` has a `pictured_layout`. None if it has too few segments or too many to make a picture."""
    segmented = _segmented(found, found.layout.blocks[0])
    if not 1 < len(segmented.segments) <= _MOST_SEGMENTS:
        return None
    if len(segmented.fields) == 1 or len(segmented.labels[1]) <= _MOST_SERIES:
        return intervals_exhibit(study, segmented)
    matrix = table_exhibit(study, replace(found, measures=[_mapped_measure(found)]))
    heat_map = heat_map_exhibit(study, segmented)
    assert heat_map.rests_on and matrix.rests_on
    return replace(heat_map, table=matrix.table, rests_on=replace(heat_map.rests_on, in_row=matrix.rests_on.in_row))


def small_pictures(study: Study, found: Crosstab) -> list[Exhibit]:
    """For single fields one after another, a plot of each. Those whose credible A/E ranges widest come first."""
    if found.layout.across or len(found.layout.blocks) < 2:
        return []
    blocks = [block for block in found.layout.blocks if len(block) == 1]
    blocks.sort(key=lambda block: _spread(found, block), reverse=True)
    by_field = {block[0].name: _segmented(found, block) for block in blocks}
    return [
        intervals_exhibit(study, segmented, small=True)
        for segmented in by_field.values()
        if 1 < len(segmented.segments) <= _MOST_IN_A_SMALL_PLOT
    ]


def _segmented(found: Crosstab, block: Block) -> Segmented:
    """`block` has one field, and there is at most one across."""
    divisions = (*block, *found.layout.across)
    segments = []
    subtotals = []
    for row in [*((group,) for group in found.groups[block[0]]), ()]:
        for column in found.columns:
            heading = (*row, *column)
            if not heading or (row, column) not in found.cells:
                continue
            label_of = {group.field_name: group.label for group in heading}
            labels = tuple(label_of.get(division.name) for division in divisions)
            segment = Segment(labels, found.cells[row, column], link_to(found, heading))
            if len(heading) == len(divisions):
                segments.append(segment)
            else:
                subtotals.append(segment)
    held = [{segment.labels[place] for segment in segments} for place in range(len(divisions))]
    labels_in_order = [
        [group.label for group in found.groups[division] if group.label in labels]
        for division, labels in zip(divisions, held, strict=True)
    ]
    fields = [division.field for division in divisions]
    return Segmented(found.narrowed_query, fields, labels_in_order, segments, found.total, subtotals)


def _finest(found: Crosstab, block: Block) -> list[tuple[Heading, Figures]]:
    """The block's segments, without their subtotals."""
    rows = [row.heading for row in found.rows if row.block == block and len(row.heading) == len(block)] or [()]
    columns = [column for column in found.columns if len(column) == len(found.layout.across)]
    places = [(row, column) for row in rows for column in columns if (row, column) in found.cells]
    return [((*row, *column), found.cells[row, column]) for row, column in places]


def _credible(found: Crosstab, block: Block) -> list[tuple[Heading, Figures]]:
    """The block's finest segments that are credible, by rising A/E. Parts of the claims are not among them."""
    if any(division.field.claims_only for division in (*block, *found.layout.across)):
        return []
    credible = [(heading, figures) for heading, figures in _finest(found, block) if figures["credible"]]
    return sorted(credible, key=lambda segment: segment[1]["ae"])


def _spread(found: Crosstab, block: Block) -> float:
    ratios = [figures["ae"] for _, figures in _credible(found, block)]
    return ratios[-1] - ratios[0] if ratios else 0.0


def _in_words(group: Group) -> str:
    """A bare number needs its field's name. Nonsmoker and Class 1 do not."""
    return group.filter.phrase if group.filter.field.numeric else group.label


def _ratio_name(found: Crosstab) -> str:
    """It says which A/E the headline speaks of, wherever the table shows another."""
    query = found.query
    shown = [chosen.measure.basis(query) for chosen in found.measures if not chosen.measure.column]
    name = "plain A/E" if query.net_of else "A/E"
    if any(basis.by != query.basis for basis in shown):
        name += f" by {query.basis}"
    if any(basis.improved != query.improvement for basis in shown):
        name += " with improvement" if query.improvement else " without improvement"
    return name


def answer(found: Crosstab) -> tuple[str, str]:
    """A headline and a line of detail. They speak of plain A/E on the query's basis, and only of what is credible."""
    blocks = found.layout.blocks or ((),)
    widest = max(blocks, key=lambda block: _spread(found, block))
    divisions = (*widest, *found.layout.across)
    nouns = formats.listed(division.field.noun for division in divisions)
    credible = _credible(found, widest)
    if len(blocks) > 1 and not _spread(found, widest):
        if all(len(_credible(found, block)) < 2 for block in blocks):
            return "Too few segments are credible to compare", ""
        return "No field has credible segments that differ", ""
    if any(division.field.claims_only for division in divisions):
        return f"The claims by {nouns}, each part against all that was expected", ""
    if len(credible) < 2:
        return f"By {nouns}, too few segments are credible to compare", ""

    ends = (credible[0], credible[-1])
    low, high = [formats.percent(figures["ae"], 0) for _, figures in ends]
    ratio = _ratio_name(found)
    cautions = []
    count = len(_finest(found, widest))
    if len(credible) < count / 2:  # The range may then leave out even the total's A/E.
        cautions.append(f"Only {formats.whole(len(credible))} of the {formats.whole(count)} segments are credible.")
    if len(blocks) > 1 and len(divisions) == 1:
        cautions.append(_TAKEN_ALONE)
    caution = " ".join(cautions)
    if len(divisions) > 2:  # So many names would not read aloud.
        lowest, highest = [", ".join(map(_in_words, heading)) for heading, _ in ends]
        detail = f"Lowest: {lowest}. Highest: {highest}. {caution}"
        return f"Credible {ratio} runs from {low} to {high}", detail.strip()
    lowest, highest = [", ".join(group.label for group in heading) for heading, _ in ends]
    if len(blocks) > 1:
        return f"Credible {ratio} ranges widest by {nouns}, from {low} ({lowest}) to {high} ({highest})", caution
    return f"By {nouns}, credible {ratio} runs from {low} ({lowest}) to {high} ({highest})", caution
