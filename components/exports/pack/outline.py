"""What the report says, whichever form it is written in. Every sentence is made from the figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from analytics import comparison
from analytics.advise import Advice
from analytics.drivers import drivers
from analytics.errors import InputError, Unavailable
from analytics.explore import explore, read_axes
from analytics.fitting import adjusting
from analytics.graduate import Graduation
from analytics.query import Query
from analytics.restating.class_results import class_results
from analytics.review import Review
from analytics.sentences import fair_test, new_table, verdict, years
from analytics.sentences.rule import headline_with_rule
from analytics.stats.fit import SIGNIFICANCE
from analytics.store import published
from analytics.store.caveats import caveats
from analytics.store.study import Study
from analytics.terms import formats
from components.answers import slow
from components.exhibits import adjust, graduation, method, recommendation, trigger
from components.exhibits import drivers as why_exhibits
from components.exhibits import review as cells
from components.exhibits.classes import classes_exhibit
from components.exhibits.comparison import improvement_exhibit, scenario_grids
from components.exhibits.explore import interval_exhibit, segments_exhibit
from components.exhibits.model import Exhibit, Table
from components.exports.pack import audit

_CLUSTERS_IN_SUMMARY = 3
_BREAKDOWNS = {"sex,smoker": "sex and smoker status", "face_band": "face amount", "year": "observation year"}


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Code:
    text: str


Part = str | Heading | Bullets | Code | Exhibit  # A plain string is a paragraph.


@dataclass(frozen=True)
class Section:
    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Outline:
    title: str
    headline: str
    command: str  # The command that reproduces the pack.
    summary: Sequence[Part]  # One page.
    sections: Sequence[Section]

    @property
    def exhibits(self) -> list[Exhibit]:
        parts = [*self.summary, *(part for section in self.sections for part in section.parts)]
        return [part for part in parts if isinstance(part, Exhibit)]

    @property
    def figures(self) -> list[Exhibit]:
        """The exhibits that have a figure."""
        return [exhibit for exhibit in self.exhibits if exhibit.figure]


def outline(study: Study, reviewed: Review, study_argument: str) -> Outline:
    """Under a scenario, `reviewed` is of the adjusted table, and the headline is still of the table as it stands."""
    query = reviewed.query
    command = audit.command(study_argument, query)
    unadjusted = reviewed
    results_title = "Results"
    if query.scenario:
        unadjusted = comparison.before_and_after(study, query).reviews[0]
        results_title = f"Results against {verdict.subject(study.table, query)}"

    sections = [
        Section("Data and its checks", audit.data_exhibits(study, query)),
        Section("Assumptions", [audit.settings_exhibit(study, query)]),
        Section("Method", list(_method())),
        Section(results_title, list(_results(study, reviewed))),
        Section("What goes with the departure", list(_drivers(study, query))),
    ]
    if study.class_map:
        sections.append(Section("The classes’ tables", [classes_exhibit(study, query, class_results(study, query))]))
    if query.scenario:
        sections.append(Section("Adjustment scenario", list(_scenario(study, query))))
    advice = _advice(study, query.unadjusted())
    if isinstance(advice, Advice) and advice.graduation:
        sections.append(Section("A new table", list(_new_table(study, advice, advice.graduation))))
    sections += [
        Section("Limitations", [Bullets([*_caveats(study, reviewed), *_LIMITATIONS])]),
        Section("Audit trail", list(_audit_trail(command))),
        Section("Appendix: the cells", [_appendix(study, reviewed)]),
    ]
    return Outline(
        title=f"Review of the {study.table}: {study.label}",
        headline=headline_with_rule(unadjusted),
        command=command,
        summary=list(_summary(study, unadjusted, reviewed, advice)),
        sections=sections,
    )


def _summary(study: Study, review: Review, adjusted: Review, advice: Advice | InputError) -> Iterator[Part]:
    """The table's own verdict, with the scenario's beside it. With no scenario, the two reviews are the same."""
    position = verdict.position_sentence(review.total, review.query)
    yield f"{verdict.context(review)} {_totals_sentence(review)} {position}"
    if adjusted.query.scenario:
        yield (
            f"With the scenario. {headline_with_rule(adjusted)}; A/E is {formats.percent(adjusted.total['ae'])}. This "
            "page is for the table as it stands, and the results that follow are for the adjusted table."
        )
    if isinstance(advice, Advice):
        yield Heading(f"Recommendation. {advice.headline}")
        yield " ".join(advice.reasons)
    else:
        yield f"There is no recommendation. {advice}"
    yield cells.grid_exhibit(study, review)
    if clusters := review.clusters[:_CLUSTERS_IN_SUMMARY]:
        yield Heading("Largest clusters of failing cells")
        yield Bullets([f"{formats.sentence_case(trigger.cluster_phrase(cluster, review))}." for cluster in clusters])
    yield Heading("Caveats")
    yield Bullets(_caveats(study, adjusted) or ["None beyond the limitations that every such review has."])


def _totals_sentence(review: Review) -> str:
    total = review.total
    basis = review.query.measure
    if basis.by == "count":
        actual = f"Deaths were {basis.format(total['actual'])}"
    else:
        actual = f"Claims were {basis.format(total['actual'])}"
        if not formats.is_missing(total["deaths"]):
            actual += f" on {formats.counted(total['deaths'], 'death')}"
    expected = basis.format(total["expected"])
    return f"{actual}, against {expected} expected: A/E is {formats.percent(total['ae'])} {basis.phrase}."


def _caveats(study: Study, review: Review) -> list[str]:
    """What a reader must bear in mind about this review in particular."""
    query = review.query
    said = []
    if study.synthetic:
        said.append("The data are synthetic. They show how the review works, and say nothing about real mortality.")
    if study.whole_cells:
        said.append("The study is the report’s 116 printed cells, with standard deviations recovered from them.")
    said += caveats(study, query)
    if query.method == "simple":
        said.append("The simple interval ignores policy size, and is for comparison only.")
    if query.scenario:
        said.append(f"If {query.scenario.phrase} was fitted to these data, its figures flatter.")
    if review.outside_note:
        said.append(review.outside_note)

    test = review.trigger
    untested = len(review.cells) - test.tested
    if untested:
        all_cells = formats.counted(len(review.cells), "cell")
        said.append(f"{formats.whole(untested)} of {all_cells} could not be tested.")
    if test.breached and test.rule.weight == "cells" and test.chance_of_as_many > SIGNIFICANCE:
        said.append("The threshold is breached, but by no more than chance would give.")
    if false_alarm := verdict.false_alarm(review):
        said.append(false_alarm)
    return [*said, *years.of_review(review)]


_LIMITATIONS = (
    "The intervals allow for chance in deaths alone. They do not allow for errors in the data, late-reported "
    "claims, or changes in the companies that contribute.",
    "A cell can pass while parts of it, such as large policies or a preferred class, depart from the table.",
    "The chance figures take the cells as independent and their edges as fixed, though the edges are cut from the "
    "same data.",
)


def _method() -> Iterator[Part]:
    yield (
        f"The review follows {published.REPORT}. This section gives that method with its usual exclusions, levels and "
        "trigger. Where the Assumptions above differ, this review used those."
    )
    yield method.positions_exhibit()
    for topic in method.TOPICS:
        yield Heading(topic.title)
        yield topic.text
        if topic.formulas:
            yield Code("\n".join(topic.formulas))
        if topic.after:
            yield topic.after


def _results(study: Study, review: Review) -> Iterator[Part]:
    yield cells.position_counts(study, review)
    for by, noun in _BREAKDOWNS.items():
        try:
            found = explore(study, review.query, read_axes(study, by))
        except Unavailable as why:
            yield f"There are no results by {noun}. {why}"
        else:
            yield interval_exhibit(study, found)
            yield segments_exhibit(study, found)
    if review.outside_note:
        yield "The results by field cover all the selected data, including what falls outside the cells."
    if review.trigger.tested:
        yield trigger.pass_shares(study, review)
        yield trigger.clusters_exhibit(study, review)
        yield trigger.fit_exhibit(study, review)
        try:
            yield improvement_exhibit(study, comparison.with_and_without_improvement(study, review.query))
        except Unavailable as why:
            yield f"The improvement scale’s part in the verdict cannot be shown. {why}"


def _drivers(study: Study, query: Query) -> Iterator[Part]:
    try:
        found = slow.kept(drivers, study, query)
    except Unavailable as why:
        yield str(why)
        return
    yield why_exhibits.summary(study, found)
    yield why_exhibits.ranking_exhibit(study, found)


def _scenario(study: Study, query: Query) -> Iterator[Part]:
    both = comparison.before_and_after(study, query)
    yield adjust.scenario_exhibit(verdict.caption(study, query), query.scenario)
    yield from adjusting.empty_regions(study, query)
    yield adjust.effect_exhibit(study, both)
    yield from scenario_grids(study, both)


def _new_table(study: Study, advice: Advice, made: Graduation) -> Iterator[Part]:
    yield f"{new_table.headline(made)}, on the data that it was fitted to."
    if advice.decision:
        yield fair_test.decision_sentence(advice.decision)
    yield from recommendation.fair_test(study, advice)
    yield replace(graduation.ratio_exhibit(study, made), table=Table([], []))  # The figure alone.
    yield graduation.soundness_exhibit(study, made)
    yield Bullets(new_table.about_the_fit(made))


def _advice(study: Study, query: Query) -> Advice | InputError:
    """Or why there is none."""
    try:
        return slow.kept(slow.advice, study, query)
    except InputError as why:
        return why


def _audit_trail(command: str) -> Iterator[Part]:
    yield (
        "“Data and its checks” gives the source files with their checksums, each check with its outcome, and the "
        "rows that each exclusion removed. “Assumptions” gives the product’s version and every setting. "
        "With the same study, this command reproduces the pack:"
    )
    yield Code(command)


def _appendix(study: Study, review: Review) -> Exhibit:
    """Every cell, less some columns so that the table fits a page."""
    listed = cells.cells_exhibit(study, review)
    return cells.without_columns(listed, "excess", "std_devs_from_100", "detectable")
