"""Pieces of views: those that two views share, and those that are long enough for a file of their own."""
