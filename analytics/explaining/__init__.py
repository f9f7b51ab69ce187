"""The steps of `analytics.drivers`: the fields ranked, the pattern that they leave, and the shift over the years."""
