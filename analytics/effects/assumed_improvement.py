"""The yearly improvement that a selection's expected assumes, over the selection's own years.

It is read from the two expected columns. For each sex and age, ln(improved ÷ unimproved) has a straight line in the
year, fitted by least squares weighted by expected, and the rate is 1 − exp(slope). The line has its own intercept, so
the answer does not rest on which year the improvement runs from.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.query import Query
from analytics.stats.moments import Floats, Integers
from analytics.store.study import Study
from analytics.summing.quantities import values_of
from analytics.summing.segments import grouped

_AGE = ["sex", "attained_age"]


def assumed_improvement(study: Study, query: Query, sexes: list[str], ages: Integers) -> dict[str, Floats]:
    """Each sex's rate at these ages. An age with one year or none takes its neighbours'. NaN if it cannot be read."""
    by_sex = {sex: np.full(len(ages), np.nan) for sex in sexes}
    improved = replace(query, improvement=True)
    if improved.measure not in study.bases:
        return by_sex
    weights = _expected(study, replace(query, improvement=False))
    rows = pd.DataFrame({"weight": weights, "improved": _expected(study, improved)})
    rows = rows[(rows > 0).all(axis=1)].reset_index()
    rows = rows[rows.groupby(_AGE)["year"].transform("size") > 1]

    def total_by_age(values: pd.Series) -> pd.Series:
        return (rows["weight"] * values).groupby([rows[name] for name in _AGE]).sum()

    mean_year = (total_by_age(rows["year"]) / rows.groupby(_AGE)["weight"].sum()).rename("mean_year")
    time = rows["year"] - rows.join(mean_year, on=_AGE)["mean_year"]
    slopes = total_by_age(time * np.log(rows["improved"] / rows["weight"])) / total_by_age(time**2)
    for sex in set(sexes) & set(rows["sex"]):
        by_sex[sex] = -np.expm1(np.interp(ages, slopes[sex].index, slopes[sex]))
    return by_sex


def _expected(study: Study, query: Query) -> pd.Series:
    """By sex, attained age and year."""
    fields = [*_AGE, "year"]
    found = grouped(study, query, fields)
    assert found  # The selection has years.
    index = pd.MultiIndex.from_arrays([values_of(study, found, name) for name in fields], names=fields)
    return pd.Series(found.sums["expected"], index)
