"""What a view may need of a study. Each function gives the reason why it is lacking, or "" if it is there."""

from analytics.store import capabilities
from components.viewing.view import View


def nothing(view: View) -> str:
    return ""


def years(view: View) -> str:
    return capabilities.why_no_field(view.study, "year")


def mix_of_business(view: View) -> str:
    return capabilities.why_no_mix(view.study, view.query)
