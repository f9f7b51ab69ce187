"""A table's layout: its fields down and across, and its measures. From a URL's parameters, and back."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from analytics.errors import InputError, Remedy, quoted, unknown
from analytics.query import Query
from analytics.store.study import Study
from analytics.tabulating.divisions import Division, admitted_by, field_of, read_division
from analytics.tabulating.measures import MEASURES, Kind, Measure
from analytics.terms import formats
from analytics.terms.parameters import GROUPING

MOST_NESTED = 4
MOST_ACROSS = 2
MOST_BLOCKS = 60
MOST_FIGURES = 500_000
ORDERS = ("measures", "groups")  # What stands outermost across. The first is the default.
IN_TOTAL_ONLY = ":total"
# The measures where none are named. Those that a study lacks are left out.
_OF_A_LIST = "deaths,actual,expected,ae,lower,upper,net_ae,net_lower,net_upper,share_expected,credibility,position"
_OF_A_MATRIX = "ae_amount,claims:total,ae_count,deaths:total,net_ae"
_BAND_WIDTH = 5  # Of ages and durations, in the table of every field.

Block = tuple[Division, ...]  # Fields that are nested, the outermost first.


class Chosen(NamedTuple):
    """A measure in a layout."""

    measure: Measure
    in_total_only: bool = False  # Whether only the total column shows it.

    @property
    def text(self) -> str:
        return self.measure.name + (IN_TOTAL_ONLY if self.in_total_only else "")


@dataclass(frozen=True)
class Layout:
    blocks: tuple[Block, ...]  # They stand one under another, and each adds up to the total.
    across: Block = ()
    measures: tuple[Chosen, ...] = ()  # Empty for the usual ones.
    order: str = ORDERS[0]

    @property
    def divisions(self) -> list[Division]:
        """Each once, those down before those across."""
        return list(dict.fromkeys(division for block in (*self.blocks, self.across) for division in block))

    @property
    def runs_over_years(self) -> bool:
        return any(block and block[-1].name == "year" for block in (*self.blocks, self.across))

    @property
    def divides_years_twice(self) -> bool:
        """As in year;year:4, whose total would have two first years and two last."""
        return sum(division.name == "year" for division in self.divisions) > 1

    def params(self) -> dict[str, str]:
        """As `read_layout` takes it. A parameter that is at its default is empty."""
        params = {
            "rows": ";".join(map(_block_text, self.blocks)),
            "columns": _block_text(self.across),
            "measures": ",".join(chosen.text for chosen in self.measures),
            "order": "" if self.order == ORDERS[0] else self.order,
        }
        return params | {GROUPING + each.name: each.own_groups for each in self.divisions if each.own_groups}

    def shown_measures(self, study: Study, query: Query) -> list[Chosen]:
        """Those that were chosen, or else the usual ones, less any that cannot be given.

        Net of always shows: it adds net A/E if no net measure was chosen.
        """
        wanted = list(self.measures or usual_measures(query, is_matrix=bool(self.across)))
        if query.net_of and all(chosen.measure.kind is not Kind.NET for chosen in wanted):
            wanted.append(Chosen(MEASURES["net_ae"]))
        return [chosen for chosen in wanted if not chosen.measure.why_not(study, query, self)]

    def lacking(self, study: Study, query: Query) -> dict[str, str]:
        """For each chosen measure that cannot be given, the reason."""
        reasons = {chosen.measure.name: chosen.measure.why_not(study, query, self) for chosen in self.measures}
        return {name: why for name, why in reasons.items() if why}

    def require_modest_size(self, study: Study, query: Query) -> None:
        """Refuse, before any row is read, a table that could be too large to be of use."""

        def combinations(block: Block) -> int:
            return math.prod(_count_of_groups(study, query, division) for division in block)

        places = max(sum(map(combinations, self.blocks)), 1) * combinations(self.across)
        figures = places * max(len(self.shown_measures(study, query)), 1)
        if figures > MOST_FIGURES:
            widest = max(self.divisions, key=lambda division: _count_of_groups(study, query, division))
            raise InputError(
                f"That table could hold {formats.whole(figures)} figures, and the limit is "
                f"{formats.whole(MOST_FIGURES)}. {widest.field.label} alone has "
                f"{formats.counted(_count_of_groups(study, query, widest), 'value')}.",
                Remedy("Put a field in groups, take fewer fields or measures, or add a filter"),
            )


def _count_of_groups(study: Study, query: Query, division: Division) -> int:
    filters = division.filters_in(query)
    return sum(any(admitted_by(filters, value) for value in part.values) for part in division.parts(study))


def _block_text(block: Block) -> str:
    return ",".join(division.text for division in block)


def usual_measures(query: Query, *, is_matrix: bool) -> list[Chosen]:
    usual = read_measures(_OF_A_MATRIX if is_matrix else _OF_A_LIST)
    # By count the deaths are the actual, and are not shown twice.
    return [chosen for chosen in usual if not (query.basis == "count" and chosen.measure.name == "actual")]


def every_field(study: Study) -> Layout:
    """Each of the study's fields alone, one after another."""
    blocks = []
    for field in study.fields.values():
        is_banded = field.numeric and field.name != "year"
        blocks.append((Division(field, _BAND_WIDTH if is_banded else 1),))
    return Layout(tuple(blocks))


def read_layout(study: Study, params: Mapping[str, str]) -> Layout:
    """Read `rows`, `columns`, `measures`, `order` and each `group.FIELD`. Other parameters are passed over.

    >>> from analytics.studies import open_study
    >>> layout = read_layout(open_study("demo"), {"rows": "sex,smoker;plan", "columns": "duration:ilec"})
    >>> [[division.name for division in block] for block in layout.blocks]
    [['sex', 'smoker'], ['plan']]
    """
    groups = _groups_by_field(study, params)
    texts = [text for text in params.get("rows", "").split(";") if text.strip(", ")]
    if len(texts) > MOST_BLOCKS:
        raise InputError(f"A table can have {MOST_BLOCKS} blocks at most, and this has {len(texts)}.")
    blocks = tuple(_read_block(study, text, groups, MOST_NESTED, "nested down") for text in texts)
    across = _read_block(study, params.get("columns", ""), groups, MOST_ACROSS, "across")
    _require_each_field_once(blocks, across)

    order = params.get("order", "").strip().lower() or ORDERS[0]
    if order not in ORDERS:
        raise unknown("order", order, ORDERS)
    layout = Layout(blocks, across, read_measures(params.get("measures", "")), order)
    if not layout.divisions:
        raise InputError("A table needs a field down or across.", Remedy("Choose one", "rows"))
    return layout


def _groups_by_field(study: Study, params: Mapping[str, str]) -> dict[str, str]:
    groups: dict[str, str] = {}
    for name, text in params.items():
        if not (name.startswith(GROUPING) and text.strip()):
            continue
        field = field_of(study, name.removeprefix(GROUPING))
        if groups.setdefault(field.name, text) != text:
            raise InputError(f"{field.label} is grouped in two ways.", Remedy("Give its groups once"))
    return groups


def _read_block(study: Study, text: str, groups: Mapping[str, str], most: int, where: str) -> Block:
    terms = [term for term in text.split(",") if term.strip()]
    if len(terms) > most:
        raise InputError(f"A table can have {most} fields {where} at most, and {quoted(text)} has {len(terms)}.")
    names = [field_of(study, term.partition(":")[0]).name for term in terms]
    return tuple(read_division(study, term, groups.get(name, "")) for term, name in zip(terms, names, strict=True))


def _require_each_field_once(blocks: Sequence[Block], across: Block) -> None:
    """A field may stand in several blocks, as in smoker,sex;sex. But no figure is divided by it twice."""
    for block in blocks or [()]:
        fields = [division.field for division in (*block, *across)]
        for place, field in enumerate(fields):
            if field in fields[:place]:
                raise InputError(f"{field.label} is used twice.", Remedy("Give it one place, down or across"))
    for place, block in enumerate(blocks):
        if block in blocks[:place]:
            labels = formats.listed(division.field.label for division in block)
            raise InputError(f"{labels} is used twice down the table.", Remedy("Give it once"))


def read_measures(text: str) -> tuple[Chosen, ...]:
    """Read 'ae_amount,claims:total'. A measure that is named twice is shown once."""
    measures: dict[str, Chosen] = {}
    for term in text.lower().replace("-", "_").split(","):
        name = term.strip().removesuffix(IN_TOTAL_ONLY)
        if not name:
            continue
        if name not in MEASURES:
            raise unknown("measure", name, MEASURES)
        measures.setdefault(name, Chosen(MEASURES[name], term.strip().endswith(IN_TOTAL_ONLY)))
    return tuple(measures.values())
