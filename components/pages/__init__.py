"""One page a file. A page yields its blocks, top to bottom, for a view."""
