"""The filters that narrow one exhibit, such as a cell or a table, and leave the page's selection as it is."""

from analytics.errors import InputError, Unavailable
from analytics.filters import Filter
from analytics.reading import read_filter
from analytics.terms.parameters import NARROWING
from components.viewing.view import View


def read_narrowings(view: View) -> list[Filter]:
    """Those of the URL, as `in.plan=Term`, in the order in which they were added."""
    filters = []
    for name, text in view.params.items():
        if not name.startswith(NARROWING):
            continue
        if view.study.whole_cells:
            view.refuse(name, Unavailable("The published study has only whole cells, which cannot be narrowed."))
            continue
        try:
            filters.append(read_filter(view.study, name.removeprefix(NARROWING), text))
        except InputError as problem:
            view.refuse(name, problem)
    return filters
