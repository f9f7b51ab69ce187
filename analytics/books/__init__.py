"""A book: a report of one’s own, as an ordered list of links with titles and comments."""
