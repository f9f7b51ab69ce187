"""The report's four default exclusions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Exclusion:
    name: str
    label: str
    field: str
    condition: str  # SQL, true for the rows that are left out.

    @property
    def flag(self) -> str:
        """The column that holds the condition, so that a rollup can apply it without holding the field."""
        return f"is_{self.name}"


EXCLUSIONS = {
    exclusion.name: exclusion
    for exclusion in (
        Exclusion("plt", "post-level term", "post_level", "post_level = 'PLT'"),
        Exclusion("long_durations", "duration over 36", "duration", "duration > 36"),
        Exclusion("unknown_smoker", "unknown smoker status", "smoker", "smoker NOT IN ('NS', 'S')"),
        Exclusion("juvenile", "issue age under 18", "issue_age", "issue_age < 18"),
    )
}
