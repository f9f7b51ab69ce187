"""What one server holds, and the only ways in which a request can reach a study."""

from dataclasses import dataclass

from analytics.ingest.demo.build import demo_study
from analytics.opening import ExpectedRates, is_study_name, named_study
from analytics.store import published
from analytics.store.library import DEMO, Library
from analytics.store.study import Study
from analytics.store.upgrade import is_outdated
from components.viewing.cache import Results
from components.viewing.jobs import Jobs
from components.viewing.settings import Settings


@dataclass(frozen=True)
class Site:
    settings: Settings
    library: Library
    results: Results
    jobs: Jobs
    first: str = ""  # The study that opens when a URL names none, if not the latest import.
    passing: Study | None = None  # A data file given to `vbt serve`, which is in no library.

    def default_name(self) -> str:
        if self.first and (self.passing or is_study_name(self.library, self.first)):
            return self.first
        return self.library.default_name()

    def choices(self) -> dict[str, str]:
        """Each study's name, and its label in a picker."""
        imported = {entry.name: entry.label for entry in self.library.imported()}
        built_in = {published.NAME: published.published_study().label, DEMO: "Demo (synthetic data)"}
        passing = {self.passing.name: self.passing.label} if self.passing else {}
        return imported | built_in | passing

    def extra_field_names(self) -> set[str]:
        """Of every imported study that can be read."""
        manifests = [entry.manifest for entry in self.library.imported() if entry.manifest]
        return {extra.name for manifest in manifests for extra in manifest.extra_fields}

    def study(self, name: str) -> Study:
        """By its registered name, never by a path."""
        if self.passing and name == self.passing.name:
            return self.passing
        return self._once_upgraded(named_study(self.library, name, self._wait_for_demo))

    def _wait_for_demo(self) -> Study:
        self.jobs.wait_for(
            DEMO,
            "Building the synthetic demo study. This happens once.",
            lambda progress: demo_study(self.library, progress).name,
        )

    def _once_upgraded(self, study: Study) -> Study:
        """While a study is being upgraded, its pages wait."""
        if is_outdated(study):
            self.jobs.follow(upgrading(study), f"Speeding up {study.label}. If this is stopped, nothing is lost.")
        return study

    def argument_for(self, study: Study) -> str:
        """How a command would name the study."""
        if self.passing and self.passing.manifest and study.name == self.passing.name:
            return self.passing.manifest.sources[0].name
        return study.name

    def on_table(self, study: Study, table: str, scale: str = "") -> Study:
        return ExpectedRates(table, scale).applied_to(study, self.library)


def upgrading(study: Study) -> str:
    """The key of that job."""
    return f"upgrade {study.content_id}"
