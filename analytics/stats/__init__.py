"""Pure functions on sums."""
