"""Whether the verdict survives the usual objections, in words that allow for chance and for too few cells."""

from collections import defaultdict
from collections.abc import Sequence

from analytics.challenges import Challenge, Challenges
from analytics.challenging.readings import FEWEST_CELLS, LEAST_REACH, Reading
from analytics.sentences import years
from analytics.sentences.rule import threshold
from analytics.stats.positions import ABOVE, BELOW
from analytics.stats.trigger import Rule
from analytics.terms import formats

READINGS = {
    Reading.BEYOND_CHANCE: "Beyond chance",
    Reading.WITHIN_CHANCE: "Could be chance",
    Reading.CHANCE_UNKNOWN: "No chance figure",
    Reading.MET: "",
    Reading.LIFTED: "Lifts the breach",
    Reading.TOO_FEW_CELLS: "Too little is tested to tell",
    Reading.NO_VERDICT: "",
}
_MOST_NAMED = 2  # In a headline.


def headline(found: Challenges) -> str:
    """Such as 'The breach survives all 11 objections'. It names the threshold, unless that is the report's."""
    if not found.lines:
        return "None of the usual objections can be tested here"
    if found.reading is Reading.BEYOND_CHANCE:
        return _of_a_real_breach(found)
    if found.reading is Reading.CHANCE_UNKNOWN:
        return _without_chance_figures(found)
    return _where_no_fault_is_shown(found)


def _of_a_real_breach(found: Challenges) -> str:
    breach = "The breach" if _is_the_reports_rule(found) else f"The breach of {_threshold(found)}"
    standing = found.read_as(Reading.BEYOND_CHANCE)
    lifted = found.read_as(Reading.LIFTED)
    if lifted and standing:
        return f"{breach} survives {_share(standing, found)}, but not {_named(lifted)}"
    if lifted:
        return f"{breach} does not survive {_named(lifted)}"
    if not standing:
        return f"{breach} is beyond chance, and no objection either confirms or lifts it"
    unsettled = len(found.lines) - len(standing)
    if unsettled:
        others = "the other leaves" if unsettled == 1 else "the others leave"
        return f"{breach} survives {_share(standing, found)}, and {others} it open"
    return f"{breach} survives {_share(standing, found)}"


def _without_chance_figures(found: Challenges) -> str:
    breached = [line for line in found.lines if line.review.trigger.breached]
    return (
        f"{formats.sentence_case(_threshold(found))} is breached under {_share(breached, found)}, "
        "but by amount the simple interval cannot tell a breach from chance"
    )


def _where_no_fault_is_shown(found: Challenges) -> str:
    """It never says that the table is right, only what the objections did not find."""
    opening = _the_verdict_itself(found)
    if faults := found.read_as(Reading.BEYOND_CHANCE):
        return f"{opening}; under {_named(faults)} it is breached by more than chance"
    if unknown := found.read_as(Reading.CHANCE_UNKNOWN):
        return f"{opening}; under {_named(unknown)} it is breached, but the simple interval gives no chance figure"
    telling = found.read_as(Reading.MET, Reading.WITHIN_CHANCE)
    if not telling:
        return f"{opening}; no objection tests enough cells to tell"
    if len(telling) < len(found.lines):
        only = f"{len(telling)} of {len(found.lines)} {'tests' if len(telling) == 1 else 'test'}"
        return f"{opening}; no objection breaches it by more than chance, but only {only} enough cells to tell"
    return f"{opening}; no objection breaches it by more than chance"


def _the_verdict_itself(found: Challenges) -> str:
    threshold = formats.sentence_case(_threshold(found))
    trigger = found.review.trigger
    if trigger.breached is None:
        return f"{threshold} is neither met nor breached"
    outcome = f"{threshold} is {'breached' if trigger.breached else 'met'}"
    if found.reading is Reading.TOO_FEW_CELLS:
        return f"{outcome}, on too little to tell"
    if found.reading is Reading.WITHIN_CHANCE:
        return f"{outcome}, as it could be by chance"
    return outcome


def _is_the_reports_rule(found: Challenges) -> bool:
    return found.review.query.rule == Rule()


def _threshold(found: Challenges) -> str:
    return f"the {threshold(found.review.query.rule)}"


def _share(some: Sequence[Challenge], found: Challenges) -> str:
    """'all 11 objections', or '3 of 11 objections'."""
    total = len(found.lines)
    if len(some) < total:
        return f"{len(some)} of {formats.counted(total, 'objection')}"
    return {1: "the one objection", 2: "both objections"}.get(total, f"all {total} objections")


def _named(lines: Sequence[Challenge]) -> str:
    names = [f"“{line.objection.label}”" for line in lines]
    if len(names) > _MOST_NAMED:
        return f"{names[0]} and {len(names) - 1} others"
    return formats.listed(names)


def reversals(found: Challenges) -> str:
    """A breach may survive an objection, and yet the table be too low where it was too high."""
    position = found.review.total["position"]
    opposed = [line for line in found.lines if {position, line.review.total["position"]} == {ABOVE, BELOW}]
    labels = [f"“{line.objection.label}”" for line in opposed]
    if not labels:
        return ""
    return f"Under {formats.listed(labels)}, A/E lies on the other side of 100%."


def explanations(found: Challenges) -> list[str]:
    """What the readings that are in the table mean, and what flatters a line."""
    readings = {found.reading, *(line.reading for line in found.lines)}
    sentences = []
    if Reading.BEYOND_CHANCE in readings:
        sentences.append("“Beyond chance” means that clearly more cells fail than a correct table’s would.")
    if Reading.WITHIN_CHANCE in readings:
        sentences.append(_what_chance_can_do(found))
    if found.reading is Reading.BEYOND_CHANCE and found.read_as(Reading.LIFTED, Reading.MET, Reading.WITHIN_CHANCE):
        sentences.append(
            "An objection lifts the breach only if a clearly smaller share of its cells fail, and it then meets the "
            "threshold or breaches it as chance could."
        )
    if Reading.TOO_FEW_CELLS in readings:
        sentences.append(
            f"A pass means little on fewer than {FEWEST_CELLS} cells, or on cells that hold under "
            f"{formats.level(LEAST_REACH)} of expected claims."
        )
    if found.review.fitted:
        sentences.append("The table was, or may have been, fitted to these data, which flatters a pass.")
    elif any(line.review.fitted for line in found.lines):
        sentences.append("Each class’s table was chosen from these data, which flatters that line.")
    return sentences


def _what_chance_can_do(found: Challenges) -> str:
    allowance = years.allowance(found.review)
    sentence = f"“Could be chance” means that a correct table could fail as many cells{allowance}"
    if found.reading is Reading.BEYOND_CHANCE or len(found.lines) == 1:
        return f"{sentence}."
    return f"{sentence}, in one of {len(found.lines)} tries."


def left_out(found: Challenges) -> str:
    """Each reason once, after the objections that it keeps out."""
    if not found.left_out:
        return ""
    labels_by_reason = defaultdict(list)
    for objection in found.left_out:
        labels_by_reason[objection.why].append(f"“{objection.label}”")
    reasons = [
        f"{formats.listed(labels)} ({why[0].lower()}{why[1:].removesuffix('.')})"
        for why, labels in labels_by_reason.items()
    ]
    return f"Left out: {'; '.join(reasons)}."
