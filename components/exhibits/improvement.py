"""The improvement that a study shows, beside the scale in its expected."""

import pandas as pd

from analytics.filters import Filter
from analytics.improvement import Improvement
from analytics.review import records
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import group_phrase
from analytics.terms.spelling import join_terms
from components.exhibits.counted_deaths import deaths_by_value
from components.exhibits.model import Exhibit, Table, count, percent
from components.exhibits.resting import ALWAYS_ENOUGH, RestsOn
from components.figures.surface import band_chart
from components.figures.theme import Figure

_IN_EXPECTED = "In the study’s expected"


def rates_exhibits(study: Study, found: Improvement) -> list[Exhibit]:
    """An exhibit for each sex."""
    columns = [
        count("age", "Attained age"),
        percent("rate", "Yearly improvement", 2),
        percent("lower", "Lower", 2),
        percent("upper", "Upper", 2),
        percent("in_expected", _IN_EXPECTED, 2),
    ]
    sexes = study.fields["sex"]
    fitted = found.query.narrowed(Filter.parse(study.fields["year"], join_terms(found.years)))
    by_sex = deaths_by_value(study, fitted, "sex")  # A smooth curve rests on all the deaths that it was fitted to.
    return [
        Exhibit(
            f"improvement-{sex.lower()}",
            f"Yearly improvement of {group_phrase(sex, None)}, with its {formats.level(found.query.confidence)} band",
            verdict.caption(study, found.query, of_cells=False),
            Table(columns, records(rates)),
            _chart(rates),
            found.notes,
            rests_on=RestsOn(
                ALWAYS_ENOUGH, lambda row: by_sex().get(sexes.value_label(row["sex"])), short_row="withholds all"
            ),
        )
        for sex, rates in found.rates.groupby("sex")
    ]


def _chart(rates: pd.DataFrame) -> Figure:
    seen = ("Seen", rates["rate"].to_numpy(), rates["lower"].to_numpy(), rates["upper"].to_numpy())
    assumed = None
    if rates["in_expected"].notna().any():
        assumed = (_IN_EXPECTED, rates["in_expected"].to_numpy())
    return band_chart(rates["age"].tolist(), seen, ("Attained age", "Fall in a year"), beside=assumed, level=0)


def about(study: Study, found: Improvement) -> str:
    """What a saved scale says of where it came from."""
    caption = verdict.caption(study, found.query, of_cells=False)
    return " ".join([f"Estimated by VBT Monitor. {caption}.", *found.notes])
