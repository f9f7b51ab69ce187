"""The one path from a table to the table that is handed over: adjusted, projected, then loaded."""

from dataclasses import dataclass, field, replace

from analytics.errors import InputError, Remedy
from analytics.tables.adjusted import adjust_tables
from analytics.tables.margins import loaded, read_margin
from analytics.tables.rates import TableSet
from analytics.tables.scales import Scale, projected, require_not_before
from analytics.tables.scenario import Scenario


@dataclass(frozen=True)
class Steps:
    """What is to be done to a table. A step that is left at its default is skipped."""

    scenario: Scenario = field(default_factory=Scenario)
    smoothing: float = 0  # The weight with which the scenario's factors are smoothed.
    scale: Scale | None = None
    year: int = 0  # The year to take the table to; 0 for the table's own.
    margin: str = ""  # As `read_margin` takes it.

    def taken(self, tables: TableSet) -> TableSet:
        """The tables after all the steps."""
        year = self.year or tables.year
        self._require_way_to(year, tables)
        if self.scenario:
            tables = adjust_tables(tables, self.scenario, self.smoothing, year).after
        if self.scale and year > tables.year:
            tables = projected(tables, self.scale, year)
        else:
            tables = replace(tables, year=year)
        if self.margin:
            tables = loaded(tables, read_margin(self.margin))
        return tables

    def _require_way_to(self, year: int, tables: TableSet) -> None:
        """A later year needs a scale, or a scenario with improvement of its own."""
        require_not_before(tables, year)
        scenario_improves = any(adjustment.improvement for adjustment in self.scenario.adjustments)
        if year > tables.year and not self.scale and not scenario_improves:
            raise InputError(
                f"Nothing says how mortality changes from {tables.year} to {year}.",
                Remedy("To take the table to that year, choose an improvement scale", "scale"),
            )
