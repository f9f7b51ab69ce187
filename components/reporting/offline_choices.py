"""What the HTML file's pickers offer, if the book's author has not said."""

from analytics.books.book import Choice
from analytics.comparing.sides import PERMANENT_PLANS
from analytics.query import Query
from analytics.reading import read_query
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.terms import formats

_LATEST_YEARS = 3
_MOST_DEFAULT_SELECTIONS = 4


def default_selections(study: Study) -> list[Choice]:
    """The parts of the business that a committee asks about first, as far as the study has them.

    The grid already shows each sex apart, so those come last.
    """
    wanted = [
        ("Term", "plan", "Term"),
        ("Permanent", "plan", ",".join(PERMANENT_PLANS)),
        ("$100K and over", "face_band", "100000.."),
    ]
    if len(study.years) > _LATEST_YEARS:
        first, last = study.years[-_LATEST_YEARS], study.years[-1]
        wanted.append((formats.span(first, last), "year", f"{first}..{last}"))
    wanted += [("Males", "sex", "M"), ("Females", "sex", "F")]
    served = [Choice(label, f"{name}={text}") for label, name, text in wanted if _is_a_part(study, name, text)]
    return served[:_MOST_DEFAULT_SELECTIONS]


def _is_a_part(study: Study, field_name: str, text: str) -> bool:
    """Whether the filter leaves some of the study, but not all of it."""
    filters = read_query(study, [(field_name, text)]).query.filters
    if not filters:
        return False
    held = study.values.get(field_name) or study.years
    return 0 < sum(map(filters[0].admits, held)) < len(held)


def default_intervals(study: Study, query: Query) -> list[str]:
    """The query's own, and then the report's two, if the study can give them."""
    methods = dict.fromkeys([query.method, "normal", "gamma"])
    return [method for method in methods if not capabilities.why_no_method(study, method, query.measure)]
