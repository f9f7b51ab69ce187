"""The callback by which an import tells how far it has come."""

from analytics.files.progress import Progress, silent

__all__ = ["Progress", "silent"]
