"""Telling a source's data from the dictionaries, summaries and old copies that lie beside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from analytics.errors import Question, quoted, unknown
from analytics.files.sheets import Recogniser, Sheet
from analytics.terms import formats, spelling

_FEWEST_HEADERS = 6  # No sheet of data has fewer known ones.


@dataclass(frozen=True)
class Chooser:
    """Whatever it passes over, it says so in `notes`."""

    recognise: Recogniser
    is_complete: Callable[[Sheet], bool]  # Whether a sheet has every column that the reader needs.
    titles: Sequence[str]  # The workbook sheets that the user asked for, if any.
    notes: list[str]

    def data_in(self, sources: Sequence[Sequence[Sheet]]) -> list[Sheet]:
        """`sources` are the sheets of each path that the user gave."""
        held = {spelling.folded(sheet.title): sheet.title for sheets in sources for sheet in sheets if sheet.title}
        for title in self.titles:
            if spelling.folded(title) not in held:
                raise unknown("sheet", title, held.values() or ["(no file is a workbook)"])
        return [sheet for sheets in sources for sheet in self._data_among(self._offered(sheets))]

    def _offered(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        if self.titles:
            asked = {"", *map(spelling.folded, self.titles)}
            return self._kept(sheets, lambda sheet: spelling.folded(sheet.title) in asked, "--sheet does not name it")
        return self._kept(sheets, lambda sheet: not sheet.hidden, "it is hidden")

    def _data_among(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        known = {sheet: sum(map(self.recognise, filter(None, sheet.header))) for sheet in sheets}

        def is_data(sheet: Sheet) -> bool:
            """A sheet much like the fullest is data even if it lacks a column, so that the lack is told."""
            fullest = max(sheets, key=known.__getitem__)
            alike = known[sheet] == known[fullest] or known[sheet] >= max(_FEWEST_HEADERS, known[fullest] // 2 + 1)
            if alike or (self.titles and sheet.title):
                return True
            if known[sheet] < _FEWEST_HEADERS or not self.is_complete(sheet):
                return False
            if sheet.title and fullest.title:
                raise Question(
                    f"{sheet.name} could be more data, or a summary of {fullest.name}. Name each sheet to import, "
                    f"as in {' '.join(f'--sheet {quoted(one.title)}' for one in (fullest, sheet))}.",
                    asked=f"The sheet {quoted(sheet.title)} could be more data, or a summary. Which sheet is the data?",
                    flag="sheet",
                    answers={one.title: one.title for one in sheets if one.title and self.is_complete(one)},
                    guess=fullest.title,
                )
            return True

        data = self._kept(sheets, is_data, "it lacks the columns of the data")
        if not self.titles and len(titles := [quoted(sheet.title) for sheet in data if sheet.title]) > 1:
            self.notes.append(f"The sheets {formats.listed(titles)} were all read. --sheet chooses among them.")
        return data

    def _kept(self, sheets: Sequence[Sheet], is_wanted: Callable[[Sheet], bool], why_not: str) -> list[Sheet]:
        kept = list(filter(is_wanted, sheets))
        self.notes.extend(f"{sheet.name} was passed over: {why_not}." for sheet in sheets if sheet not in kept)
        return kept
