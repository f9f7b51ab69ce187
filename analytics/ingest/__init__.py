"""Files to canonical rows, and the checks on them."""
