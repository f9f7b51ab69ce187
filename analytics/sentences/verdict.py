"""A review in sentences that are true whether it breaches, passes or cannot say."""

from collections.abc import Mapping
from typing import Any

from analytics.query import CELL_RULES, Query
from analytics.review import Review
from analytics.sentences import years
from analytics.stats.credibility import Standard
from analytics.stats.intervals import METHODS
from analytics.stats.positions import ABOVE, BELOW, IN_CI
from analytics.stats.trigger import WEIGHTS, Trigger
from analytics.store import capabilities
from analytics.store.study import VBT_2015, Study
from analytics.summing.segments import applied_exclusions
from analytics.tables.families import find_family
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS

_FULL_REACH = 0.9


def headline(review: Review) -> str:
    """It names what was tested unless that is the plain 2015 VBT, and how far it reaches unless that is nearly all."""
    trigger, tested = review.trigger, other_subject(review.table, review.query)
    against = f" against {tested}" if tested else ""
    if trigger.breached is None:
        if trigger.tested:
            return f"No verdict{against}: the tested cells have no {WEIGHTS[trigger.rule.weight]}"
        testable = trigger.rule.all_cells or review.cells["credible"].any()
        return f"No verdict{against}: no cell {'has an interval' if testable else 'is credible'}"
    cells = formats.counted(trigger.tested, "cell" if trigger.rule.all_cells else "credible cell")
    reach = f", on only {formats.share(trigger.expected_tested)} of expected claims" if _is_partial(trigger) else ""
    return (
        f"Threshold {'breached' if trigger.breached else 'met'}: {trigger.passed} of {cells} "
        f"{'passes' if trigger.passed == 1 else 'pass'} ({weighted_share(trigger)}){against}{reach}"
    )


def _is_partial(trigger: Trigger) -> bool:
    return trigger.expected_tested < _FULL_REACH


def subject(table: str, query: Query) -> str:
    """What the claims were tested against: 'the 2015 VBT as adjusted by “fix”'."""
    named = f"the {table}" if find_family(table) or table.endswith(" table") else f"the table “{table}”"
    scenario = f"“{query.scenario.name}”" if query.scenario.name else "a scenario"
    return f"{named} as adjusted by {scenario}" if query.scenario else named


def other_subject(table: str, query: Query) -> str:
    return subject(table, query) if query.scenario or table != VBT_2015 else ""


def weighted_share(trigger: Trigger) -> str:
    """'31%', or '18% of expected claims'."""
    return pass_share(trigger) + ("" if trigger.rule.weight == "cells" else f" of {WEIGHTS[trigger.rule.weight]}")


def pass_share(trigger: Trigger) -> str:
    """The share, with as many digits as it takes not to read as the threshold that it misses."""
    for places in range(4):
        shown = round(100 * trigger.share, places) / 100
        if trigger.rule.is_breached(shown) == trigger.breached and (shown < 1 or trigger.share == 1):
            return formats.percent(trigger.share, places)
    return formats.percent(trigger.share, 4)


def context(review: Review) -> str:
    """What the headline is measured against, chance included."""
    if not review.trigger.tested:
        best = formats.decimal(review.cells["credibility"].max())
        return (
            f"Only credible cells (Z ≥ 1) with an interval are tested. The highest Z of the "
            f"{formats.counted(len(review.cells), 'cell')} here is {best}."
        )
    asked = f"The test asks for {formats.level(review.trigger.rule.threshold)}."
    return " ".join(filter(None, [asked, _chance(review), _untested(review)]))


def _chance(review: Review) -> str:
    trigger, by_chance = review.trigger, review.trigger.failures_by_chance
    if formats.is_missing(review.query.coverage):
        return (
            "The simple interval ignores policy size, so by amount even a correct table would fail many cells. "
            "This verdict is for comparison only."
        )
    if review.fitted:
        return "No chance figure is given: whatever is fitted to these data passes more cells than it would on others."
    expected = formats.counted(round(by_chance), "cell") if by_chance >= 1.5 else f"{by_chance:.2g} cells"
    said = f"A correct table would fail about {expected} by chance{years.allowance(review)}"
    if not trigger.failed:
        return f"{said}; none fails here."
    chance = formats.probability(trigger.chance_of_as_many)
    by_number = "" if trigger.rule.weight == "cells" else ", whatever their weights,"
    fail = "fails" if trigger.failed == 1 else "fail"
    return f"{said}; {trigger.failed} {fail} here (the chance of so many{by_number} is {chance})."


def _untested(review: Review) -> str:
    total = review.total
    if not _is_partial(review.trigger) or total["position"] is None:
        return ""
    return (
        f"All the cells together, tested or not, have an A/E of {formats.percent(total['ae'])} "
        f"({interval_text(total)}): {total['position']}."
    )


def false_alarm(review: Review) -> str:
    trigger = review.trigger
    if formats.is_missing(trigger.chance_of_false_alarm):
        return ""
    return (
        f"With {formats.counted(trigger.tested, 'independent cell')}, a table that is exactly right would breach the "
        f"{formats.level(trigger.rule.threshold)} threshold, by number of cells, "
        f"{formats.probability(trigger.chance_of_false_alarm)} of the time{years.allowance(review)}."
    )


def limit_texts(result: Mapping[str, Any]) -> list[str]:
    """The two limits, with a digit more wherever one that misses 100% would read as 100%."""

    def text(limit: float) -> str:
        missing_100 = result["position"] in (ABOVE, BELOW)
        places = next((n for n in range(1, 6) if not missing_100 or round(100 * limit, n) != 100), 6)
        return formats.percent(limit, places)

    return [text(result["lower"]), text(result["upper"])]


def interval_text(result: Mapping[str, Any]) -> str:
    return " to ".join(limit_texts(result))


def position_sentence(result: Mapping[str, Any], query: Query) -> str:
    """One segment's position, with the limits that decide it."""
    if result["position"] is None:
        better = " The saddlepoint interval can give one." if result["unavailable"] == "no claims" else ""
        return f"There is no interval, and so no position: {result['unavailable']}.{better}"
    where = {IN_CI: "inside", ABOVE: "above", BELOW: "below"}[result["position"]]
    table = "adjusted table" if query.scenario else "table"
    meaning = {
        IN_CI: f"the experience is consistent with the {table}",
        ABOVE: f"A/E is low, and the {table} too high",
        BELOW: f"A/E is high, and the {table} too low",
    }[result["position"]]
    limits = interval_text(result)
    said = f"100% lies {where} the {formats.level(query.confidence)} interval of {limits}: {meaning}."
    return said if result["credible"] else f"{said} With Z below 1, it is not credible."


def net_phrase(study: Study, query: Query) -> str:
    return formats.listed(study.fields[name].noun for name in query.net_of)


def caption(study: Study, query: Query, *, of_cells: bool = True, both_improvements: bool = False) -> str:
    """Study, basis, method and selection in words, for any figure that must stand alone."""
    excluded = list(EXCLUSIONS.values()) if study.whole_cells else applied_exclusions(study, query)
    within, sure = formats.level(query.credibility_r), formats.level(query.credibility_probability)
    parts = [
        f"Study: {study.label}",
        f"{study.table} {'with and without' if both_improvements else 'with' if query.improvement else 'without'} "
        f"improvement{f' by {study.scale}' if study.scale and (query.improvement or both_improvements) else ''}",
        f"adjusted by {query.scenario.phrase}" if query.scenario else "",
        f"by {query.basis}",
        f"{formats.level(query.confidence)} {METHODS[query.method].phrase}",
        years.widening(query),
        f"net A/E allows for {net_phrase(study, query)}" if query.net_of else "",
        "approximate" if capabilities.is_approximate(study, query) else "",
        CELL_RULES[query.cells] if of_cells and query.cells != "rebuild" and not study.whole_cells else "",
        "cells that are not credible are tested too" if of_cells and query.rule.all_cells else "",
        f"credible within {within} at {sure}" if query.standard != Standard() else "",
        *(f"{chosen.field.noun}: {chosen.words}" for chosen in query.filters),
        f"excludes {', '.join(rule.label for rule in excluded)}" if excluded else "no exclusions",
    ]
    return " · ".join(filter(None, parts))
