"""The basis that `Query.measure` and `Study.bases` give."""

from analytics.terms.measures import BASES, Basis

__all__ = ["BASES", "Basis"]
