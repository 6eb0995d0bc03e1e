"""Variance and cost as functions of the two sampling fractions."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from multiframe import kernels
from multiframe.evaluation import Floats

Pair = tuple[float, float]


@dataclass(frozen=True)
class Model:
    """All that the optimum depends on. Fractions broadcast; characters are the last axis."""

    squares: Floats
    """Sums of size times variance. The rows are: first frame only, overlap, second frame only."""
    census_costs: Pair
    corrected: bool
    """Whether variances have the finite-population correction."""

    def swapped(self) -> "Model":
        """The same model with the second frame first."""
        first, second = self.census_costs
        return replace(self, squares=self.squares[::-1], census_costs=(second, first))

    def combined(self, importance: Floats) -> "Model":
        """One character whose variance is the weighted sum. The best weight is the same for all."""
        return replace(self, squares=self.squares @ importance[:, None])

    def select(self, characters: list[int]) -> "Model":
        return replace(self, squares=self.squares[:, characters])

    def cost(self, first: ArrayLike, second: ArrayLike) -> Floats:
        return np.asarray(
            np.multiply(self.census_costs[0], first) + np.multiply(self.census_costs[1], second)
        )

    def variances(self, first: ArrayLike, second: ArrayLike) -> Floats:
        only_first, overlap, only_second = self.squares
        return np.asarray(
            kernels.planned_variance(
                _column(first), _column(second), only_first, overlap, only_second, self.corrected
            )
        )

    def overlap_weight(self, first: float, second: float) -> float:
        """The first frame's weight. With no sample, or two censuses, any weight will do."""
        weight = float(kernels.planned_overlap_weight(first, second, self.corrected))
        return 1.0 if np.isnan(weight) else weight

    def second_fraction(self, first: ArrayLike, variances: Floats) -> Floats:
        """The least second fraction that meets every variance. It is above 1 if none does."""
        only_first, overlap, only_second = self.squares
        needed = kernels.second_fraction_for_variance(
            _column(first), only_first, overlap, only_second, variances, self.corrected
        )
        return np.asarray(np.where(np.isnan(needed), np.inf, needed).max(axis=-1))


def _column(fractions: ArrayLike) -> Floats:
    return np.asarray(fractions, dtype=np.float64)[..., None]
