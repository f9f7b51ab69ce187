"""The verdict under each of the usual objections."""

from collections.abc import Callable

from analytics.challenges import Challenges
from analytics.challenging.objections import PERMANENT_ALONE, Objection
from analytics.challenging.readings import Reading
from analytics.comparing.sides import PERMANENT_PLANS
from analytics.review import Review
from analytics.sentences import challenges as wording
from analytics.sentences import verdict
from analytics.store.caveats import is_approximate
from analytics.store.study import Study
from analytics.terms import formats
from components.exhibits.comparison import share_label
from components.exhibits.model import Column, Exhibit, Row, Table, count, percent
from components.exhibits.resting import RestsOn, fewest, own_deaths
from components.exhibits.trigger import outcome

QUESTION = "Does the verdict survive?"


def challenges_exhibit(study: Study, found: Challenges, link_to: Callable[[Objection], str] | None = None) -> Exhibit:
    """`link_to` gives what a click on an objection changes in the URL."""
    query = found.review.query
    columns = [
        Column("label", "Objection"),
        percent("ae", "A/E"),
        count("tested", "Cells tested"),
        Column("share", share_label(query), number_format="0.0%", from_row=lambda row: row["share_text"]),
        Column("verdict", f"Threshold of {formats.level(query.threshold)}"),
        Column("reading", "What it shows"),
    ]
    rows = [{**_row("The verdict itself", found.review, found.reading), "subtotal": True}]
    for line in found.lines:
        link = link_to(line.objection) if link_to else None
        rows.append({**_row(line.objection.label, line.review, line.reading), "link": link})
    title = f"{QUESTION} {wording.headline(found)}"
    in_lines = fewest(map(own_deaths, rows))
    rests_on = RestsOn(
        found.review.total["deaths"],
        own_deaths,
        ("label",),
        in_notes={wording.reversals(found): in_lines},
        bare_title=QUESTION,
    )
    return Exhibit(
        "challenges",
        title,
        verdict.caption(study, query),
        Table(columns, rows),
        notes=_notes(study, found),
        rests_on=rests_on,
    )


def _row(label: str, reviewed: Review, reading: Reading) -> Row:
    trigger = reviewed.trigger
    return {
        "label": label,
        "deaths": reviewed.total["deaths"],
        "ae": reviewed.total["ae"],
        "tested": trigger.tested,
        "share": trigger.share,
        "share_text": formats.MISSING if trigger.breached is None else verdict.pass_share(trigger),
        "verdict": outcome(trigger.breached),
        "reading": wording.READINGS[reading],
    }


def _notes(study: Study, found: Challenges) -> list[str]:
    sentences = ["Each line changes one thing, within the selection."]
    if any(line.objection.label == PERMANENT_ALONE for line in found.lines):
        sentences.append(f"Permanent is {formats.listed(PERMANENT_PLANS)}.")
    sentences += wording.explanations(found)
    if not is_approximate(study, found.review.query):  # Or else the caption says so.
        approximate = [line for line in found.lines if is_approximate(study, line.objection.query)]
        sentences += [f"“{line.objection.label}” is approximate." for line in approximate]
    notes = [wording.reversals(found), " ".join(sentences), wording.left_out(found)]
    return [note for note in notes if note]
