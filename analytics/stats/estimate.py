"""A figure with its limits."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    value: float
    lower: float
    upper: float

    @classmethod
    def around(cls, value: float, margin: float) -> "Estimate":
        return cls(float(value), float(value - margin), float(value + margin))

    @property
    def is_clear(self) -> bool:
        """Whether the limits leave out 0."""
        return self.lower > 0 or self.upper < 0
