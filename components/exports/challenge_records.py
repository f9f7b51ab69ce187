"""What `vbt review --challenges` adds to a review's JSON. These names are stable."""

from urllib.parse import urlencode

from analytics.challenges import Challenge, Challenges
from analytics.sentences.challenges import headline
from analytics.store.study import Study
from components.exports.records import Record, about, verdict_record


def challenges_record(study: Study, found: Challenges) -> Record:
    return {
        "challenges": [_line(study, line) for line in found.lines],
        "challenges_left_out": [{"label": objection.label, "why": objection.why} for objection in found.left_out],
        "survival": headline(found),
    }


def _line(study: Study, line: Challenge) -> Record:
    objection = line.objection
    return {
        "label": objection.label,
        "query": about(study, objection.query)["query"] | {"table": line.review.table},
        "with": urlencode(objection.changes, safe=","),
        **verdict_record(line.review),
        "reading": line.reading.value,
    }
