"""Improvement: how fast mortality has improved, and what the study's own scale does to the verdict."""

from collections.abc import Iterator

from analytics.comparison import with_and_without_improvement
from analytics.errors import Unavailable
from analytics.improvement import improvement
from components.exhibits.comparison import improvement_exhibit
from components.exhibits.improvement import rates_exhibits
from components.pages.parts.two_reviews import grids_and_changes
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import answer_banner, verdict_banner
from components.widgets.card import Block, Card
from components.widgets.upload import keeping_panel


def content(view: View) -> Iterator[Block]:
    yield from _measured_rates(view)
    both = view.computed(with_and_without_improvement)
    summary = improvement_exhibit(view.study, both)
    yield Card(summary)
    yield from grids_and_changes("improvement", summary.caption, (view.study, view.study), both)


def _measured_rates(view: View) -> Iterator[Block]:
    try:
        found = view.computed(improvement)
    except Unavailable as why:
        yield verdict_banner(view.review)
        yield notices.demo_offer(view, str(why))
        return
    yield answer_banner(found.answer)
    for exhibit in rates_exhibits(view.study, found):
        yield Card(exhibit, half=True)
    download = controls.download("Download as a scale", view.download("download/scale.csv"))
    yield keeping_panel(view, "keep-scale", download)
