"""A review in sentences that are true whether it breaches, passes or cannot say."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from analytics.query import CELL_RULES, Query
from analytics.review import Review
from analytics.sentences import years
from analytics.stats.credibility import Standard
from analytics.stats.intervals import METHODS
from analytics.stats.positions import ABOVE, BELOW, IN_CI, MEANINGS
from analytics.stats.results import NO_CLAIMS
from analytics.stats.trigger import WEIGHTS, Trigger
from analytics.store.caveats import assumes_skewness, is_approximate
from analytics.store.study import VBT_2015, Study
from analytics.summing.segments import applied_exclusions
from analytics.tables.families import find_family
from analytics.terms import formats
from analytics.terms.exclusions import EXCLUSIONS

_FULL_REACH = 0.9  # A verdict whose tested cells hold less than this share of the expected claims says so.
_MOST_SHARE_DECIMALS = 4
_MOST_LIMIT_DECIMALS = 6
_ROUNDED_FROM = 1.5  # A smaller expected number of failures is given to two figures.


def headline(review: Review) -> str:
    """The verdict, such as 'Threshold breached: 32 of 104 credible cells pass (31%)'.

    It names what was tested unless that is the plain 2015 VBT, and how far the test reaches unless that is nearly all.
    """
    trigger = review.trigger
    other_table = other_subject(review.table, review.query)
    against = f" against {other_table}" if other_table else ""
    if trigger.breached is None:
        return f"No verdict{against}: {_why_no_verdict(review)}"

    outcome = "breached" if trigger.breached else "met"
    cells = formats.counted(trigger.tested, "cell" if trigger.rule.all_cells else "credible cell")
    verb = "passes" if 1 in (trigger.passed, trigger.tested) else "pass"
    sentence = f"Threshold {outcome}: {trigger.passed} of {cells} {verb} ({weighted_share(trigger)}){against}"
    if _is_partial(trigger):
        sentence += f", on only {formats.share(trigger.expected_tested)} of expected claims"
    return sentence


def _why_no_verdict(review: Review) -> str:
    trigger = review.trigger
    if trigger.tested:
        return f"the tested cells have no {WEIGHTS[trigger.rule.weight]}"
    if trigger.rule.all_cells or review.cells["credible"].any():
        return "no cell has an interval"
    return "no cell is credible"


def _is_partial(trigger: Trigger) -> bool:
    return trigger.expected_tested < _FULL_REACH


def subject(table: str, query: Query) -> str:
    """What the claims were tested against, such as 'the 2015 VBT as adjusted by “fix”'."""
    reads_as_a_noun = find_family(table) or table.endswith(" table")
    named = f"the {table}" if reads_as_a_noun else f"the table “{table}”"
    if not query.scenario:
        return named
    if query.scenario.name:
        return f"{named} as adjusted by “{query.scenario.name}”"
    return f"{named} as adjusted by a scenario"


def other_subject(table: str, query: Query) -> str:
    """The same, but empty for the plain 2015 VBT, which goes without saying."""
    if table == VBT_2015 and not query.scenario:
        return ""
    return subject(table, query)


def weighted_share(trigger: Trigger) -> str:
    """The share that passes and what it is a share of: '31%' of the cells, or '18% of expected claims'."""
    if trigger.rule.weight == "cells":
        return pass_share(trigger)
    return f"{pass_share(trigger)} of {WEIGHTS[trigger.rule.weight]}"


def pass_share(trigger: Trigger) -> str:
    """The share that passes, with as few decimals as tell the truth. For example, 94.96% must not read as 95%."""
    for decimals in range(_MOST_SHARE_DECIMALS):
        shown = round(100 * trigger.share, decimals) / 100
        gives_same_verdict = trigger.rule.is_breached(shown) == trigger.breached
        hides_a_failure = shown >= 1 and trigger.share != 1
        if gives_same_verdict and not hides_a_failure:
            return formats.percent(trigger.share, decimals)
    return formats.percent(trigger.share, _MOST_SHARE_DECIMALS)


def context(review: Review) -> str:
    """What the headline is measured against: the threshold, and what chance alone would do."""
    if not review.trigger.tested:
        highest = formats.decimal(review.cells["credibility"].max())
        return (
            "Only credible cells (Z ≥ 1) with an interval are tested. The highest Z of the "
            f"{formats.counted(len(review.cells), 'cell')} here is {highest}."
        )
    sentences = [f"The test asks for {formats.level(review.trigger.rule.threshold)}.", _chance(review)]
    total = review.total
    if _is_partial(review.trigger) and total["position"] is not None:
        sentences.append(
            f"All the cells together, tested or not, have an A/E of {formats.percent(total['ae'])} "
            f"({interval_text(total)}): {MEANINGS[total['position']]}."
        )
    return " ".join(sentences)


def _chance(review: Review) -> str:
    """How many cells a correct table would fail, or why no such figure is given."""
    if formats.is_missing(review.query.coverage):
        return (
            "The simple interval ignores policy size, so by amount even a correct table would fail many cells. "
            "This verdict is for comparison only."
        )
    if review.fitted:
        return "No chance figure is given: whatever is fitted to these data passes more cells than it would on others."

    trigger = review.trigger
    cells = _average_cells(trigger.failures_by_chance)
    by_chance = f"A correct table would fail about {cells} by chance{years.allowance(review)}"
    if not trigger.failed:
        return f"{by_chance}; none fails here."
    verb = "fails" if trigger.failed == 1 else "fail"
    so_many = "so many" if trigger.rule.weight == "cells" else "so many, whatever their weights,"
    chance = formats.probability(trigger.chance_of_as_many)
    return f"{by_chance}; {trigger.failed} {verb} here (the chance of {so_many} is {chance})."


def _average_cells(average: float) -> str:
    """The noun agrees with the number as it is shown.

    >>> [_average_cells(average) for average in (0.25, 0.998, 1.04, 1.2, 5.2)]
    ['0.25 cells', '1 cell', '1 cell', '1.2 cells', '5 cells']
    """
    if average >= _ROUNDED_FROM:
        return formats.counted(round(average), "cell")
    shown = f"{average:.2g}"
    return "1 cell" if shown == "1" else f"{shown} cells"


def false_alarm(review: Review) -> str:
    """How often a correct table would breach the threshold."""
    trigger = review.trigger
    if formats.is_missing(trigger.chance_of_false_alarm):
        return ""
    return (
        f"With {formats.counted(trigger.tested, 'independent cell')}, a table that is exactly right would breach the "
        f"{formats.level(trigger.rule.threshold)} threshold, by number of cells, "
        f"{formats.probability(trigger.chance_of_false_alarm)} of the time{years.allowance(review)}."
    )


def limit_texts(result: Mapping[str, Any]) -> list[str]:
    """The lower and upper limits. In an interval that misses 100%, a limit gets enough decimals not to read as 100%."""
    misses_100 = result["position"] in (ABOVE, BELOW)
    texts = []
    for limit in (result["lower"], result["upper"]):
        decimals = 1
        while misses_100 and round(100 * limit, decimals) == 100 and decimals < _MOST_LIMIT_DECIMALS:
            decimals += 1
        texts.append(formats.percent(limit, decimals))
    return texts


def interval_text(result: Mapping[str, Any]) -> str:
    return " to ".join(limit_texts(result))


def position_sentence(result: Mapping[str, Any], query: Query) -> str:
    """One segment's position, with the limits that decide it."""
    if result["position"] is None:
        sentence = f"There is no interval, and so no position: {result['unavailable']}."
        if result["unavailable"] == NO_CLAIMS:
            sentence += " The saddlepoint interval can give one."
        return sentence

    table = "adjusted table" if query.scenario else "table"
    side, meaning = {
        IN_CI: ("inside", f"the experience is consistent with the {table}"),
        ABOVE: ("above", f"A/E is low, and the {table} too high"),
        BELOW: ("below", f"A/E is high, and the {table} too low"),
    }[result["position"]]
    sentence = f"100% lies {side} the {formats.level(query.confidence)} interval of {interval_text(result)}: {meaning}."
    if not result["credible"]:
        sentence += " With Z below 1, it is not credible."
    return sentence


def net_phrase(study: Study, query: Query) -> str:
    """The fields that net A/E allows for, in words."""
    return formats.listed(study.fields[name].noun for name in query.net_of)


def caption(
    study: Study,
    query: Query,
    *,
    of_cells: bool = True,
    bases: Sequence[str] = (),
    improvements: Collection[bool] = (),
) -> str:
    """Study, basis, method and selection in words, for any figure that must stand alone.

    Without `of_cells`, the settings that bear only on cells are left out. `bases` and `improvements` are those that the
    figure shows, if they are not just the query's.
    """
    parts = [f"Study: {study.label}", _table_phrase(study, improvements or [query.improvement])]
    if query.scenario:
        parts.append(f"adjusted by {query.scenario.phrase}")
    parts.append(formats.listed(f"by {basis}" for basis in bases or [query.basis]))
    parts += _method_phrases(study, query)
    if of_cells:
        parts += _cell_phrases(study, query)
    if query.standard != Standard():
        within = formats.level(query.credibility_r)
        parts.append(f"credible within {within} at {formats.level(query.credibility_probability)}")
    parts += dict.fromkeys(f"{chosen.field.noun}: {chosen.words}" for chosen in query.filters)
    parts.append(_exclusions_phrase(study, query))
    return " · ".join(parts)


def _table_phrase(study: Study, improvements: Collection[bool]) -> str:
    if len(improvements) > 1:
        phrase = f"{study.table} with and without improvement"
    elif True in improvements:
        phrase = f"{study.table} with improvement"
    else:
        return f"{study.table} without improvement"
    if study.scale:
        phrase += f" by {study.scale}"
    return phrase


def _method_phrases(study: Study, query: Query) -> list[str]:
    phrases = [f"{formats.level(query.confidence)} {METHODS[query.method].phrase}"]
    if assumes_skewness(study, query.method):
        phrases.append("skewness assumed")
    if widening := years.widening(query):
        phrases.append(widening)
    if declaration := years.declaration(query):
        phrases.append(declaration)
    if query.net_of:
        phrases.append(f"net A/E allows for {net_phrase(study, query)}")
    if is_approximate(study, query):
        phrases.append("approximate")
    return phrases


def _cell_phrases(study: Study, query: Query) -> list[str]:
    phrases = []
    if query.cells != "rebuild" and not study.whole_cells:
        phrases.append(CELL_RULES[query.cells])
    if query.threshold != Query.threshold or query.weight != Query.weight:
        phrases.append(f"threshold {formats.level(query.threshold)} by {WEIGHTS[query.weight]}")
    if query.rule.all_cells:
        phrases.append("cells that are not credible are tested too")
    return phrases


def _exclusions_phrase(study: Study, query: Query) -> str:
    # The published cells were made with every exclusion, and none can be lifted.
    excluded = list(EXCLUSIONS.values()) if study.whole_cells else applied_exclusions(study, query)
    if not excluded:
        return "no exclusions"
    return f"excludes {', '.join(rule.label for rule in excluded)}"
