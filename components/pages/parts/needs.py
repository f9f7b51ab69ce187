"""What a view may need of a study. Each function gives the reason why it is lacking, or "" if it is there."""

from analytics.restating.on_table import why_no_other_table
from analytics.store import capabilities
from components.viewing.view import View


def nothing(view: View) -> str:
    return ""


def years(view: View) -> str:
    return capabilities.why_no_field(view.study, "year")


def mix_of_business(view: View) -> str:
    return capabilities.why_no_mix(view.study, view.query)


def more_than_whole_cells(view: View) -> str:
    if view.study.whole_cells:
        return why_no_other_table(view.study)
    return ""
