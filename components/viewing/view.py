"""A URL, read: the study, the query, and the page's own parameters."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl, urlencode

# Before Python 3.12, functools' own has one lock for all instances, so one visitor's review would hold up everyone's.
from werkzeug.utils import cached_property

from analytics.errors import InputError, quoted, unknown
from analytics.query import Query, number_or_nan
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
LONGEST_SEARCH = 30_000
_MOST_PARAMS = 100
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
        """`compute(study, query, *more)`, from the cache if it is there."""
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
        """A parameter that is a number. One out of range is a problem, and gives way to the default."""
        number = number_or_nan(self.params[name]) if self.params.get(name) else default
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
        params = dict(self.served_params)
        if self.faulty_rows:
            params |= {name: self.params.get(name, "") for name in ("adjust", "scenario")}
        return list(params.items())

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
        page = changed.pop("page", "")
        params = dict(self.shared_params)
        if not page:
            page = self.page
            params.update(self.own_params)
        params.update(changed)
        return self.url("" if page == HOME else page, params.items())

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
    pairs = _pairs(search, problems)
    params = dict(pairs)
    stored = _study(site, params.get("study", ""), problems)
    settings = {name: text for name, text in params.items() if name not in stored.fields}
    table = settings.get("table", "")
    scale = settings.get("scale", "")
    study = _restated(site, stored, table, scale, problems)
    reading = read_query(study, [(name, text) for name, text in pairs if _is_of_the_query(stored, name)])
    query = replace(
        reading.query,
        table=_as_listed(table) if study.table != stored.table else "",
        scale=scale.strip().lower() if study.scale else "",
    )
    return View(site, page, stored, study, query, params, [*problems, *reading.problems], reading.notes)


def _pairs(search: str, problems: list[InputError]) -> list[tuple[str, str]]:
    if len(search) <= LONGEST_SEARCH:
        pairs = parse_qsl(search.removeprefix("?"))
        if len(pairs) <= _MOST_PARAMS:
            return pairs
    limit = f"{LONGEST_SEARCH:,} characters or {_MOST_PARAMS} parameters"
    problems.append(InputError(f"The link is past the limit of {limit}, and was not used."))
    return []


def _is_of_the_query(study: Study, name: str) -> bool:
    return name in study.fields or not (name == "study" or _is_page_param(name))


def _restated(site: Site, stored: Study, table: str, scale: str, problems: list[InputError]) -> Study:
    """On both the table and the scale, or else on whichever of them can be served."""
    for attempt in ((table, scale), (table, ""), ("", scale)):
        try:
            return site.on_table(stored, *attempt)
        except InputError as problem:
            if problem.note not in [known.note for known in problems]:
                problems.append(problem)
    return stored


def _as_listed(table: str) -> str:
    """The table's name as the picker has it. A name with a slash picks particular tables of a family, and stays."""
    family = find_family(table)
    if family and "/" not in family.name:
        return family.key
    return table.strip().lower()


def exact_view(site: Site, page: str, search: str) -> View:
    """For a file, which must never quietly hold something other than what was asked for."""
    view = read_view(site, page, search)
    if view.problems:
        first = view.problems[0]
        raise first.reason if isinstance(first, _OtherStudyShown) else first
    return view


def _study(site: Site, name: str, problems: list[InputError]) -> Study:
    """The study named, or else the default one, or else the published one."""
    try:
        return site.study(name or site.default_name())
    except InputError as problem:
        problems.append(_OtherStudyShown(problem))
    if name:
        return _study(site, "", problems)
    return published_study()
