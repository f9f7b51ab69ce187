"""A URL, read: the study, the query, and the page's own parameters."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl

# Before Python 3.12, functools' own has one lock for all instances, so one visitor's review would hold up everyone's.
from werkzeug.utils import cached_property

from analytics.errors import InputError, Unavailable, quoted, unknown
from analytics.query import QUERY_PARAMS, Query, filter_param, number_or_nan
from analytics.reading import read_query
from analytics.review import Review, review
from analytics.store.published import published_study
from analytics.store.study import Study
from analytics.tables.families import find_family
from analytics.tables.scenario_text import FaultyRow
from analytics.tabulating.presets import PRESETS
from analytics.terms import formats
from analytics.terms.parameters import GROUPING, NARROWING, PAGE_PARAMS, SAYING, SETTING, SORTING, STAMP
from components.viewing.addresses import Pairs, as_meant, as_written, contested
from components.viewing.cache import Result
from components.viewing.site import Site
from components.viewing.stamps import REPLACED, stamp_of

HOME = "review"
LONGEST_SEARCH = 30_000
_MOST_PARAMS = 100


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
    query: Query  # What the figures are for.
    chosen: Query  # What the user chose of it. It lacks what this study forces, such as a basis.
    params: dict[str, str]  # All that were given, under the names that addresses.py describes.
    problems: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)  # The page's own parameters whose values could not be used.
    # The page's defaults that depend on what is stored, such as a study to compare with. Its files must use the same.
    assumed: dict[str, str] = field(default_factory=dict)
    _stamps: dict[tuple[str, ...], str] = field(default_factory=dict)

    def computed(self, compute: Callable[..., Result], *more: object, query: Query | None = None) -> Result:
        """`compute(study, query, *more)`, from the cache if it is there."""
        return self.site.results.of(compute, self.study, query or self.query, *more)

    def slowly_computed(self, compute: Callable[..., Result], *more: object, query: Query | None = None) -> Result:
        """The same, for what takes seconds and has a `progress` argument. Call it only within a `Later`."""
        return self.site.results.of_slow(compute, self.study, query or self.query, *more)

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
            self.refuse(name, unknown(name, given, choices))
        return given if given in choices else next(iter(choices))

    def number(
        self, name: str, default: float, low: float, high: float, *, called: str = "", percent: bool = False
    ) -> float:
        """A parameter that is a number. One out of range is a problem, and gives way to the default.

        The problem is told as the user's box has it: `called` is its label, and `percent` if it shows a percentage.
        """
        given = self.params.get(name, "")
        number = number_or_nan(given, percent=percent) if given else default
        if low <= number <= high:
            return number
        shown = formats.level if percent else "{:g}".format
        if percent and not formats.is_missing(number):
            given = shown(number)
        self._refuse_number(name, called, given, f"a number from {shown(low)} to {shown(high)}")
        return default

    def whole_number(self, name: str, default: int, low: int, high: int, *, called: str = "") -> int:
        """As `number`, but a fraction is a problem too. The default need not be in the range."""
        given = self.params.get(name, "")
        if not given:
            return default
        number = number_or_nan(given)
        if low <= number <= high and number == int(number):
            return int(number)
        self._refuse_number(name, called, given, f"a whole number from {low} to {high}")
        return default

    def _refuse_number(self, name: str, called: str, given: str, wanted: str) -> None:
        self.refuse(name, InputError(f"The {called or name} {quoted(given)} was not used. It must be {wanted}."))

    def refuse(self, name: str, problem: InputError) -> None:
        """Note that one of the page's own parameters could not be used."""
        self.refused.append(name)
        self.problems.append(problem)

    @cached_property
    def served_params(self) -> list[tuple[str, str]]:
        """The study, and those of the user's choices that it serves. They give these figures again."""
        filters = [(filter_param(chosen.field.name), chosen.link_text) for chosen in self.chosen.filters]
        settings = self.chosen.changed_settings()
        return [("study", self.study.name), *settings.items(), *filters, *self.chosen.scenario_params().items()]

    @property
    def served_params_as_given(self) -> dict[str, str]:
        """The same, but the table and the scale keep their spelling, since a command may name a file."""
        return dict(self.served_params) | {
            name: self.params[name] for name in ("table", "scale") if name in self.params
        }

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
        return [*self.served_params, *self.own_params, *self.assumed.items()]

    def stamp(self, params: Pairs) -> str:
        """Of the data that these parameters of the view draw on."""
        page_values = tuple(text for name, text in params if _is_page_param(name))
        if page_values not in self._stamps:
            self._stamps[page_values] = stamp_of(self.site.library, self.study, page_values)
        return self._stamps[page_values]

    @property
    def is_stale(self) -> bool:
        """Whether it was asked for by a page that was drawn from other data. A link with no stamp never is."""
        return STAMP in self.params and self.params[STAMP] != self.stamp(self.own_params)

    @cached_property
    def contested_names(self) -> list[str]:
        """Those of every study, so that an address keeps its meaning when only its study is changed."""
        return contested([*self.stored.fields, *self.site.extra_field_names()])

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
        return f"{self.site.settings.prefix}{path}?{as_written(params, self.contested_names)}".rstrip("?")

    def stamped_search(self, params: Pairs | None = None) -> str:
        """The query string for a later request from this page, which is refused if the data have changed."""
        pairs = self.shown_params if params is None else list(params)
        return as_written([*pairs, (STAMP, self.stamp(pairs))], self.contested_names)

    def download(self, path: str, params: Pairs | None = None) -> str:
        return f"{self.site.settings.prefix}{path}?{self.stamped_search(params)}"


def _is_page_param(name: str) -> bool:
    return name in PAGE_PARAMS or name.startswith((GROUPING, NARROWING, SAYING, *SORTING))


def read_view(site: Site, page: str, search: str) -> View:
    """Whatever cannot be served is left out and listed among the problems, so that the rest still shows."""
    problems: list[InputError] = []
    written = _pairs(search, problems)
    stored = _study(site, dict(written).get("study", ""), problems)
    pairs = _with_preset_spelled_out(stored, as_meant(written, contested(stored.fields)), problems)
    params = dict(pairs)
    study, table, scale = _restated(site, stored, params.get("table", ""), params.get("scale", ""), problems)
    reading = read_query(study, _of_the_query(pairs))
    # A table that is this study's own changes nothing here, but is still the user's choice for the next study.
    chosen = replace(reading.chosen, table=_as_listed(table), scale=scale.strip().lower())
    query = replace(reading.query, table=chosen.table if study.table != stored.table else "", scale=chosen.scale)
    return View(site, page, stored, study, query, chosen, params, [*problems, *reading.problems], reading.notes)


def _pairs(search: str, problems: list[InputError]) -> list[tuple[str, str]]:
    if len(search) <= LONGEST_SEARCH:
        pairs = parse_qsl(search.removeprefix("?"))
        if len(pairs) <= _MOST_PARAMS:
            return pairs
    limit = f"{LONGEST_SEARCH:,} characters or {_MOST_PARAMS} parameters"
    problems.append(InputError(f"The link is past the limit of {limit}, and was not used."))
    return []


def _with_preset_spelled_out(
    study: Study, pairs: list[tuple[str, str]], problems: list[InputError]
) -> list[tuple[str, str]]:
    """`preset=ilec-k1` stands for that table's parameters. Those that are given beside it prevail."""
    given = dict(pairs)
    preset = PRESETS.get(given.get("preset", "").strip().lower())
    if not preset:
        return pairs
    others = [(name, text) for name, text in pairs if name != "preset"]
    if why := preset.why_not(study):
        problems.append(Unavailable(f"{preset.title} cannot be shown. {why}"))
        return others
    return [*((name, text) for name, text in preset.params_on(study).items() if name not in given), *others]


def _of_the_query(pairs: Pairs) -> Iterator[tuple[str, str]]:
    for name, text in pairs:
        if name in QUERY_PARAMS:
            yield SETTING + name, text
        elif name not in ("study", STAMP) and not _is_page_param(name):
            yield name, text


def _restated(site: Site, stored: Study, table: str, scale: str, problems: list[InputError]) -> tuple[Study, str, str]:
    """The study on both the table and the scale, or else on whichever can be served, and the names of those used."""
    for attempt in ((table, scale), (table, ""), ("", scale)):
        try:
            return site.on_table(stored, *attempt), *attempt
        except InputError as problem:
            if problem.note not in [known.note for known in problems]:
                problems.append(problem)
    return stored, "", ""


def _as_listed(table: str) -> str:
    """The table's name as the picker has it. A name with a slash picks particular tables of a family, and stays."""
    family = find_family(table) if table else None
    if family and "/" not in family.name:
        return family.key
    return table.strip().lower()


def current_view(site: Site, page: str, search: str) -> View:
    """For a request from a page that is already on the screen."""
    view = read_view(site, page, search)
    if view.is_stale:
        raise InputError(REPLACED)
    return view


def exact_view(site: Site, page: str, search: str) -> View:
    """For a file, which must never quietly hold something other than what was asked for."""
    view = current_view(site, page, search)
    if view.problems:
        raise reason_of(view.problems[0])
    return view


def reason_of(problem: InputError) -> InputError:
    """A view's problem, for where no other study is shown in the place of one that cannot be."""
    return problem.reason if isinstance(problem, _OtherStudyShown) else problem


def _study(site: Site, name: str, problems: list[InputError]) -> Study:
    """The study named, or else the default one, or else the published one."""
    try:
        return site.study(name or site.default_name())
    except InputError as problem:
        problems.append(_OtherStudyShown(problem))
    if name:
        return _study(site, "", problems)
    return published_study()
