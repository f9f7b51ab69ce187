"""Slow answers, kept on disk for pages, commands and the review pack alike."""
