"""Everything that computes: file -> study -> sums -> statistics."""

__version__ = "1.0.0"
