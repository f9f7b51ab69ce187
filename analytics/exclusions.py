"""The exclusions that `Study.exclusions` gives and `Query.include` lifts."""

from analytics.terms.exclusions import EXCLUSIONS, Exclusion

__all__ = ["EXCLUSIONS", "Exclusion"]
