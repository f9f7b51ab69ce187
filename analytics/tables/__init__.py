"""Mortality tables, adjustments to them, and their diagnostics."""
