"""From experience to a new table: the old one times a smooth surface. It is best read in this order:

observations   the study's sums, and the places of the table that each rests on
surface        the model of ln(new rate ÷ old rate), with its penalties
rates          the fit, step by step, from observations to rounded rates
constraints    the step that holds the fit to the shape rules and balances it
assembly       the four fitted tables made into a whole set
graduation     the result
retesting      a review on the new rates
views          the new rates beside the crude experience
decision       whether to keep, adjust or replace the old table

The layout of the rates, and the shape rules, are in `analytics.tables.shape`.
"""
