"""What stands in for a server when a command makes a report."""

from dataclasses import dataclass

from flask import Flask

from analytics.ingest.demo.build import demo_study
from analytics.store.library import Library
from analytics.store.study import Study
from components.viewing.cache import Results
from components.viewing.jobs import Jobs
from components.viewing.settings import Settings
from components.viewing.site import Site


@dataclass(frozen=True)
class Restated:
    """A study on the table and the scale that a command's flags name. Those, unlike a link, may name files."""

    table: str
    scale: str
    study: Study
    argument: str  # STUDY, as it was typed.


@dataclass(frozen=True)
class _CommandSite(Site):
    restated: Restated | None = None

    def _wait_for_demo(self) -> Study:
        return demo_study(self.library)

    def argument_for(self, study: Study) -> str:
        if self.restated and study.name == self.restated.study.name:
            return self.restated.argument
        return super().argument_for(study)

    def on_table(self, study: Study, table: str, scale: str = "") -> Study:
        typed = self.restated
        if typed and study.name == typed.study.name and _same(table, typed.table) and _same(scale, typed.scale):
            return typed.study
        return super().on_table(study, table, scale)


def _same(one: str, other: str) -> bool:
    return one.strip().lower() == other.strip().lower()


def site_for(study: Study | None = None, restated: Restated | None = None) -> Site:
    """`study` is on its own table, and may be a data file that is in no library."""
    library = Library()
    passing = study if study and study.folder and not library.holds(study) else None
    results = Results(Flask(__name__))
    first = study.name if study else ""
    return _CommandSite(Settings(), library, results, Jobs(library.home / "jobs"), first, passing, restated)
