"""The report's four default exclusions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Exclusion:
    """Rows that a review leaves out unless it is asked to include them."""

    name: str
    label: str
    field: str  # The field that the condition needs.
    condition: str  # SQL, true for the rows that are left out.
    bit: int = 0  # Its bit in the column EXCLUDED.

    @property
    def flag(self) -> str:
        """The column that held the condition in format version 1."""
        return f"is_{self.name}"


# The column that holds, for each row, the sum of the bits of the exclusions that it meets. With it, stored sums can
# apply an exclusion without holding its field.
EXCLUDED = "is_excluded"
EXCLUSIONS = {
    exclusion.name: exclusion
    for exclusion in (
        Exclusion("plt", "post-level term", "post_level", "post_level = 'PLT'", 1),
        Exclusion("long_durations", "duration over 36", "duration", "duration > 36", 2),
        Exclusion("unknown_smoker", "unknown smoker status", "smoker", "smoker NOT IN ('NS', 'S')", 4),
        Exclusion("juvenile", "issue age under 18", "issue_age", "issue_age < 18", 8),
    )
}
ALL_BITS = sum(exclusion.bit for exclusion in EXCLUSIONS.values())
