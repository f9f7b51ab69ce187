"""Making a book's pages. A page that cannot be made says why, and keeps its title and its comment."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from analytics.books.book import Book, Page, Snapshot
from analytics.errors import InputError, quoted
from analytics.opening import is_study_name
from analytics.stopping import stop_if_unwanted
from analytics.store.caveats import caveats
from analytics.terms import formats
from components.exhibits.model import Exhibit
from components.exports.blanking import blanked, may_say
from components.exports.report.model import Chapter, Part, Report
from components.figures.few_deaths import is_too_few
from components.pages.lookup import every_block, present_name
from components.pages.navigation import entry_of
from components.reporting import snapshots
from components.reporting.links import read_link
from components.reporting.passage import Passage
from components.reporting.passages import MAIN_PASSAGES, PASSAGES, SUMMARY
from components.viewing.jobs import Waiting
from components.viewing.site import Site
from components.viewing.view import View, read_view, reason_of
from components.widgets.banner import Banner
from components.widgets.card import Card


@dataclass(frozen=True)
class MadePage:
    chapter: Chapter
    view: View | None = None  # None if the page could not be made, as are the next two.
    exhibit: str = ""  # The name of its exhibit or its passage.
    snapshot: Snapshot | None = None  # Its headline figures today.


def make_report(site: Site, book: Book) -> Report:
    return report_of(book, make_pages(site, book))


def make_pages(site: Site, book: Book) -> list[MadePage]:
    """In the report's order, which has the appendix last."""
    made = []
    for page in sorted(book.pages, key=lambda page: page.appendix):
        stop_if_unwanted()
        made.append(make_page(site, book, page))
    return made


def report_of(book: Book, made: Sequence[MadePage]) -> Report:
    studies = list(dict.fromkeys(page.view.study.label for page in made if page.view))
    about = []
    if studies:
        about.append(f"{'Study' if len(studies) == 1 else 'Studies'}: {formats.listed(studies)}")
    if book.least_deaths:
        about.append(f"Figures that rest on fewer than {formats.counted(book.least_deaths, 'death')} are blanked")
    return Report(
        title=book.title,
        about=". ".join(about),
        chapters=[page.chapter for page in made],
        opens_with_summary=bool(made) and made[0].exhibit == SUMMARY,
    )


def make_page(site: Site, book: Book, page: Page, changes: Mapping[str, str] | None = None) -> MadePage:
    """`changes` replace settings of the page's link."""
    bare = Chapter(page.title or "A page that could not be made", comment=page.comment, appendix=page.appendix)
    try:
        link = read_link(page.link).changed(changes or {})
        if book.study and "study" not in dict(link.params):
            link = link.changed({"study": book.study})
        _require_its_study(site, dict(link.params).get("study", ""))
        view = read_view(site, link.path, link.search)
        _require_all_that_was_asked(view)
        name, found = _found(view, page.exhibit)
        _require_all_that_was_asked(view)
    except InputError as problem:
        stop_if_unwanted()  # If the fault is that the request was stopped, it ends the whole report.
        return MadePage(replace(bare, problem=problem.message))
    except Waiting as waiting:
        return MadePage(replace(bare, problem=f"{waiting.title} Try again in a moment."))

    today = snapshots.taken(view.study.label, found.headline, found.figures, found.parts)
    is_passage = name in PASSAGES
    to_reread = snapshots.what_changed(page.written_beside, today) if page.comment else ""
    if to_reread and book.least_deaths:  # The old figures may rest on too few deaths, even where today's do not.
        to_reread = "Reread this comment: it was written beside other figures."
    exhibits = [part for part in found.parts if isinstance(part, Exhibit)]
    if is_too_few(found.in_words, book.least_deaths) or not may_say(exhibits, book.least_deaths):
        found = _without_its_words(found, exhibits, book.least_deaths, is_passage=is_passage)
    else:
        found = replace(found, parts=[_blanked_part(part, book.least_deaths) for part in found.parts])
    chapter = replace(
        bare,
        title=page.title or (found.title if is_passage else _exhibit_title(found)),
        parts=found.parts,
        answer=found.answer,
        caveats=[] if is_passage else [*view.notes, *map(str, caveats(view.study, view.query))],
        to_reread=to_reread,
    )
    return MadePage(chapter, view, name, today)


def _exhibit_title(found: Passage) -> str:
    """Taken after blanking, since a title may state a result."""
    return next(part.title for part in found.parts if isinstance(part, Exhibit))


def _blanked_part(part: Part, least_deaths: int) -> Part:
    return blanked(part, least_deaths) if isinstance(part, Exhibit) else part


def _without_its_words(found: Passage, exhibits: Sequence[Exhibit], least_deaths: int, *, is_passage: bool) -> Passage:
    parts: list[Part] = [blanked(exhibit, least_deaths) for exhibit in exhibits]
    if is_passage:
        too_few = formats.counted(least_deaths, "death")
        parts.insert(0, f"The words of this page are left out, since they may quote figures on fewer than {too_few}.")
    return Passage("A page whose words are blanked", parts)


def _require_its_study(site: Site, name: str) -> None:
    """The usual refusal lists the other studies, which the readers of a report have no need to know."""
    if name and not is_study_name(site.library, name) and name not in site.choices():
        raise InputError(f"There is no study named {quoted(name)} here.")


def _require_all_that_was_asked(view: View) -> None:
    """On the screen, the rest of a view still shows. Under an author's comment it would pass for what was meant."""
    if view.problems:
        raise reason_of(view.problems[0])


def _found(view: View, name: str) -> tuple[str, Passage]:
    """What a page shows, and its name. A single exhibit is given as a passage of one part."""
    name = name or _main_exhibit(view)
    if name in PASSAGES:
        return name, PASSAGES[name](view)

    banner = None
    follows_banner = False
    for block in every_block(view):
        if isinstance(block, Banner):
            banner = block
            follows_banner = True
        elif isinstance(block, Card):
            if not name or _kind(block.name) == _kind(present_name(name)):
                headline = banner.headline if banner else ""
                # A view's later exhibits answer other questions than its headline does.
                answer = headline if follows_banner else ""
                figures = banner.figures if banner else {}
                return block.name, Passage(block.exhibit.title, [block.exhibit], headline, figures, answer)
            follows_banner = False
    wanted = f"the exhibit {quoted(name)}" if name else "an exhibit"
    raise InputError(f"“{entry_of(view).label}” does not have {wanted} for this study and selection.")


def _main_exhibit(view: View) -> str:
    """Empty where it is the view's first."""
    label = entry_of(view).label
    if label == "The verdict" and "cell" not in view.params:
        return "grid"  # A small study has its broad groups above it.
    return MAIN_PASSAGES.get(label, "")


def _kind(name: str) -> str:
    """On another study the same cell has another number, and the same two fields may suit the other picture."""
    return re.sub(r"^(heat-map|intervals)-", "picture-", re.sub(r"^cell-\d+", "cell", name))
