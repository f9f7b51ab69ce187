"""Studies on disk, and the sums that are read from them."""
