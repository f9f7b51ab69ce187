"""Everything that computes. The loose files here are the Python interface: see docs/python.md."""

__version__ = "1.1.0"
