"""Does the verdict survive? The review again, under each of the usual objections."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from analytics.challenging.objections import CHANGES_NOTHING, LEAVES_NOTHING, LeftOut, Objection, usual_objections
from analytics.challenging.readings import Reading, own_reading, reading_against
from analytics.errors import EmptySelection, Unavailable
from analytics.files.progress import Progress, silent
from analytics.query import Query
from analytics.restating.by_class import on_class_tables, on_primary_table
from analytics.restating.on_scale import restated
from analytics.review import Review, review
from analytics.stopping import stop_if_unwanted
from analytics.store.study import Study
from analytics.tables.scales import Scale


@dataclass(frozen=True)
class Challenge:
    """An objection, and its answer."""

    objection: Objection
    review: Review
    reading: Reading


@dataclass(frozen=True)
class Challenges:
    review: Review  # The verdict that is challenged.
    reading: Reading
    lines: list[Challenge]
    left_out: list[LeftOut]

    def read_as(self, *readings: Reading) -> list[Challenge]:
        return [line for line in self.lines if line.reading in readings]


def challenges(
    study: Study, query: Query, stored: Study, scale: Scale | None = None, progress: Progress = silent
) -> Challenges:
    """Each line is the whole review under its objection's query.

    `stored` is the study before it was put on any other table, or on `scale`. The classes' tables start from there.

    >>> from analytics.studies import open_study
    >>> demo = open_study("demo")
    >>> [line.objection.label for line in challenges(demo, Query(), demo).lines[:3]]
    ['By count', 'Without improvement', 'Gamma interval']
    """
    verdict = _reviewed(study, query)

    def answer(objection: Objection) -> Review:
        if objection.query.table == query.table:
            return _reviewed(study, objection.query)
        on_other_tables = on_primary_table(stored) if study.class_map else on_class_tables(stored)
        return _reviewed(restated(on_other_tables, None, scale), objection.query)

    objections = list(_without_repeats(usual_objections(study, verdict)))
    answered = []
    left_out = []
    for number, objection in enumerate(objections):
        if isinstance(objection, LeftOut):
            left_out.append(objection)
            continue
        stop_if_unwanted()
        progress(objection.label, number / len(objections))
        try:
            reviewed = answer(objection)
        except EmptySelection:
            left_out.append(LeftOut(objection.label, LEAVES_NOTHING))
        except Unavailable as why:
            left_out.append(LeftOut(objection.label, why.message))
        else:
            if _changes_nothing(verdict, reviewed):
                left_out.append(LeftOut(objection.label, CHANGES_NOTHING))
            else:
                answered.append((objection, reviewed))

    lines = [
        Challenge(objection, reviewed, reading_against(verdict, reviewed, len(answered)))
        for objection, reviewed in answered
    ]
    return Challenges(verdict, own_reading(verdict), lines, left_out)


def _without_repeats(objections: Iterable[Objection | LeftOut]) -> Iterator[Objection | LeftOut]:
    """The last year may also be the unusual one, or the whole of the second half."""
    labels: dict[Query, str] = {}
    for objection in objections:
        if isinstance(objection, LeftOut):
            yield objection
        elif objection.query in labels:
            yield LeftOut(objection.label, f"It is the same as “{labels[objection.query]}”.")
        else:
            labels[objection.query] = objection.label
            yield objection


def _reviewed(study: Study, query: Query) -> Review:
    """Net A/E is slow to fit, and moves neither the total nor the verdict. So the cells go without it."""
    return replace(review(study, replace(query, net_of=())), query=query)


def _changes_nothing(verdict: Review, reviewed: Review) -> bool:
    """A filter may keep every selected row, and the classes' tables may apply to none."""
    same_settings = replace(reviewed.query, filters=verdict.query.filters, table=verdict.query.table) == verdict.query
    same_rows = reviewed.total["rows"] == verdict.total["rows"]
    return same_settings and same_rows and math.isclose(reviewed.total["expected"], verdict.total["expected"])
