"""The estimators by name, in the order in which they are shown."""

from multiframe.estimation.estimators import distinct, hartley, multiplicity, post_stratified
from multiframe.estimation.estimators.fuller_burmeister import fuller_burmeister
from multiframe.estimation.estimators.pml import pml

ON_SAMPLES = {
    "area": hartley.area,
    "screening": hartley.screening,
    "hartley": hartley.hartley,
    "hartley-strata": hartley.hartley_strata,
    "hartley-domains": post_stratified.hartley_domains,
    "hartley-cells": post_stratified.hartley_cells,
    "fuller-burmeister": fuller_burmeister,
    "kalton-anderson": multiplicity.kalton_anderson,
    "multiplicity": multiplicity.multiplicity,
    "pml": pml,
}
"""These keep the samples apart, so a unit that both drew counts in both."""

ON_DISTINCT_UNITS = {
    "ht": distinct.ht,
    "separate-ratio": distinct.separate_ratio,
    "combined-ratio": distinct.combined_ratio,
    "raking": distinct.raking,
}

NAMES = (*ON_SAMPLES, *ON_DISTINCT_UNITS)
TAKE_A_WEIGHT = ("hartley", "hartley-domains")
COUNT_UNITS = ("hartley-domains", "fuller-burmeister", "pml")
"""Those that allow clusters and take a weighted count of rows for a number of units."""
ALLOW_DROPPING = (
    "area",
    "screening",
    "hartley",
    "hartley-strata",
    "fuller-burmeister",
    "multiplicity",
)
"""Those that use no counts or probabilities of the frame as it was."""
