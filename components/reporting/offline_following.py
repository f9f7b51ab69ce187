"""A book's page under the selection and the interval that the HTML file's reader has picked.

A selection narrows a page's own filters, and never widens them. A page that cannot follow stays as it was written,
and says why.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from urllib.parse import parse_qsl

from analytics.books.book import Book, Choice, Page
from analytics.filters import Filter, selection_phrase
from analytics.query import PARAMETERS
from analytics.reading import read_query
from analytics.stats.intervals import METHODS
from analytics.terms.parameters import FILTERING, SETTING, without_prefix
from components.exhibits.model import Exhibit
from components.exports.report.model import Chapter
from components.pages.navigation import entry_of
from components.reporting.making import MadePage, make_page
from components.reporting.passages import SUMMARY
from components.viewing.addresses import as_meant, contested
from components.viewing.cache import Result, Results
from components.viewing.comparing import PINNED, WITH
from components.viewing.site import Site
from components.viewing.view import View

_WITHOUT_FIGURES = ("limitations", "method")  # Passages, as are the next.
_OF_THE_RECORD = ("data-and-checks", "settings", "audit-trail")


@dataclass(frozen=True)
class Picked:
    selection: Choice | None  # None for each page's own, as with the interval.
    method: str | None


@dataclass(frozen=True)
class Followed:
    made: MadePage | None = None  # None if the page stays as it was written.
    status: str = ""  # What the reader is told of it.
    cannot_follow: bool = False


_UNCHANGED = Followed(status="As written. This choice changes nothing on this page.")


class _CannotFollow(Exception):
    """Its message says why. It is no InputError, which a passage would catch and print as its own result."""


class _QuickResults(Results):
    """Refuses what takes seconds, such as a fit. Made for each selection and interval, those would take minutes."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self.work = results.work

    def of(self, compute: Callable[..., Result], *arguments: object) -> Result:
        return self._results.of(compute, *arguments)

    def of_slow(self, compute: Callable[..., Result], *arguments: object) -> Result:
        raise _CannotFollow("It takes too long to work out for every choice.")


def followed(site: Site, book: Book, page: Page, written: MadePage, picked: Picked) -> Followed:
    view = written.view
    if not view or not entry_of(view).uses_query or written.exhibit in _WITHOUT_FIGURES:
        return Followed()
    try:
        changes = _changes(view, picked)
        if not changes:
            return _UNCHANGED
        _require_that_it_can_follow(view, written.exhibit, changes)
        quick_site = replace(site, results=_QuickResults(site.results))
        if written.exhibit == SUMMARY:
            made = _verdict_for_summary(quick_site, book, page, changes)
        else:
            made = make_page(quick_site, book, page, changes)
        if not made.view:
            raise _CannotFollow(made.chapter.problem)
        if any(name.startswith(FILTERING) for name in _changes(made.view, picked)):
            raise _CannotFollow("Its link spells a filter in a way that cannot be narrowed.")
    except _CannotFollow as why:
        return Followed(status=f"Shown as written, and not {_choice_phrase(view, picked)}. {why}", cannot_follow=True)
    if _what_it_says(made.chapter) == _what_it_says(written.chapter):  # As do the checks, which are of all the rows.
        return _UNCHANGED
    return Followed(made, _status(view, page, written.exhibit, picked))


def _what_it_says(chapter: Chapter) -> list[object]:
    said: list[object] = [chapter.title, chapter.answer]
    for part in chapter.parts:
        said.append((part.caption, part.table.texts()) if isinstance(part, Exhibit) else part)
    return said


def _verdict_for_summary(site: Site, book: Book, page: Page, changes: dict[str, str]) -> MadePage:
    """Page one without its recommendation, which is slow. Like that page, it is for the table without any scenario."""
    unadjusted = {SETTING + "adjust": "", SETTING + "scenario": ""}
    made = make_page(
        site, book, replace(page, link=f"/?{page.link.partition('?')[2]}", exhibit="grid"), changes | unadjusted
    )
    if not made.snapshot or not made.chapter.answer:  # The second is so if its figures are blanked.
        return made
    figures = " · ".join(f"{label}: {figure}" for label, figure in made.snapshot.figures.items())
    chapter = replace(made.chapter, title=page.title or made.chapter.answer, parts=[figures, *made.chapter.parts])
    return replace(made, chapter=chapter)


def _changes(view: View, picked: Picked) -> dict[str, str]:
    """What must change in the page's link, under names that mean the same on any study."""
    pairs = parse_qsl(picked.selection.query.removeprefix("?"), keep_blank_values=True) if picked.selection else []
    pairs = as_meant(pairs, contested(view.stored.fields))
    settings = {name: text for name, text in pairs if name in PARAMETERS}
    if picked.method:
        settings["method"] = picked.method
    unused = entry_of(view).unused_settings
    present = view.params | {"method": view.query.method, "study": view.study.name}
    changes = {
        name if name == "study" else SETTING + name: text
        for name, text in settings.items()
        if text != present.get(name, "") and name not in unused
    }

    reading = read_query(view.study, [(name, text) for name, text in pairs if text and name not in PARAMETERS])
    if reading.problems:
        raise _CannotFollow(reading.problems[0].message)
    own_filters = {own.field.name: own for own in view.query.filters}
    for wanted in reading.query.filters:
        own = own_filters.get(wanted.field.name)
        narrowed = _in_common(own, wanted) if own else wanted
        if not own or narrowed.text != own.text:
            changes[FILTERING + wanted.field.name] = narrowed.link_text
    return changes


def _in_common(own: Filter, wanted: Filter) -> Filter:
    """What both admit."""
    ranges = []
    for (own_low, own_high), (wanted_low, wanted_high) in product(own.ranges, wanted.ranges):
        low = max((end for end in (own_low, wanted_low) if end is not None), default=None)
        high = min((end for end in (own_high, wanted_high) if end is not None), default=None)
        if low is None or high is None or low <= high:
            ranges.append((low, high))
    values = tuple(value for value in own.values if value in wanted.values)
    if not values and not ranges:
        page_is_for = selection_phrase([own])
        raise _CannotFollow(f"It is for {page_is_for}, and has nothing in common with {selection_phrase([wanted])}.")
    return Filter(own.field, values, tuple(ranges))


def _require_that_it_can_follow(view: View, exhibit: str, changes: dict[str, str]) -> None:
    changed = set(map(without_prefix, changes))
    if exhibit in _OF_THE_RECORD:
        raise _CannotFollow("It is the record of how the report was made.")
    if view.params.get("cluster"):
        raise _CannotFollow("It is about one cluster, and each choice has clusters of its own.")
    if view.params.get("cell") and changed != {"method"}:
        raise _CannotFollow("It is about one cell, and each selection has cells of its own.")

    set_by_second_side = {
        without_prefix(name) for name, _ in parse_qsl(view.params.get(WITH, ""), keep_blank_values=True)
    }
    if view.params.get("periods"):
        set_by_second_side.add("year")
    if view.params.get(PINNED) or changed & set_by_second_side:
        raise _CannotFollow("The choice would reach only one side of its comparison.")


def _choice_phrase(view: View, picked: Picked) -> str:
    """Such as "for “Term” with the translated gamma interval"."""
    phrases = []
    if picked.selection:
        phrases.append(f"for “{picked.selection.label}”")
    if picked.method and picked.method != view.query.method:
        phrases.append(f"with the {METHODS[picked.method].phrase}")
    return " ".join(phrases)


def _status(written: View, page: Page, exhibit: str, picked: Picked) -> str:
    sentences = [f"Shown {_choice_phrase(written, picked)}."]
    if picked.selection and written.query.filters:
        own = selection_phrase(written.query.filters)
        sentences.append(f"The page’s own filters still hold: {own}.")
    if exhibit == SUMMARY:
        sentences.append("The recommendation was made only for the report as written.")
    if page.title:
        sentences.append("The title is the author’s, for the page as written.")
    return " ".join(sentences)
