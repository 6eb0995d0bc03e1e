"""The Hartley family: two frames' samples both estimate the overlap, and weights mix them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multiframe import kernels
from multiframe.comparison.candidate import Candidate, Options, UnsupportedError
from multiframe.comparison.expansions import Expansion, SeparateSamples
from multiframe.comparison.population import Population
from multiframe.distinct.cells import Floats
from multiframe.distinct.solver import solve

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

    def shares(self, weight: float | Floats) -> Floats:
        """Each frame's share of each cell, for this weight on the first frame in the overlap."""
        return np.where(self.overlap > 0, FIRST * weight + SECOND * (1 - weight), self.reached)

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

    def by_frame(self, weight: float | None) -> dict[str, float] | None:
        first, second = (frame.name for frame in self.population.design.frames)
        return None if weight is None else {first: weight, second: 1 - weight}


def area(population: Population, options: Options) -> Candidate:
    return hartley(population, replace(options, weight=1.0))


def screening(population: Population, options: Options) -> Candidate:
    return hartley(population, replace(options, weight=0.0))


def hartley(population: Population, options: Options) -> Candidate:
    frames = TwoFrames(population)
    weight = frames.best_weight(frames.y) if options.weight is None else options.weight
    candidate = frames.candidate(frames.y.times(frames.shares(weight or 0.0)))
    return replace(candidate, overlap_weights=frames.by_frame(weight))


def hartley_strata(population: Population, options: Options) -> Candidate:
    """One weight for each stratum of the second frame, where the variance's gradient is zero."""
    frames = TwoFrames(population)
    strata = frames.strata[1]
    screened, difference = frames.y.times(frames.shares(0.0)), frames.difference(frames.y)
    scale = strata.totals(frames.size(difference))
    inverse_scale = np.divide(1.0, scale, out=np.zeros_like(scale), where=scale > 0)

    def by_cell(weights: Floats) -> Floats:
        return np.asarray(np.append(weights, 0.0)[strata.groups])

    def gradient(variable: Expansion) -> Floats:
        return inverse_scale * strata.totals(frames.cell_covariances(difference, variable))

    right = -gradient(screened)
    terms = np.sqrt(inverse_scale * frames.size(screened).sum() / max(1, len(scale)))
    weights = solve(lambda w: gradient(difference.times(by_cell(w))), right, scale, terms)
    if weights is None:
        raise UnsupportedError("its system for the optimal weights is too close to singular.")
    return frames.candidate(frames.y.times(frames.shares(by_cell(weights))))
