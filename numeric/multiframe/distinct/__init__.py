"""Bankier's estimators on distinct units, for any number of frames, on arrays of cell moments.

A cell holds the units that lie in the same stratum on every frame. A `Weighting` is made from
the cells' counts alone; it then gives the total, the linearized variable and the variance
estimate of any variable. `design_variance` is the population's side of the same design.
"""

from multiframe.distinct.cells import Auxiliary, CellDesign, CellValues, Frame
from multiframe.distinct.estimators import combined_ratio, horvitz_thompson, raking, separate_ratio
from multiframe.distinct.variance import design_variance
from multiframe.distinct.weighting import Weighting

__all__ = [
    "Auxiliary",
    "CellDesign",
    "CellValues",
    "Frame",
    "Weighting",
    "combined_ratio",
    "design_variance",
    "horvitz_thompson",
    "raking",
    "separate_ratio",
]
