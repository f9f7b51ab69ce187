"""A printed table as URL parameters, and how much of it a study can serve."""

from dataclasses import dataclass, replace

from analytics.errors import InputError
from analytics.query import SETTINGS, Query
from analytics.reading import read_query
from analytics.store import capabilities
from analytics.store.study import Study
from analytics.tabulating.layout import Layout, read_layout, usual_measures
from analytics.tabulating.measures import Kind
from analytics.terms import formats
from analytics.terms.fields import FIELDS
from analytics.terms.parameters import FILTERING, GROUPING, SETTING

# A file without face amounts may well have been selected by them, so its table is made, with a note. Any other filter
# says what the table is about, and a study that lacks its field is refused.
_OPTIONAL_FILTER = "face_band"
# No report printed a scenario, so a table under one is none of theirs.
_PARTS_OF_ITS_QUERY = ("filters", "include", "basis", "improvement", "method", "scenario")


@dataclass(frozen=True)
class Preset:
    """A starting point: a layout, with the selection and the basis of the report that printed it."""

    name: str
    title: str
    source: str  # The report.
    layout: dict[str, str]
    query: dict[str, str]
    note: str = ""  # Where it knowingly differs from the printed table.
    note_on_published: str = ""  # Where it does so on the published cells alone.

    def why_not(self, study: Study) -> str:
        """Why the study cannot serve it, or "" if it can. A measure that it lacks is no reason: the table tells it."""
        try:
            self.read_on(study)
        except InputError as error:
            return error.message
        return ""

    def params_on(self, study: Study) -> dict[str, str]:
        """All its URL parameters, less those that the study can do without."""
        fitted = self.fitted_to(study)
        return fitted.layout | fitted.query

    def explicit_query_on(self, study: Study) -> dict[str, str]:
        """Its query's parameters, under names that cannot be taken for a study's extra columns."""
        params, _ = _fitted_query(study, self.query)
        return {(SETTING if name in SETTINGS else FILTERING) + name: text for name, text in params.items()}

    def read_on(self, study: Study) -> tuple[Query, Layout]:
        """Its query and its layout on this study. Whatever the study cannot serve is raised."""
        layout = read_layout(study, self.fitted_to(study).layout)  # First, since a lacking field is the plainer fault.
        reading = read_query(study, self.explicit_query_on(study).items())
        if reading.problems:
            raise reading.problems[0]
        return reading.query, layout

    def is_same_as(self, study: Study, query: Query, layout: Layout) -> bool:
        """A preset is the same one on any expected table, and under any setting that it has no say in."""
        params = layout.params()
        if not layout.measures:
            usual = usual_measures(query, is_matrix=bool(layout.across))
            params["measures"] = ",".join(chosen.text for chosen in usual if chosen.measure.kind is not Kind.NET)
        if params["measures"] != self.layout["measures"]:
            return False  # Nearly every comparison ends here, with nothing read.
        try:
            own_query, own_layout = self.read_on(study)
        except InputError:
            return False
        is_same_query = all(getattr(own_query, name) == getattr(query, name) for name in _PARTS_OF_ITS_QUERY)
        return is_same_query and own_layout.params() == params

    def fitted_to(self, study: Study) -> "Preset":
        """Without the blocks and settings that the study lacks. The note gains a sentence for each kind."""
        query, _ = _fitted_query(study, self.query)
        layout, _ = _fitted_layout(study, self.layout)
        own_notes = [self.note, self.note_on_published] if study.whole_cells else [self.note]
        note = " ".join(filter(None, [*own_notes, *self.left_out_on(study)]))
        return replace(self, layout=layout, query=query, note=note)

    def left_out_on(self, study: Study) -> list[str]:
        """What the study has to do without, in sentences."""
        _, query_notes = _fitted_query(study, self.query)
        _, layout_notes = _fitted_layout(study, self.layout)
        return query_notes + layout_notes


def _fitted_query(study: Study, params: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    kept = {}
    notes = []
    for name, text in params.items():
        if name in SETTINGS and (problems := read_query(study, [(SETTING + name, text)]).problems):
            notes.append(f"{problems[0].message} In this the table differs from the printed one.")
        elif name == _OPTIONAL_FILTER and (why := capabilities.why_no_field(study, name)):
            notes.append(f"{why} So the table has policies of every size that the study holds.")
        else:
            kept[name] = text
    return kept, notes


def _fitted_layout(study: Study, params: dict[str, str]) -> tuple[dict[str, str], list[str]]:
    """Leave out each block that needs a field which the study lacks, so long as some block is left."""
    blocks = params["rows"].split(";")
    served = [block for block in blocks if all(name in study.fields for name in _fields_of(block))]
    if served in (blocks, []):
        return params, []
    named = dict.fromkeys(_fields_of(",".join(blocks)))
    lacking = [FIELDS[name].noun for name in named if name not in study.fields]
    in_use = _fields_of(",".join([*served, params.get("columns", "")]))
    unused_groups = {GROUPING + name for name in named if name not in in_use}
    kept = {name: text for name, text in params.items() if name not in unused_groups}
    note = f"The study has no detail by {formats.listed(lacking, 'or')}, so those lines are left out."
    return kept | {"rows": ";".join(served)}, [note]


def _fields_of(nested: str) -> list[str]:
    """The fields' names, without their bands.

    >>> _fields_of("smoker,duration:ilec")
    ['smoker', 'duration']
    """
    return [part.partition(":")[0] for part in nested.split(",")]
