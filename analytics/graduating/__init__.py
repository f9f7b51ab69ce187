"""From experience to a new table: the old one times a smooth surface. It is best read in this order:

observations   the study's sums, and the places of the table that each rests on
surface        the model of ln(new rate ÷ old rate), with its penalties
rates          the fit, step by step, from observations to rounded rates
refusals       the data to which no table is fitted
ordering       the step that holds the fit to the shape rules
assembly       the fitted tables made into a whole set
graduation     the result
retesting      a review on the new rates
departures     where the new table does not follow its data
views          the new rates beside the crude experience
decision       whether to keep, adjust or replace the old table

The layout of the rates, and the shape rules, are in `analytics.tables.shape`.
"""
