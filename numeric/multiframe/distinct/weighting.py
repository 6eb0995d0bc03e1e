"""Final weights by cell, and what follows from them for any variable."""

from dataclasses import dataclass

import numpy as np

from multiframe import kernels
from multiframe.distinct.cells import Auxiliary, CellDesign, CellValues
from multiframe.distinct.linearization import RakingLimit, RakingSteps
from multiframe.distinct.pairs import variance_estimate
from multiframe.evaluation import Floats


@dataclass(frozen=True)
class Weighting:
    """One estimator on one sample of distinct units. No weight depends on the variable."""

    design: CellDesign
    count: Floats
    start: Floats
    raked: RakingSteps | RakingLimit
    auxiliary: Auxiliary | None = None
    notes: tuple[str, ...] = ()
    """What a reader of the variance estimate should be warned of."""

    @property
    def weights(self) -> Floats:
        return self.raked.weights

    def total(self, values: CellValues) -> Floats:
        return np.asarray(self._totals(values) @ self.weights)

    def linearize(self, values: CellValues) -> CellValues:
        """The variable whose Horvitz-Thompson total varies as this estimator does, to first order.

        Within a cell it is scale·y - slope·x, where scale is the final weight over the first.
        """
        sampled = self.count > 0
        totals = self._totals(values)
        linearized = self.raked.linearize(totals)
        scale = self.weights / self.start
        slope = cross = auxiliary_squares = np.zeros(())
        if self.auxiliary is not None:
            if values.cross is None:
                raise ValueError("these weights need the cross-products with their auxiliary")
            cross, auxiliary_squares = values.cross, self.auxiliary.squares
            present = self.raked.auxiliary > 0
            slope = (scale * totals - linearized) / np.where(present, self.raked.auxiliary, np.inf)
        squares = kernels.residual_squares(values.squares, cross, auxiliary_squares, scale, slope)
        # Where y is a multiple of x, rounding can leave a sum of squares just below zero.
        return CellValues(
            linearized / np.where(sampled, self.count, np.inf),
            np.where(sampled, np.maximum(squares, 0.0), 0.0),
        )

    def variance_estimate(self, values: CellValues) -> Floats:
        """Equation (2.4) on the linearized variable. A negative estimate is returned as it is."""
        return variance_estimate(self.design, self.count, self.linearize(values))

    def _totals(self, values: CellValues) -> Floats:
        return np.where(self.count > 0, self.count * values.mean, 0.0)
