"""A page's headline figures, and what has become of those that a comment was written beside."""

import hashlib
from collections.abc import Mapping, Sequence

from analytics.books.book import Snapshot
from components.exhibits.model import Exhibit
from components.exports.report.model import Part


def taken(study: str, headline: str, figures: Mapping[str, str], parts: Sequence[Part]) -> Snapshot:
    """The digest is of the figures as they read, so a change too small to see marks no comment."""
    shown = [part.table.texts() if isinstance(part, Exhibit) else repr(part) for part in parts]
    digest = hashlib.sha256(repr(shown).encode(errors="backslashreplace")).hexdigest()[:16]
    return Snapshot(study, headline, dict(figures), digest)


def what_changed(then: Snapshot | None, now: Snapshot) -> str:
    """Empty if the comment still stands beside the same figures, or if those were never recorded.

    >>> what_changed(Snapshot("2025", figures={"A/E": "91.4%"}), Snapshot("2026", figures={"A/E": "90.2%"}))
    'Reread this comment: it was written beside other figures, of 2025. A/E was 91.4%, and is 90.2%.'
    """
    if not then:
        return ""
    changes = [
        f"{label} was {figure}, and is {now.figures.get(label, 'no longer given')}."
        for label, figure in then.figures.items()
        if now.figures.get(label) != figure
    ]
    if then.headline and then.headline != now.headline:
        changes.insert(0, f"The answer was “{then.headline}”.")
    if not changes and then.digest and then.digest != now.digest:
        changes.append("The headline figures are the same, but others in the exhibit are not.")
    if not changes:
        return ""
    of_study = f", of {then.study}" if then.study and then.study != now.study else ""
    return " ".join([f"Reread this comment: it was written beside other figures{of_study}.", *changes])
