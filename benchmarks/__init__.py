"""Measurements, run by hand: see docs/performance.md and docs/method.md."""
