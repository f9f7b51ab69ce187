"""The guided import, on one screen: what the file is, its columns, the questions, and its totals."""

import zlib
from collections.abc import Iterator

from dash import html
from dash.development.base_component import Component

from analytics.ingest.guide import columns
from analytics.ingest.guide.choices import CENSUS, KINDS
from analytics.ingest.guide.questions import Asked
from analytics.ingest.guide.survey import Survey
from analytics.store.scale_catalogue import scale_choices
from analytics.store.table_catalogue import table_choices
from analytics.terms import formats
from analytics.terms.parameters import SAYING
from components.exhibits import data
from components.viewing.uploads import Upload
from components.viewing.view import View
from components.widgets import controls, notices
from components.widgets.card import Block, panel
from components.widgets.notices import without_flags
from components.widgets.tables import plain_table
from components.widgets.upload import keeping, sending

_LONGEST_CELL = 24


def content(view: View, upload: Upload) -> Iterator[Block]:
    found = _surveyed(view, upload)
    files, kind = [file.name for file in upload.files], found.choices.kind
    kinds = [
        controls.option(view, formats.sentence_case(words), _starting_again(view, name), chosen=name == kind)
        for name, words in KINDS.items()
    ]
    yield panel(
        f"We take {formats.listed(files)} for {KINDS[kind]}",
        html.P("Its headers are those of an earlier file, so what was said then is used.")
        if found.remembered
        else None,
        controls.toolbar(controls.group("It holds", kinds), *(_census_settings(view, found) if kind == CENSUS else ())),
        _first_rows(found) if found.header else None,
        _about_columns(found),
    )
    if found.asked:
        yield panel("Questions", *(_question(view, one) for one in found.asked), class_name="questions")
    yield _outcome(view, upload, found)
    if found.is_answered:
        command = html.Pre(found.choices.command(files), className="command")
        yield html.Details([html.Summary("The same as a command"), command], className="card")


def _surveyed(view: View, upload: Upload) -> Survey:
    """A long file is read whole only once every question that its first rows raise has been answered."""
    said = upload.said(view.params)
    if upload.is_small:
        return upload.surveyed(said, whole=True)
    if known := upload.known(said, whole=True):
        return known
    whole = view.params.get(f"{SAYING}whole") == _fingerprint(view)
    return (None if whole else upload.known(said, whole=False)) or view.site.jobs.wait_for(
        repr((upload.key, said, whole)),
        "Reading the file",
        lambda progress: upload.surveyed(said, whole=whole, progress=progress).name,
    )


def _fingerprint(view: View) -> str:
    """Of all else that has been said, so that leave to read the whole file lapses when an answer changes."""
    said = sorted(pair for pair in view.own_params if pair[0] != f"{SAYING}whole")
    return f"{zlib.crc32(repr(said).encode()):x}"


def _starting_again(view: View, kind: str) -> dict[str, str]:
    return {name: "" for name in view.params if name.startswith(SAYING)} | {f"{SAYING}kind": kind}


def _census_settings(view: View, found: Survey) -> Iterator[Component]:
    tables, scales = table_choices(view.site.library), scale_choices(view.site.library)
    yield controls.dropdown(
        "Expected table", f"{SAYING}table", tables, found.choices.one("table") or next(iter(tables))
    )
    yield controls.dropdown(
        "Improvement scale",
        f"{SAYING}improvement",
        {"none": "None"} | scales,
        found.choices.one("improvement") or "none",
    )
    if found.columns and "age_basis" not in found.columns.names:
        ages = {"ANB": "Nearest birthday", "ALB": "Last birthday"}
        yield controls.segmented(view, "Ages", f"{SAYING}age-basis", ages, found.choices.one("age-basis") or "ANB")


def _first_rows(found: Survey) -> Component:
    width = len(found.header)
    rows = [html.Tr([html.Td(_short(text)) for text in [*row, *[""] * width][:width]]) for row in found.rows]
    pickers = [
        html.Td(
            controls.dropdown(
                "Our guess" if index in found.columns.guessed else "Read as",
                f"{SAYING}c{index}",
                columns.options(found.choices.kind),
                name,
            ),
            className="guessed" if index in found.columns.guessed else "",
        )
        for index, name in enumerate(found.columns.names if found.columns else ())
        if found.columns
    ]
    head = html.Thead(html.Tr([html.Th(_short(header), title=header) for header in found.header]))
    table = html.Table([head, html.Tbody([*rows, html.Tr(pickers, className="read-as")])])
    return html.Div(table, className="table first-rows", tabIndex=0)


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 1]}…"


def _about_columns(found: Survey) -> Component | None:
    if found.columns and found.columns.lacking:
        needed = formats.listed(columns.label(name).lower() for name in found.columns.lacking)
        return notices.caveat(f"We still need {needed}. Choose each in the list under its column.")
    if found.columns and found.columns.guessed:
        return html.P("The shaded columns are our guesses. Check them.", className="hint")
    return None


def _question(view: View, asked: Asked) -> Component:
    param = f"{SAYING}q{asked.key}"
    answers = [
        controls.option(view, words, {param: value}, chosen=value == asked.answer)
        for words, value in asked.answers.items()
    ]
    typed = "" if asked.answer in asked.answers.values() else asked.answer
    return controls.toolbar(
        controls.group(asked.words, answers),
        controls.text_box("Or others", param, typed, placeholder="2016..2017") if asked.takes_any_text else None,
        html.Span("Our guess", className="guessed") if asked.answer and asked.guessed else None,
    )


def _outcome(view: View, upload: Upload, found: Survey) -> Component:
    discard = controls.button("Discard", **{"data-discard": upload.key})
    unanswered = sum(not one.answer for one in found.asked)
    if not found.is_answered:
        why = (
            f"Answer {formats.counted(unanswered, 'more question')} to see the totals."
            if unanswered
            else without_flags(found.problem) or "The totals follow once every column that is needed has been named."
        )
        return panel("Not ready to keep", html.P(why, className="" if unanswered else "failed"), sending(discard))
    if not found.is_ready:
        read = controls.link(view, "Read the whole file", {f"{SAYING}whole": _fingerprint(view)}, "button primary")
        return panel("Only the first rows have been read", sending(read, discard))
    form = keeping(view, "keep", discard, usual_name=found.name)
    return panel("Check the totals, then keep it" if found.trial else "Ready to keep", *_totals(found), form)


def _totals(found: Survey) -> Iterator[Component]:
    if not found.trial:
        yield html.P(found.holds)
        return
    study = found.study
    assert study.manifest
    yield plain_table(data.totals_exhibit(study, study.manifest).table, "Totals")
    findings = [f"{check.title}. {check.detail}" for check in study.manifest.checks if check.outcome == "found"]
    yield from map(notices.caveat, findings)
    yield html.Ul([html.Li(without_flags(note)) for note in study.manifest.notes], className="hint")
