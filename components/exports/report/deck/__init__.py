"""The slides of a report: `plan` decides what stands where, and slides.py writes it. Lengths are in points."""
