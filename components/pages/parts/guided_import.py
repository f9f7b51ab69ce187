"""What "Data" shows once a file is dropped: what the file is, its columns, our questions, and its totals.

Every answer is a parameter of the URL that begins with SAYING, as `say.kind=census`.
"""

import zlib
from collections.abc import Iterator, Sequence

from dash import html
from dash.development.base_component import Component

from analytics.errors import quoted
from analytics.ingest.census.refusal import with_lines
from analytics.ingest.guide import columns
from analytics.ingest.guide.choices import CENSUS, KINDS
from analytics.ingest.guide.questions import Asked
from analytics.ingest.guide.survey import Survey
from analytics.store.manifest import Check
from analytics.store.scale_catalogue import scale_choices
from analytics.store.table_catalogue import table_choices
from analytics.tables.families import find_family
from analytics.terms import formats
from analytics.terms.parameters import SAYING
from components.exhibits.data import totals_exhibit
from components.viewing.uploads import NO_SCALE, Upload
from components.viewing.view import View
from components.viewing.visitors import visitor
from components.widgets import controls, notices
from components.widgets.card import Block, panel
from components.widgets.tables import plain_table
from components.widgets.upload import buttons_with_progress, keeping_form

_LONGEST_CELL = 24
_READ_WHOLE = f"{SAYING}whole"  # The parameter by which the user asks for a long file to be read whole.
_AGE_BASES = {"ANB": "Nearest birthday", "ALB": "Last birthday"}


def content(view: View, upload: Upload) -> Iterator[Block]:
    upload.note_answers(view.params)
    found = _survey(view, upload)
    file_names = [file.name for file in upload.files]
    title = f"We take {formats.listed(file_names)} for {KINDS[found.choices.kind]}"
    yield panel(title, *_settings_not_used(view, upload), *_how_it_is_read(view, found))
    if found.asked:
        yield panel("Questions", *(_question(view, asked) for asked in found.asked), class_name="questions")
    yield _outcome(view, upload, found)
    if found.is_answered:
        command = html.Pre(found.choices.command(file_names), className="command")
        yield html.Details([html.Summary("The same as a command"), command], className="card")


def waiting_files(view: View) -> Iterator[Block]:
    """Offers each file that was left before it was kept. A shared server offers only those that this browser sent."""
    if not view.site.settings.uploads:
        return
    uploads = Upload.waiting(view.site.library)
    if view.site.settings.shared:
        uploads = [upload for upload in uploads if upload.was_sent_by(visitor())]
    if uploads:
        hint = html.P("Your answers wait with each file, for a day at least.", className="hint")
        yield panel("Not yet kept", *(_offer(view, upload) for upload in uploads), hint, class_name="not-yet-kept")


def _offer(view: View, upload: Upload) -> Component:
    names = formats.listed(file.name for file in upload.files)
    go_on = controls.link(view, f"Go on with {names}", {"upload": upload.key, **upload.last_answers}, "button primary")
    return controls.toolbar(go_on, controls.button("Discard", **{"data-discard": upload.key}))


def _survey(view: View, upload: Upload) -> Survey:
    """A long file is read whole only once every question that its first rows raise has been answered."""
    said = upload.said(view.params)
    if upload.is_small:
        return upload.surveyed(said, whole=True)

    read_whole = view.params.get(_READ_WHOLE) == _fingerprint(view)
    known = upload.known(said, whole=True)
    if not known and not read_whole:
        known = upload.known(said, whole=False)
    if known:
        return known
    # This never returns: the page shows the job's progress, and asks again until the survey is known.
    return view.site.jobs.wait_for(
        repr((upload.key, said, read_whole)),
        "Reading the file",
        lambda progress: upload.surveyed(said, whole=read_whole, progress=progress).name,
    )


def _fingerprint(view: View) -> str:
    """A checksum of the answers. The request to read the whole file carries it, and so lapses when one changes."""
    answers = sorted((name, text) for name, text in view.own_params if name != _READ_WHOLE)
    return f"{zlib.crc32(repr(answers).encode()):x}"


def _settings_not_used(view: View, upload: Upload) -> Iterator[Component]:
    for text in upload.unknown_settings(view.params).values():
        yield notices.caveat(f"{quoted(text)} was chosen, but cannot be found. Check what is shown in its place.")


def _how_it_is_read(view: View, found: Survey) -> Iterator[Component]:
    if found.forgotten:
        yield notices.caveat(found.forgotten)
    if found.recalled:
        yield html.P(" ".join(found.recalled), className="recalled")
    settings = [_kind_picker(view, found.choices.kind)]
    if found.choices.kind == CENSUS:
        settings += _census_settings(view, found)
    yield controls.toolbar(*settings)
    if found.header:
        yield _first_rows(found)
    if found.columns and found.columns.lacking:
        needed = formats.listed(columns.label(name).lower() for name in found.columns.lacking)
        yield notices.caveat(f"We still need {needed}. Choose each in the list under its column.")
    elif found.columns and found.columns.guessed:
        yield html.P("The shaded columns are our guesses. Check them.", className="hint")


def _kind_picker(view: View, chosen: str) -> Component:
    """Choosing another kind of file clears every other answer."""
    cleared = {name: "" for name in view.params if name.startswith(SAYING)}
    options = []
    for kind, words in KINDS.items():
        changes = {} if kind == chosen else cleared | {f"{SAYING}kind": kind}
        options.append(controls.option(view, formats.sentence_case(words), changes, chosen=kind == chosen))
    return controls.group("It holds", options)


def _census_settings(view: View, found: Survey) -> Iterator[Component]:
    """Even a default is written into the URL when it is chosen, since it may have to override an earlier choice."""
    tables = table_choices(view.site.library)
    table = found.choices.one("table") or next(iter(tables))
    if family := find_family(table):
        table = family.key
    tables.setdefault(table, f"{table} (not found)")
    yield controls.dropdown("Expected table", f"{SAYING}table", tables, table)

    scales = {NO_SCALE: "None"} | scale_choices(view.site.library)
    scale = found.choices.one("improvement") or NO_SCALE
    scales.setdefault(scale, f"{scale} (not found)")
    yield controls.dropdown("Improvement scale", f"{SAYING}improvement", scales, scale)

    age_basis = found.choices.one("age-basis")
    has_column = found.columns and "age_basis" in found.columns.names
    if age_basis or not has_column:
        options = [
            controls.option(view, words, {f"{SAYING}age-basis": basis}, chosen=basis == (age_basis or "ANB"))
            for basis, words in _AGE_BASES.items()
        ]
        yield controls.group("Ages, where the file does not say" if has_column else "Ages", options)


def _first_rows(found: Survey) -> Component:
    """The top of the file, with a picker under each column for what it is read as."""
    head = html.Thead(html.Tr([html.Th(_shortened(header), title=header) for header in found.header]))
    rows = [_row(row, len(found.header)) for row in found.rows]
    pickers = html.Tr(list(_column_pickers(found)), className="read-as")
    table = html.Table([head, html.Tbody([*rows, pickers])])
    return html.Div(table, className="table first-rows", tabIndex=0)


def _row(texts: Sequence[str], width: int) -> Component:
    """Cut or padded to the width of the header."""
    cells = [html.Td(_shortened(text)) for text in texts[:width]]
    padding = [html.Td("") for _ in range(width - len(cells))]
    return html.Tr(cells + padding)


def _shortened(text: str) -> str:
    if len(text) <= _LONGEST_CELL:
        return text
    return f"{text[: _LONGEST_CELL - 1]}…"


def _column_pickers(found: Survey) -> Iterator[Component]:
    if not found.columns:
        return
    options = columns.options(found.choices.kind)
    for index, name in enumerate(found.columns.names):
        param = f"{SAYING}c{index}"
        if index in found.columns.guessed:
            yield html.Td(controls.dropdown("Our guess", param, options, name), className="guessed")
        else:
            yield html.Td(controls.dropdown("Read as", param, options, name))


def _question(view: View, asked: Asked) -> Component:
    param = f"{SAYING}q{asked.key}"
    answers = [
        controls.option(view, words, {param: value}, chosen=value == asked.answer)
        for words, value in asked.answers.items()
    ]
    parts = [controls.group(asked.words, answers)]
    if asked.takes_any_text:
        typed = "" if asked.answer in asked.answers.values() else asked.answer
        parts.append(controls.text_box("Or others", param, typed, placeholder="2016..2017"))
    if asked.answer and asked.guessed:
        parts.append(html.Span("Our guess", className="guessed"))
    return controls.toolbar(*parts)


def _outcome(view: View, upload: Upload, found: Survey) -> Component:
    """What stands in the way of keeping the file, or else its totals and the form that keeps it."""
    discard = controls.button("Discard", **{"data-discard": upload.key})
    if not found.is_answered:
        return panel("Not ready to keep", _why_not_ready(found), buttons_with_progress(discard))
    if not found.is_ready:
        read = controls.link(view, "Read the whole file", {_READ_WHOLE: _fingerprint(view)}, "button primary")
        return panel("Only the first rows have been read", buttons_with_progress(read, discard))
    form = keeping_form(view, "keep", discard, usual_name=found.name)
    if not found.trial:  # A table or a scale, which has no totals.
        return panel("Ready to keep", html.P(found.holds), form)
    return panel("Check the totals, then keep it", *_totals(found), form)


def _why_not_ready(found: Survey) -> Component:
    unanswered = [asked for asked in found.asked if not asked.answer]
    if unanswered:
        return html.P(f"Answer {formats.counted(len(unanswered), 'more question')} to see the totals.")
    if found.problem:
        return html.P(str(found.problem), className="failed")
    return html.P("The totals follow once every column that is needed has been named.", className="failed")


def _totals(found: Survey) -> Iterator[Component]:
    """The trial import's totals, what its checks found, and its notes."""
    study = found.study
    manifest = study.manifest
    assert manifest
    yield plain_table(totals_exhibit(study, manifest).table, "Totals")
    for check in manifest.checks:
        if check.outcome == "found":
            yield notices.caveat(f"{_title_with_lines(check)}. {check.note}")
    yield html.Ul([html.Li(str(note)) for note in manifest.notes_with_remedies], className="hint")


def _title_with_lines(check: Check) -> str:
    """For example, "Termination before issue: 2 (line 11, line 40)"."""
    if not check.set_aside:
        return check.title
    return with_lines(check).removesuffix(".")
