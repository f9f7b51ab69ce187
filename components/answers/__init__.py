"""Slow answers, kept on disk for pages, commands and reports alike."""
