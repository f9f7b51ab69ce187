"""A book as files: one in each form, or all of them together."""

from collections.abc import Sequence

from analytics.books.book import Book
from analytics.review import Review
from analytics.store.study import Study
from analytics.terms.spelling import slug
from components.exports.images import standalone
from components.exports.report.browser import drawn_pictures
from components.exports.report.model import Pictures, Report, picture_key
from components.figures.theme import Figure
from components.reporting.folder import Pack
from components.reporting.making import MadePage, make_pages, report_of
from components.viewing.site import Site

FORMS = ("pptx", "docx", "xlsx", "html")

# The writers are imported where they are used, so that the server starts without the libraries of Office's formats.


def figures_to_draw(report: Report, form: str) -> list[Figure]:
    """Excel has no pictures, and the HTML file draws its own."""
    from components.exports.report import slides, word

    if form == "pptx":
        return slides.figures_to_draw(report)
    if form == "docx":
        return word.figures_to_draw(report)
    return []


def book_file(site: Site, book: Book, made: Sequence[MadePage], form: str, pictures: Pictures) -> bytes:
    from components.exports.report import slides, word, workbook
    from components.reporting import offline

    report = report_of(book, made)
    if form == "pptx":
        return slides.report_pptx(report, pictures)
    if form == "docx":
        return word.report_docx(report, pictures)
    if form == "xlsx":
        return workbook.report_xlsx(report, _for_live_sheets(book, report, made))
    return offline.report_html(site, book, made)


def _for_live_sheets(book: Book, report: Report, made: Sequence[MadePage]) -> tuple[Study, Review] | None:
    """A book that opens as the standard one does has its review in formulas. Those hold every cell, blanked or not."""
    if not report.opens_with_summary or book.least_deaths or not made[0].view:
        return None
    return made[0].view.study, made[0].view.review


def is_synthetic(made: Sequence[MadePage]) -> bool:
    return any(page.view.study.synthetic for page in made if page.view)


def make_pack(site: Site, book: Book) -> Pack:
    """Every form, and each figure as a PNG. A browser on this machine draws the pictures, if one will."""
    made = make_pages(site, book)
    report = report_of(book, made)
    alone = [(exhibit.name, standalone(exhibit)) for exhibit in report.exhibits if exhibit.figure]
    in_forms = [figure for form in FORMS for figure in figures_to_draw(report, form)]
    pictures, why_missing = drawn_pictures([*in_forms, *(figure for _, figure in alone)])

    files = {f"review.{form}": book_file(site, book, made, form, pictures) for form in FORMS}
    mark = "-synthetic" if is_synthetic(made) else ""
    for number, (name, figure) in enumerate(alone, start=1):
        if picture := pictures.get(picture_key(figure)):
            files[f"figures/{number}-{slug(name)}{mark}.png"] = picture

    missing = [
        f"Page {number} could not be made. {chapter.problem}"
        for number, chapter in enumerate(report.chapters, start=1)
        if chapter.problem
    ]
    if why_missing:
        missing.append(f"Pictures are missing from review.docx, review.pptx and figures/, because {why_missing}.")
    if missing:
        files["MISSING.txt"] = "".join(f"{line}\n" for line in missing).encode(errors="replace")
    return Pack(files, missing)
