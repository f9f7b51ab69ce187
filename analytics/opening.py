"""The one way to open a study: by its name, and then on the table and the scale that were asked for.

Python, the commands and the dashboard all come through here. They differ only in how they wait for the demo to be
built, and in whether a table or a scale may be a path.
"""

from collections.abc import Callable
from dataclasses import dataclass

from analytics.ingest.demo.build import built_demo
from analytics.restating.by_class import on_class_tables
from analytics.restating.on_scale import restated
from analytics.store.library import DEMO, Library
from analytics.store.scale_catalogue import named_scale, scale_or_file
from analytics.store.study import Study
from analytics.store.table_catalogue import means_by_class, named_table, table_or_file
from analytics.tables.class_map import choices_in
from analytics.tables.rates import TableSet
from analytics.tables.readers.choices import AS_IT_STANDS, SCALE_AS_IT_STANDS, TableReading
from analytics.tables.scales import Scale


@dataclass(frozen=True)
class ExpectedRates:
    """A table and an improvement scale, as a user names them. An empty name leaves the study its own."""

    table: str = ""
    scale: str = ""
    reading: TableReading = AS_IT_STANDS  # What the table's file leaves open.
    may_be_files: bool = False  # Never for a web request, which must not reach a path.
    scale_reading: TableReading = SCALE_AS_IT_STANDS

    def applied_to(self, study: Study, library: Library) -> Study:
        if means_by_class(library, self.table):
            return restated(on_class_tables(study, choices_in(self.table)), None, self._scale(library))
        return restated(study, self._tables(library), self._scale(library))

    def _tables(self, library: Library) -> TableSet | None:
        if not self.table:
            return None
        if self.may_be_files:
            return table_or_file(library, self.table, self.reading)
        return named_table(library, self.table)

    def _scale(self, library: Library) -> Scale | None:
        if not self.scale:
            return None
        if self.may_be_files:
            return scale_or_file(library, self.scale, self.scale_reading)
        return named_scale(library, self.scale)


def is_study_name(library: Library, name: str) -> bool:
    return _is_demo(name) or library.has(name)


def named_study(library: Library, name: str, build_demo: Callable[[], Study]) -> Study:
    """On its own table and scale. No name means the latest import. The demo is built the first time it is asked for."""
    if _is_demo(name):
        return built_demo(library) or build_demo()
    return library.open(name or library.default_name())


def _is_demo(name: str) -> bool:
    return name.strip().casefold() == DEMO
