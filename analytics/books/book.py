"""What a book holds. It holds no figures of its own, but those that a comment was written beside."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Snapshot:
    """A page's headline figures at one time, as they read."""

    study: str = ""  # Its label.
    headline: str = ""  # The answer at the top of the view.
    figures: dict[str, str] = field(default_factory=dict)  # By label.
    digest: str = ""  # Of the exhibit's table, which can change while the headline does not.


@dataclass(frozen=True)
class Page:
    link: str  # One of our views, as "/?plan=Term". It never has a server's name or its URL prefix.
    exhibit: str = ""  # Empty for the view's main one.
    title: str = ""  # Empty for the exhibit's own.
    comment: str = ""
    id: str = ""  # Unique within the book, so that two tabs can edit it at once.
    appendix: bool = False
    written_beside: Snapshot | None = None


@dataclass(frozen=True)
class Choice:
    """A selection that the HTML file's reader can switch to."""

    label: str
    query: str  # A piece of a URL's query, as "plan=Term". It replaces those settings of each page.


@dataclass(frozen=True)
class Book:
    title: str
    pages: tuple[Page, ...] = ()
    study: str = ""  # The study that a rerun replaces. If it is empty, the one that most links name.
    # What the HTML file's pickers offer. None leaves it to the defaults.
    selections: tuple[Choice, ...] | None = None
    intervals: tuple[str, ...] | None = None
    least_deaths: int = 0  # Figures that rest on fewer deaths are blanked.
