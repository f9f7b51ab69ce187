"""Text whose columns are aligned by spaces."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from analytics.errors import InputError
from analytics.files.sheets import Recogniser, Row, header_score

_WORDS = re.compile(r"\S+")
_PHRASES = re.compile(r"\S+(?: \S+)*")  # Parted by two spaces or more.
_RULE = re.compile(r"[-=_+| ]*")
_NUMBER = re.compile(r"[-+$(]?[\d.,]*\d(?:[eE][-+]?\d+)?[%+)]?")


def spaced_header(lines: Sequence[str], delimited: Row, recognise: Recogniser) -> Row | None:
    """The header, if spaces make a table of these lines and the separator that found `delimited` does not."""
    known, filled = header_score(delimited[1], recognise)
    if filled > 1 and known > 1:
        return None
    cut = [(number, line) for number, line in enumerate(lines, start=1) if not _RULE.fullmatch(line.strip())]
    body = [line for _, line in cut if 2 * sum(map(bool, map(_NUMBER.fullmatch, line.split()))) > len(line.split())]
    body = body or [line for _, line in cut[1:] if any(map(_NUMBER.fullmatch, line.split()))]
    if not body or any(set(line.strip()) & set("\t;|") for line in body):
        return None
    widths = {Counter(len(split.findall(line)) for line in body).most_common(1)[0][0] for split in (_PHRASES, _WORDS)}
    headers = [
        (number, cells)
        for number, line in cut
        for cells in (_PHRASES.findall(line.strip()), line.split())
        if len(cells) > 1 and len(cells) in widths and not _NUMBER.fullmatch(cells[0])
    ]
    best = max(headers, key=lambda row: header_score(row[1], recognise), default=None)
    return best if best and header_score(best[1], recognise)[0] >= max(known, 1) else None


def spaced_rows(lines: Iterable[str], header_line: int, header: Sequence[str], name: str) -> Iterator[Row]:
    """A line with a gap is read by where its values stand, so that none slips into the next column."""
    spans: list[tuple[int, int]] = []
    for number, line in enumerate(lines, start=1):
        if number == header_line:
            splits = (list(split.finditer(line)) for split in (_PHRASES, _WORDS))
            spans = next(([one.span() for one in found] for found in splits if len(found) == len(header)), [])
        if number <= header_line or _RULE.fullmatch(line.strip()):
            continue
        phrases, words = list(_PHRASES.finditer(line)), list(_WORDS.finditer(line))
        if len(phrases) == len(header) or (len(words) == len(header) and not _placed(phrases, spans)):
            yield number, [one[0] for one in (phrases if len(phrases) == len(header) else words)]
        elif cells := _placed(phrases, spans) or _placed(words, spans):
            yield number, cells
        elif len(phrases) == 1 and not all(_NUMBER.fullmatch(word[0]) for word in words):
            yield number, [phrases[0][0]]
        else:
            raise InputError(
                f"{name}, line {number}, has {len(words)} values that do not line up with the {len(header)} headers. "
                "Save the file with commas or tabs between its columns."
            )


def _placed(values: Sequence[re.Match[str]], spans: Sequence[tuple[int, int]]) -> list[str] | None:
    cells = [""] * len(spans)
    for value in values:
        under = [place for place, (start, end) in enumerate(spans) if value.start() < end and start < value.end()]
        if len(under) != 1 or cells[under[0]] or re.search(r"\d \d", value[0]):
            return None
        cells[under[0]] = value[0]
    return cells
