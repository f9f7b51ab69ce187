"""Text whose columns are aligned by spaces, as a printed report's are:

    Sex  Attained age  Actual  Expected
    ---  ------------  ------  --------
    F              50   1,000       900
    M              50               800

A line can be split into words, at every space, or into phrases, at two spaces or more. "Attained age" is two words
and one phrase. Both ways are tried.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from analytics.errors import InputError
from analytics.files.sheets import Recogniser, Row, header_score

Span = tuple[int, int]  # Where on its line a header starts and ends.
_WORDS = re.compile(r"\S+")
_PHRASES = re.compile(r"\S+(?: \S+)*")
_RULE = re.compile(r"[-=_+| ]*")  # A line that is drawn, or blank.
# This only tells the body from the titles, so it is loose, and takes the age 110+. No value is read by it.
_NUMBER_LIKE = re.compile(r"[-+$(]?[\d.,]*\d(?:[eE][-+]?\d+)?[%+)]?")
_TWO_NUMBERS = re.compile(r"\d \d")
_OTHER_DELIMITERS = frozenset("\t;|")  # Not the comma, which numbers hold.


def spaced_header(lines: Sequence[str], delimited: Row, recognise: Recogniser) -> Row | None:
    """The header, if spaces make a better table of these top lines than any separator does.

    `delimited` is the best header that a separator gave.
    """
    delimited_score = header_score(delimited[1], recognise)
    if delimited_score.filled > 1 and delimited_score.known > 1:
        return None
    numbered = [(number, line) for number, line in enumerate(lines, start=1) if not _is_rule(line)]
    body = _body([line for _, line in numbered])
    if not body or any(_OTHER_DELIMITERS.intersection(line.strip()) for line in body):
        return None

    widths = {_usual_width(body, _PHRASES), _usual_width(body, _WORDS)}
    candidates = []
    for number, line in numbered:
        for cells in (_PHRASES.findall(line.strip()), line.split()):
            if len(cells) > 1 and len(cells) in widths and not _NUMBER_LIKE.fullmatch(cells[0]):
                candidates.append((number, cells))
    best = max(candidates, key=lambda row: header_score(row[1], recognise), default=None)
    if best and header_score(best[1], recognise).known >= max(delimited_score.known, 1):
        return best
    return None


def spaced_rows(lines: Iterable[str], header_line: int, header: Sequence[str], name: str) -> Iterator[Row]:
    """The rows below the header. `name` is the file's, for a message."""
    spans: list[Span] = []
    for number, line in enumerate(lines, start=1):
        if number == header_line:
            spans = _header_spans(line, len(header))
        if number <= header_line or _is_rule(line):
            continue
        cells = _cells(line, len(header), spans)
        if cells is None:
            raise InputError(
                f"{name}, line {number}, has {len(_WORDS.findall(line))} values that do not line up with the "
                f"{len(header)} headers. Save the file with commas or tabs between its columns."
            )
        yield number, cells


def _is_rule(line: str) -> bool:
    return bool(_RULE.fullmatch(line.strip()))


def _body(lines: Sequence[str]) -> list[str]:
    """The lines that are mostly numbers or, if none is, those after the first that hold any number."""
    mostly_numbers = [line for line in lines if _count_numbers(line) > len(line.split()) / 2]
    return mostly_numbers or [line for line in lines[1:] if _count_numbers(line)]


def _count_numbers(line: str) -> int:
    return sum(1 for word in line.split() if _NUMBER_LIKE.fullmatch(word))


def _usual_width(body: Sequence[str], splitter: re.Pattern[str]) -> int:
    [(width, _)] = Counter(len(splitter.findall(line)) for line in body).most_common(1)
    return width


def _header_spans(line: str, width: int) -> list[Span]:
    for splitter in (_PHRASES, _WORDS):
        spans = [header.span() for header in splitter.finditer(line)]
        if len(spans) == width:
            return spans
    return []


def _cells(line: str, width: int, spans: Sequence[Span]) -> list[str] | None:
    """A line with a gap is read by where its values stand, so that none slips into the next column."""
    phrases = list(_PHRASES.finditer(line))
    if len(phrases) == width:
        return [phrase[0] for phrase in phrases]
    if cells := _under_headers(phrases, spans):
        return cells
    words = list(_WORDS.finditer(line))
    if len(words) == width:
        return [word[0] for word in words]
    if cells := _under_headers(words, spans):
        return cells
    is_prose = len(phrases) == 1 and not all(_NUMBER_LIKE.fullmatch(word[0]) for word in words)
    if is_prose:  # Perhaps a footnote, which the careful reader will judge.
        return [phrases[0][0]]
    return None


def _under_headers(values: Sequence[re.Match[str]], spans: Sequence[Span]) -> list[str] | None:
    """Each value in the column whose header it overlaps. None unless each has one header, and has it to itself."""
    cells = [""] * len(spans)
    for value in values:
        columns = [column for column, (start, end) in enumerate(spans) if value.start() < end and start < value.end()]
        if len(columns) != 1 or cells[columns[0]] or _TWO_NUMBERS.search(value[0]):
            return None
        cells[columns[0]] = value[0]
    return cells
