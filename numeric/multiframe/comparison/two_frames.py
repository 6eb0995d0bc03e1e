"""What only two frames have: one overlap, and one best weight for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multiframe import kernels
from multiframe.comparison.candidate import UnsupportedError
from multiframe.comparison.expansions import Expansion, SeparateSamples
from multiframe.evaluation import Floats

NEGLIGIBLE = 1e-26
"""A variance this far below the size of its terms is rounding about zero."""
FIRST, SECOND = np.eye(2)[..., np.newaxis]


@dataclass(frozen=True)
class TwoFrames(SeparateSamples):
    """The overlap is the cells that both samples reach."""

    def __post_init__(self) -> None:
        if (frames := len(self.population.design.frames)) != 2:
            raise UnsupportedError(f"needs two frames, and the population has {frames}.")

    @cached_property
    def overlap(self) -> Floats:
        return np.asarray(self.reached.prod(axis=0))

    def shares(self, weight: float) -> Floats:
        """Each frame's share of each cell, for this weight on the first frame in the overlap."""
        return np.where(self.overlap > 0, FIRST * weight + SECOND * (1 - weight), self.reached)

    def by_frame(self, weight: float | None) -> dict[str, float] | None:
        first, second = (frame.name for frame in self.population.design.frames)
        return None if weight is None else {first: weight, second: 1 - weight}

    def difference(self, variable: Expansion) -> Expansion:
        """The first frame's estimate for the overlap less the second's."""
        return variable.times(self.overlap * (FIRST - SECOND))

    def varies(self, variable: Expansion) -> bool:
        return bool(self.variance(variable) > NEGLIGIBLE * self.size(variable).sum())

    def best_weight(self, variable: Expansion) -> float | None:
        """None where the two estimates of the overlap never differ, so that any weight will do."""
        if not self.varies(self.difference(variable)):
            return None
        only_a, only_b = (variable.times(f * (1 - self.overlap)) for f in (FIRST, SECOND))
        overlap_a, overlap_b = (variable.times(f * self.overlap) for f in (FIRST, SECOND))
        return float(
            kernels.hartley_optimal_weight(
                variance_overlap_a=self.variance(overlap_a),
                covariance_a=self.covariance(only_a, overlap_a),
                variance_overlap_b=self.variance(overlap_b),
                covariance_b=self.covariance(only_b, overlap_b),
            )
        )
