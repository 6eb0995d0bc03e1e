"""Estimates and standard errors from the samples of several frames.

    survey file ─ rows ─ moments ─ layout ─ design ─ estimators ─ statistic ─ results

`rows` checks each chunk of a sample, and `moments` reduces it to one cell per combination of
labels. `layout` gathers cells into sampling units and strata. From then on a variable is a `Form`,
its coefficients on the cells' moments. `design` gives the totals and covariances of forms, and
each estimator, group, mean and ratio is a linear map from one form to another.
"""

from multiframe.estimation.api import estimate, save_moments
from multiframe.estimation.results import Estimate, Estimation, FinalWeights, VarianceReduction

__all__ = [
    "Estimate",
    "Estimation",
    "FinalWeights",
    "VarianceReduction",
    "estimate",
    "save_moments",
]
