"""The rule behind a verdict, in words. The report's own goes without saying, and any other is named."""

from analytics.review import Review
from analytics.sentences import verdict
from analytics.stats.trigger import WEIGHTS, Rule
from analytics.terms import formats


def threshold(rule: Rule) -> str:
    """The noun for a sentence.

    >>> threshold(Rule()), threshold(Rule(0.25, "expected", all_cells=True))
    ('threshold', 'threshold of 25% by expected claims among all cells')
    """
    if rule == Rule():
        return "threshold"
    words = f"threshold of {formats.level(rule.threshold)}"
    if rule.weight != "cells":
        words += f" by {WEIGHTS[rule.weight]}"
    if rule.all_cells:
        words += " among all cells"
    return words


def threshold_heading(rule: Rule) -> str:
    """For a column of verdicts."""
    return formats.sentence_case(threshold(rule))


def headline_with_rule(review: Review) -> str:
    """For a verdict that stands with nothing beside it to say what the test asks for."""
    rule = review.trigger.rule
    if rule == Rule() or review.trigger.breached is None:
        return verdict.headline(review)
    return f"{verdict.headline(review)}, at a {threshold(rule)}"
