"""The passages that a book's page may name in place of an exhibit. Books store these names, so they never change."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from analytics import comparison
from analytics.advise import Advice
from analytics.drivers import drivers
from analytics.errors import Unavailable
from analytics.fitting import adjusting
from analytics.sentences import fair_test, new_table, verdict
from analytics.store import published
from components.exhibits import adjust, audit, graduation, method, recommendation
from components.exhibits import drivers as why_exhibits
from components.exhibits import review as cells
from components.exhibits.comparison import improvement_exhibit, scenario_grids
from components.exhibits.model import Table
from components.exports.report.model import Bullets, Code, Heading, Part
from components.pages.lookup import every_block
from components.pages.navigation import entry_of
from components.reporting import summary
from components.reporting.passage import Passage
from components.viewing.view import View
from components.widgets.banner import Banner
from components.widgets.card import Card

SUMMARY = "summary-page"
_LIMITATIONS = (
    "The intervals allow for chance in deaths alone. They do not allow for errors in the data, late-reported "
    "claims, or changes in the companies that contribute.",
    "A cell can pass while parts of it, such as large policies or a preferred class, depart from the table.",
    "The chance figures take the cells as independent and their edges as fixed, though the edges are cut from the "
    "same data.",
)


def _picture_and_table(view: View) -> Passage:
    """Of Any table: its picture, if it has one, and then its figures."""
    if entry_of(view).label != "Any table":
        raise Unavailable("Only Any table has a picture and its table.")
    blocks = list(every_block(view))
    table, *pictures = [block.exhibit for block in blocks if isinstance(block, Card)]
    banner = next(block for block in blocks if isinstance(block, Banner))
    return Passage(banner.headline, [*pictures, table], banner.headline, banner.figures)


def _with_and_without(view: View) -> Passage:
    title = "The improvement scale’s part in the verdict"
    try:
        return Passage(title, [improvement_exhibit(view.study, view.computed(comparison.with_and_without_improvement))])
    except Unavailable as why:
        return Passage(title, [f"It cannot be shown. {why}"])


def _causes(view: View) -> Passage:
    title = "What goes with the departure"
    try:
        found = view.slowly_computed(drivers)
    except Unavailable as why:
        return Passage(title, [str(why)])
    parts: list[Part] = [why_exhibits.summary(view.study, found), why_exhibits.ranking_exhibit(view.study, found)]
    return Passage(title, parts, why_exhibits.answer(view.study, found))


def _scenario(view: View) -> Passage:
    study = view.study
    query = view.query
    if not query.scenario:
        raise Unavailable("This page’s link has no scenario.")
    both = view.computed(comparison.before_and_after)
    parts: list[Part] = [
        adjust.scenario_exhibit(verdict.caption(study, query), query.scenario),
        *adjusting.empty_regions(study, query),
        adjust.effect_exhibit(study, both),
        *scenario_grids(study, both),
    ]
    return Passage("Adjustment scenario", parts)


def _new_table(view: View) -> Passage:
    title = "A new table"
    advice = summary.advice_or_why_not(view)
    if not isinstance(advice, Advice) or not advice.graduation:
        return Passage(title, ["The recommendation did not weigh a new table for this selection."])
    made = advice.graduation
    parts: list[Part] = [f"{new_table.headline(made)}, on the data that it was fitted to."]
    if advice.decision:
        parts.append(fair_test.decision_sentence(advice.decision))
    parts += [
        *recommendation.fair_test(view.study, advice),
        replace(graduation.ratio_exhibit(view.study, made), table=Table([], [])),  # The figure alone.
        graduation.soundness_exhibit(view.study, made),
        Bullets(new_table.about_the_fit(made)),
    ]
    return Passage(title, parts, new_table.headline(made), in_words=summary.deaths_quoted(view))


def _limitations(_: View) -> Passage:
    return Passage("Limitations of every such review", [Bullets(_LIMITATIONS)])


def _data_and_checks(view: View) -> Passage:
    return Passage("Data and its checks", audit.data_exhibits(view.study, view.query))


def _settings(view: View) -> Passage:
    return Passage("Assumptions", [audit.settings_exhibit(view.study, view.query)])


def _method(_: View) -> Passage:
    return Passage("Method", list(_method_parts()))


def _method_parts() -> Iterator[Part]:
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


def reproducing_command(view: View) -> str:
    """The table and the scale are as they were given, since a command may name a file."""
    given = {name: view.params[name] for name in ("table", "scale") if getattr(view.query, name)}
    return audit.command(view.site.argument_for(view.study), replace(view.query, **given))  # type: ignore[arg-type]


def _audit_trail(view: View) -> Passage:
    words = (
        "“Data and its checks” gives the source files with their checksums, each check with its outcome, and the "
        "rows that each exclusion removed. “Assumptions” gives the product’s version and every setting. "
        "With the same study, this command makes the standard book again:"
    )
    return Passage("Audit trail", [words, Code(reproducing_command(view))])


def _every_cell(view: View) -> Passage:
    """Less some columns, so that the table fits a page."""
    listed = cells.cells_exhibit(view.study, view.review)
    return Passage("The cells", [cells.without_columns(listed, "excess", "std_devs_from_100", "detectable")])


PASSAGES: dict[str, Callable[[View], Passage]] = {
    SUMMARY: summary.summary,
    "findings": summary.findings,
    "recommendation": summary.the_recommendation,
    "picture-and-table": _picture_and_table,
    "with-and-without": _with_and_without,
    "causes": _causes,
    "the-scenario": _scenario,
    "a-new-table": _new_table,
    "limitations": _limitations,
    "data-and-checks": _data_and_checks,
    "settings": _settings,
    "method": _method,
    "audit-trail": _audit_trail,
    "every-cell": _every_cell,
}
# By a view's label, what stands for it where a page names no exhibit. For other views that is their first exhibit.
MAIN_PASSAGES = {"The recommendation": "recommendation", "Method": "method"}
