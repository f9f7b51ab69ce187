"""Telling a source's data from the dictionaries, summaries and old copies that lie beside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from analytics.errors import Note, Question, Remedy, quoted, unknown
from analytics.files.sheets import Recogniser, Sheet
from analytics.terms import formats, spelling

_FEWEST_KNOWN_HEADERS = 6  # No sheet of data has fewer.


@dataclass(frozen=True)
class Chooser:
    """Picks the sheets that hold data. It adds a line to `notes` for each sheet that it passes over."""

    recognise: Recogniser
    is_complete: Callable[[Sheet], bool]  # Whether a sheet has every column that the reader needs.
    titles: Sequence[str]  # The workbook sheets that the user asked for, if any.
    notes: list[Note | str]

    def data_in(self, sources: Sequence[Sequence[Sheet]]) -> list[Sheet]:
        """The sheets to import. `sources` holds the sheets of each path that the user gave."""
        self._require_titles_exist([sheet for sheets in sources for sheet in sheets])
        data = []
        for sheets in sources:
            offered = self._asked_for(sheets) if self.titles else self._in_view(sheets)
            data += self._data_among(offered)
        return data

    def _require_titles_exist(self, sheets: Sequence[Sheet]) -> None:
        held = {spelling.folded(sheet.title): sheet.title for sheet in sheets if sheet.title}
        for title in self.titles:
            if spelling.folded(title) not in held:
                raise unknown("sheet", title, held.values() or ["(no file is a workbook)"])

    def _asked_for(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        """The sheets that the user named. A text or Parquet file has no title, and is always offered."""
        asked = {"", *map(spelling.folded, self.titles)}
        kept = []
        for sheet in sheets:
            if spelling.folded(sheet.title) in asked:
                kept.append(sheet)
            else:
                remedy = Remedy("To read it too, name it with the others", "sheet", (sheet.title,))
                self.notes.append(Note(f"{sheet.name} was passed over: it was not asked for.", (remedy,)))
        return kept

    def _in_view(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        self.notes.extend(f"{sheet.name} was passed over: it is hidden." for sheet in sheets if sheet.hidden)
        return [sheet for sheet in sheets if not sheet.hidden]

    def _data_among(self, sheets: Sequence[Sheet]) -> list[Sheet]:
        if not sheets:
            return []
        fullest = max(sheets, key=self._known_headers)
        data = [sheet for sheet in sheets if self._is_data(sheet, fullest, sheets)]
        for sheet in sheets:
            if sheet not in data:
                self.notes.append(f"{sheet.name} was passed over: it lacks the columns of the data.")
        titles = [quoted(sheet.title) for sheet in data if sheet.title]
        if len(titles) > 1 and not self.titles:
            remedy = Remedy("To read only some, name the sheets to import", "sheet")
            self.notes.append(Note(f"The sheets {formats.listed(titles)} were all read.", (remedy,)))
        return data

    def _known_headers(self, sheet: Sheet) -> int:
        return sum(self.recognise(header) for header in sheet.header if header)

    def _is_data(self, sheet: Sheet, fullest: Sheet, sheets: Sequence[Sheet]) -> bool:
        """Judge a sheet against `fullest`, the one with the most known headers."""
        if self.titles and sheet.title:
            return True  # The user named it.
        known = self._known_headers(sheet)
        most_known = self._known_headers(fullest)
        # A sheet much like the fullest is data even if it lacks a column, so that the user is told of the lack.
        if known == most_known or (known >= _FEWEST_KNOWN_HEADERS and known > most_known / 2):
            return True
        if known < _FEWEST_KNOWN_HEADERS or not self.is_complete(sheet):
            return False
        # It has far fewer columns, yet all that are needed. A file like that is an extract, but a tab may be a summary.
        if sheet.title and fullest.title:
            raise self._data_or_summary(sheet, fullest, sheets)
        return True

    def _data_or_summary(self, sheet: Sheet, fullest: Sheet, sheets: Sequence[Sheet]) -> Question:
        complete_titles = [one.title for one in sheets if one.title and self.is_complete(one)]
        return Question(
            f"{sheet.name} could be more data, or a summary of {fullest.name}.",
            Remedy("Name each sheet to import", "sheet", (fullest.title, sheet.title)),
            asked=f"The sheet {quoted(sheet.title)} could be more data, or a summary. Which sheet is the data?",
            flag="sheet",
            answers={title: title for title in complete_titles},
            guess=fullest.title,
        )
