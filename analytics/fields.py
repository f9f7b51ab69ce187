"""The fields that a `Filter` or an `Axis` takes."""

from analytics.terms.fields import FIELDS, Category, Field

__all__ = ["FIELDS", "Category", "Field"]
