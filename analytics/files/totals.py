"""Telling totals and subtotals from data, and checking each against the rows that it adds up.

A total that is read as data doubles the deaths, and data that is read as a total loses them. Words alone cannot tell
the two apart, so sums are used as well:

    line  Sex    Channel        Deaths
    2     F      Agent              10
    3     F      Total Protect       5     Data: it sounds like a total, but is not the sum of other rows.
    4     F      Total              15     A total: it is the sum of lines 2 and 3.

There are four steps.

1. Find the labels that may mark totals: here "Total Protect" and "Total" (`total_labels.py`).
2. Compare each row that bears one with the rows that it would add up (`total_suspects.py`). A row "ties" if every
   figure that it states is their sum, but for rounding (`total_sums.py`).
3. Judge each label by all the rows that bear it (`_marks_totals`). The rows of a label that proves to be data belong in
   the sums of the others, so step 2 is then done again. Above, line 4 ties only once line 3 is known to be data.
4. Leave the totals out, and tell the user of each that differs from its rows and of each doubt.

Steps 1 and 3 are for grouped rows alone. In a census, a total is a row that cannot be read as a policy.
"""

from collections import defaultdict
from collections.abc import Sequence

from analytics.errors import InputError, quoted
from analytics.files import sql
from analytics.files.columns import Column
from analytics.files.sheets import Sheet
from analytics.files.tidy import Difference, Tidied
from analytics.files.total_labels import Clue, Label, suspect_labels
from analytics.files.total_sums import Canonical, SheetRows
from analytics.files.total_suspects import Suspect, find_suspects
from analytics.terms import formats

_MOST_LISTED = 5
# How many of a label's rows must each be the sum of several others. The weaker the clue, the more proof it needs: with
# no word to go on, one row that is the sum of two others can be chance.
_PROOFS_NEEDED = {Clue.SUMS_ALONE: 2, Clue.PART_OF_NAME: 1, Clue.BLANK: 1, Clue.LOOSE_WORD: 0}


class TotalFinder:
    """Finds the total rows of one sheet. `source` is SQL for its rows, as `SheetRows` describes.

    Give `canonical` only where the rows are groups, any of which could be a subtotal of others.
    """

    def __init__(
        self,
        connection: sql.Connection,
        sheet: Sheet,
        columns: Sequence[Column],
        source: str,
        canonical: Canonical | None,
    ) -> None:
        self.sheet = sheet
        self.rows = SheetRows(connection, source, columns, canonical)
        self.grouped = canonical is not None

    def total_lines(self, row_count: int, found: Tidied) -> list[int]:
        """The lines that are totals. Differences, doubts and notes are added to `found`."""
        clues = suspect_labels(self.rows, row_count) if self.grouped else {}
        suspects = self._settled_suspects(clues, found)
        lines = []
        for suspect in suspects:
            self._refuse_if_neither_total_nor_data(suspect, found)
            if suspect.covered.count or suspect.is_stated:
                lines.append(suspect.line)
                self._record_total(suspect, found)
            else:
                found.doubts.append(f"{self._place(suspect)} reads as a total of no other rows, and is counted as data")
        found.total_rows = len(lines)
        if lines:
            found.notes.append(self._totals_note(lines))
        found.notes += [f"{doubt}." for doubt in found.doubts[:_MOST_LISTED]]
        return lines

    def _settled_suspects(self, clues: dict[Label, Clue], found: Tidied) -> list[Suspect]:
        """Drop from `clues` the labels that prove to be data, and return the rows that are still suspect."""
        while clues or found.closing_lines:
            suspects = find_suspects(self.rows, clues)
            bearers = defaultdict(list)
            for suspect in suspects:
                for label in suspect.labels:
                    bearers[label].append(suspect)
            failed = [label for label, clue in clues.items() if not self._marks_totals(clue, bearers[label])]
            if not failed:
                return suspects
            # Only the weakest go. A stronger label may have failed just because their rows were missing from its sums.
            weakest = min(clues[label] for label in failed)
            for label in failed:
                if clues[label] == weakest:
                    del clues[label]
                    self._record_doubt(label, weakest, bearers[label], found)
        return []

    def _marks_totals(self, clue: Clue, bearers: Sequence[Suspect]) -> bool:
        """Whether a label marks totals, judged by all the rows that bear it.

        The word "Total" is believed if any one of its rows ties. It is also believed if every one exceeds its rows, as
        when small cells were withheld from a report. But a "Total" of 5 deaths beside rows that hold 20 is data.

        Any other label is believed only if all its rows tie, and enough of them add up more than one row.
        """
        if clue == Clue.TOTAL_WORD:
            return any(bearer.ties for bearer in bearers) or all(map(self._exceeds_its_rows, bearers))
        proofs = sum(bearer.covered.count > 1 for bearer in bearers)
        return all(bearer.ties for bearer in bearers) and proofs >= _PROOFS_NEEDED[clue]

    def _exceeds_its_rows(self, suspect: Suspect) -> bool:
        mismatches = self.rows.mismatches(suspect.figures, suspect.covered)
        return suspect.covered.count > 0 and all(mismatch.stated > mismatch.held for mismatch in mismatches)

    def _record_doubt(self, label: Label, clue: Clue, bearers: Sequence[Suspect], found: Tidied) -> None:
        """Tell the user of a label that is kept as data, if there is good reason to think it a total."""
        if any(bearer.ties and bearer.covered.count > 1 for bearer in bearers):
            reason = "is the sum of other rows in places"
        elif clue == Clue.TOTAL_WORD:
            reason = "is not the sum of other rows"
        else:
            return
        name, text = label
        header = self.rows.keys[name].header
        found.doubts.append(
            f"{self._place(bearers[0])}: {quoted(text)} under {quoted(header)} {reason}, "
            "and is counted as data. If it is a total, remove its rows"
        )

    def _refuse_if_neither_total_nor_data(self, suspect: Suspect, found: Tidied) -> None:
        if not suspect.ties and suspect.line in found.unlabelled:
            raise found.unlabelled[suspect.line]
        if self.grouped and suspect.is_stated and not suspect.covered.count:
            raise InputError(
                f"{self._place(suspect)} reads as a total, but the file has none of the rows that it adds up. "
                "Export the rows themselves or, if it is data, fill in its blanks."
            )

    def _record_total(self, suspect: Suspect, found: Tidied) -> None:
        for mismatch in self.rows.mismatches(suspect.figures, suspect.covered):
            found.differences.append(Difference(self._place(suspect), *mismatch))
        if not suspect.is_stated:  # The careful reader has counted the stated ones.
            found.closing_lines += 1

    def _totals_note(self, lines: Sequence[int]) -> str:
        listed = ", ".join(map(str, lines[:_MOST_LISTED]))
        if len(lines) > _MOST_LISTED:
            listed += ", …"
        totals = "a total row, a check"
        if len(lines) > 1:
            totals = f"{formats.whole(len(lines))} total rows, which are checks"
        return f"{self.sheet.name} has {totals} and not data ({self.sheet.line_word} {listed})."

    def _place(self, suspect: Suspect) -> str:
        return f"{self.sheet.name} {self.sheet.line_word} {suspect.line}"
