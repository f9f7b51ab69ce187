"""The improvement that a study shows, beside the scale in its expected."""

from analytics.improvement import Improvement
from analytics.review import records
from analytics.sentences import verdict
from analytics.store.study import Study
from analytics.terms import formats
from analytics.terms.fields import group_phrase
from components.exhibits.model import Exhibit, Table, count, percent
from components.figures.surface import band_chart


def rates_exhibits(study: Study, found: Improvement) -> list[Exhibit]:
    labels = {
        "rate": "Yearly improvement",
        "lower": "Lower",
        "upper": "Upper",
        "in_expected": "In the study’s expected",
    }
    return [
        Exhibit(
            f"improvement-{sex.lower()}",
            f"Yearly improvement of {group_phrase(sex, None)}, with its {formats.level(found.query.confidence)} band",
            verdict.caption(study, found.query, of_cells=False),
            Table(
                [count("age", "Attained age"), *(percent(name, label, 2) for name, label in labels.items())],
                records(own),
            ),
            band_chart(
                own["age"].tolist(),
                ("Seen", own["rate"].to_numpy(), own["lower"].to_numpy(), own["upper"].to_numpy()),
                ("Attained age", "Fall in a year"),
                beside=(labels["in_expected"], own["in_expected"].to_numpy())
                if own["in_expected"].notna().any()
                else None,
                level=0,
            ),
            found.notes,
        )
        for sex, own in found.rates.groupby("sex")
    ]


def about(study: Study, found: Improvement) -> str:
    """For a saved scale."""
    return " ".join([f"Estimated by VBT Monitor. {verdict.caption(study, found.query, of_cells=False)}.", *found.notes])
