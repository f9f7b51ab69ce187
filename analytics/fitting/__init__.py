"""Fitting changes to a table to the experience."""
