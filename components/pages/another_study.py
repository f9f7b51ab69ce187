"""Another study: two studies on the same cells."""

from collections.abc import Iterator

from analytics.comparison import two_studies
from analytics.errors import Unavailable
from analytics.sentences import verdict
from analytics.store.caveats import caveats
from analytics.store.library import DEMO
from analytics.store.study import Study
from components.exhibits import comparison as exhibits
from components.exhibits.review import grid_exhibit
from components.pages.parts.two_reviews import grids_and_changes
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.banner import answer_banner, verdict_banner
from components.widgets.card import Block, Card


def content(view: View) -> Iterator[Block]:
    others = {name: label for name, label in view.site.choices().items() if name != view.study.name}
    first_real_study = next((name for name in others if name != DEMO), None)
    name = view.params.get("compare") or first_real_study
    if name and "compare" not in view.params:
        view.assumed["compare"] = name
    yield controls.toolbar(controls.dropdown("Compare with", "compare", others, name, placeholder="Choose a study"))

    try:
        other = _on_the_same_table(view, name)
        both = view.computed(two_studies, other)
    except Unavailable as why:
        yield notices.caveat(str(why))
        yield verdict_banner(view.review)
        yield Card(grid_exhibit(view.study, view.review))
        return

    caption = f"{verdict.caption(view.study, view.query)} · against {other.label}, on {other.table}"
    yield answer_banner(exhibits.ratios_answer(both), exhibits.change_sentence(both))
    for caveat in caveats(other, view.query):
        yield notices.caveat(f"{other.label}: {caveat}")
    yield Card(exhibits.side_by_side("studies", "Two studies on the same cells", caption, both))
    yield from grids_and_changes("studies", caption, (view.study, other), both, fold_grids=False)


def _on_the_same_table(view: View, name: str | None) -> Study:
    """The named study, on the table and scale that the URL asks for."""
    if not name:
        raise Unavailable("There is no other real study yet. Add one on the Data page.")
    return view.site.on_table(view.site.study(name), view.chosen.table, view.chosen.scale)
