"""Fitting adjustments to a table. Suggest's search is best read in this order:

points       the study, summed by sex, smoker status, age and duration
evidence     those sums as counts of deaths, and how well any adjustments fit them
rectangles   every region that may be tried, and the one that would gain most
regions      the moves of the search, and the joint fit of all the factors
search       the search itself, and when it stops
suggestion   the result, and the advice that follows from it

`adjusting` serves the scenarios that users write themselves.
"""
