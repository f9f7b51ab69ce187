"""Sheets to a study: grouped experience, a census or the demo, and their checks."""
