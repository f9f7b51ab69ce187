"""A URL, read: the study, the query, and the page's own parameters."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl, urlencode

# Before Python 3.12, functools' own has one lock for all instances, so one visitor's review would hold up everyone's.
from werkzeug.utils import cached_property

from analytics.errors import InputError, quoted, unknown
from analytics.query import Query
from analytics.reading import read_query
from analytics.review import Review, review
from analytics.store.published import published_study
from analytics.store.study import Study
from analytics.tables.families import find_family
from analytics.tables.scenario_text import FaultyRow
from analytics.terms.parameters import NARROWING, PAGE_PARAMS, SAYING
from components.viewing.cache import Result
from components.viewing.site import Site

HOME = "review"
LONGEST_SEARCH, _MOST_PARAMS = 30_000, 100
Pairs = Iterable[tuple[str, str]]


class _OtherStudyShown(InputError):
    def __init__(self, reason: InputError) -> None:
        super().__init__(f"{reason} Another study is shown instead.")
        self.reason = reason


@dataclass
class View:
    site: Site
    page: str
    stored: Study  # On its own table and scale. A page never opens it again, since it may have been replaced.
    study: Study
    query: Query
    params: dict[str, str]  # All of them, as given.
    problems: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def computed(self, compute: Callable[..., Result], *more: object, query: Query | None = None) -> Result:
        return self.site.results.of(compute, self.study, query or self.query, *more)

    @cached_property
    def review(self) -> Review:
        return self.computed(review)

    @cached_property
    def selected(self) -> Mapping[str, float]:
        """The selection's deaths and expected, before any scenario."""
        reviewed = self.computed(review, query=self.query.unadjusted()) if self.query.scenario else self.review
        return {name: reviewed.total[name] + reviewed.outside[name] for name in ("deaths", "expected")}

    def has_summed(self, total: Mapping[str, float]) -> None:
        """A page that needs no review gives its own total here, which saves `selected` a pass over the rows."""
        if not self.query.scenario:
            self.selected = total

    def choice(self, name: str, choices: Collection[str]) -> str:
        """A parameter with a fixed set of values. The first is its default."""
        given = self.params.get(name, "").strip().lower()
        if given and given not in choices:
            self.problems.append(unknown(name, given, choices))
        return given if given in choices else next(iter(choices))

    def number(self, name: str, default: float, low: float, high: float) -> float:
        try:
            number = float(self.params.get(name) or default)
        except ValueError:
            number = float("nan")
        if low <= number <= high:
            return number
        self.problems.append(
            InputError(f"The {name} {quoted(self.params[name])} must be a number from {low:g} to {high:g}.")
        )
        return default

    @cached_property
    def served_params(self) -> list[tuple[str, str]]:
        """The study and the query that the figures are for."""
        return [("study", self.study.name), *self.query.params()]

    @property
    def shared_params(self) -> list[tuple[str, str]]:
        """What follows the user from page to page. A faulty row of a scenario does, until it is mended or removed."""
        typed = {name: self.params.get(name, "") for name in ("adjust", "scenario") if self.faulty_rows}
        return list((dict(self.served_params) | typed).items())

    @property
    def faulty_rows(self) -> list[FaultyRow]:
        return [problem for problem in self.problems if isinstance(problem, FaultyRow)]

    @property
    def own_params(self) -> list[tuple[str, str]]:
        return [(name, text) for name, text in self.params.items() if _is_page_param(name)]

    @property
    def shown_params(self) -> list[tuple[str, str]]:
        """All that it takes to draw this page's figures again."""
        return [*self.served_params, *self.own_params]

    def href(self, changes: Mapping[str, str] | None = None) -> str:
        """This view's URL with some parameters changed. An empty value removes one, and `page` moves to a page."""
        changed = dict(changes or {})
        page = changed.pop("page", None)
        params = dict([*self.shared_params, *(() if page else self.own_params)]) | changed
        return self.url("" if (page or self.page) == HOME else page or self.page, params.items())

    def url(self, path: str, params: Pairs) -> str:
        return f"{self.site.settings.prefix}{path}?{readable(params)}".rstrip("?")

    def download(self, path: str) -> str:
        return self.url(path, self.shown_params)


def readable(params: Pairs) -> str:
    return urlencode([(name, text) for name, text in params if text], safe=",:;", errors="replace")


def _is_page_param(name: str) -> bool:
    return name in PAGE_PARAMS or name.startswith((NARROWING, SAYING))


def read_view(site: Site, page: str, search: str) -> View:
    """Whatever cannot be served is left out and listed among the problems, so that the rest still shows."""
    problems: list[InputError] = []
    pairs = parse_qsl(search.removeprefix("?")) if len(search) <= LONGEST_SEARCH else []
    if len(search) > LONGEST_SEARCH or len(pairs) > _MOST_PARAMS:
        problems.append(
            InputError(
                f"The link is past the limit of {LONGEST_SEARCH:,} characters or {_MOST_PARAMS} parameters, and was "
                "not used."
            )
        )
        pairs = []
    params = dict(pairs)
    study = _study(site, params.get("study", ""), problems)
    table, scale = (params.get(name, "") * (name not in study.fields) for name in ("table", "scale"))
    on_table = study
    for wanted in ((table, scale), (table, ""), ("", scale)):
        try:
            on_table = site.on_table(study, *wanted)
            break
        except InputError as problem:
            problems += [problem] * (str(problem) not in map(str, problems))
    asked = [pair for pair in pairs if pair[0] in study.fields or not (pair[0] == "study" or _is_page_param(pair[0]))]
    reading = read_query(on_table, asked)
    family = find_family(table)
    listed = family.key if family and "/" not in family.name else table.strip().lower()
    query = replace(
        reading.query,
        table=listed * (on_table.table != study.table),
        scale=scale.strip().lower() * bool(on_table.scale),
    )
    return View(site, page, study, on_table, query, params, [*problems, *reading.problems], reading.notes)


def exact_view(site: Site, page: str, search: str) -> View:
    """For a file, which must never quietly hold something other than what was asked for."""
    view = read_view(site, page, search)
    if view.problems:
        first = view.problems[0]
        raise first.reason if isinstance(first, _OtherStudyShown) else first
    return view


def _study(site: Site, name: str, problems: list[InputError]) -> Study:
    try:
        return site.study(name or site.default_name())
    except InputError as problem:
        problems.append(_OtherStudyShown(problem))
    return _study(site, "", problems) if name else published_study()
