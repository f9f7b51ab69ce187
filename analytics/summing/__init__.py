"""(study, query) -> sums: which of the study's files to read, which rows to keep, and what to add up."""
