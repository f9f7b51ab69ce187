"""The one path from a table to the table that is handed over: adjusted, projected, then loaded."""

from dataclasses import dataclass, field, replace

from analytics.errors import InputError
from analytics.tables.adjusted import adjust_tables
from analytics.tables.margins import loaded, read_margin
from analytics.tables.rates import TableSet
from analytics.tables.scales import Scale, projected, require_not_before
from analytics.tables.scenario import Scenario


@dataclass(frozen=True)
class Steps:
    scenario: Scenario = field(default_factory=Scenario)
    smoothing: float = 0
    scale: Scale | None = None
    year: int = 0  # 0 for the table's own.
    margin: str = ""

    def taken(self, tables: TableSet) -> TableSet:
        year = self.year or tables.year
        require_not_before(tables, year)
        if year > tables.year and not (self.scale or any(one.improvement for one in self.scenario.adjustments)):
            raise InputError(f"To take a table from {tables.year} to {year}, choose an improvement scale (--scale).")
        tables = adjust_tables(tables, self.scenario, self.smoothing, year).after if self.scenario else tables
        tables = (
            projected(tables, self.scale, year) if self.scale and year > tables.year else replace(tables, year=year)
        )
        return loaded(tables, read_margin(self.margin)) if self.margin else tables
