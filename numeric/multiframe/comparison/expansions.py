"""Sums of one expansion estimate from each frame's own sample, and their covariances."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from multiframe import kernels
from multiframe.comparison.candidate import Candidate, Samples
from multiframe.comparison.population import Population
from multiframe.distinct.cells import Codes
from multiframe.distinct.margins import Margin
from multiframe.evaluation import Floats


@dataclass(frozen=True)
class Expansion:
    """Frame f expands a variable that is linear in y within each cell. Axes: frames, cells."""

    slope: Floats
    mean: Floats

    def __add__(self, other: "Expansion") -> "Expansion":
        return Expansion(self.slope + other.slope, self.mean + other.mean)

    def times(self, factor: ArrayLike) -> "Expansion":
        return Expansion(self.slope * np.asarray(factor), self.mean * np.asarray(factor))


@dataclass(frozen=True)
class SeparateSamples:
    """A population under its frames' samples, kept apart, so that a unit may count twice."""

    population: Population

    @cached_property
    def reached(self) -> Floats:
        """1 where a frame's sample reaches a cell, and 0 elsewhere."""
        return np.array([frame.reached for frame in self.population.design.frames], np.float64)

    @cached_property
    def inclusion(self) -> Floats:
        return np.array([frame.inclusion for frame in self.population.design.frames])

    @cached_property
    def weights(self) -> Floats:
        return 1 / np.where(self.reached > 0, self.inclusion, np.inf)

    @cached_property
    def y(self) -> Expansion:
        return Expansion(self.reached, self.reached * self.population.values.mean)

    @cached_property
    def ones(self) -> Expansion:
        return Expansion(np.zeros_like(self.reached), self.reached)

    @cached_property
    def factors(self) -> Floats:
        """D of (5.5) for each frame and cell; 0 where the frame does not reach the cell."""
        factors = np.zeros_like(self.reached)
        for row, frame in zip(factors, self.population.design.frames, strict=True):
            row[frame.reached] = kernels.post_stratum_factor(
                frame.cell_population_sizes[frame.reached], frame.cell_sample_sizes[frame.reached]
            )
        return factors

    @cached_property
    def strata(self) -> list[Margin]:
        return self.margins([frame.strata for frame in self.population.design.frames])

    def margins(self, groups: list[Codes]) -> list[Margin]:
        """For each frame, these groups of the cells that it reaches, with their known counts."""
        margins = []
        for frame, codes in zip(self.population.design.frames, groups, strict=True):
            kept = np.where(frame.reached, codes, -1)
            known = np.bincount(kept + 1, self.population.count)[1:].astype(np.float64)
            margins.append(Margin(kept, known, frame.place))
        return margins

    def residual(self, variable: Expansion, margins: list[Margin]) -> Expansion:
        """The variable less its group's mean: the linearization of post-stratifying by them."""
        count, weights = self.population.count, np.ones(len(self.population.count))
        means = [
            margin.step_back(count * mean, weights, count) / count
            for margin, mean in zip(margins, variable.mean, strict=True)
        ]
        return Expansion(variable.slope, np.array(means))

    def cell_covariances(self, first: Expansion, second: Expansion) -> Floats:
        """For each cell, the covariance of its part of the first sum with all of the second."""
        population = self.population
        covariances = np.zeros(len(population.count))
        for frame, strata in enumerate(self.strata):
            if len(cells := strata.cells):
                slopes = first.slope[frame, cells] * second.slope[frame, cells]
                covariances[cells] += kernels.cell_covariance(
                    population.count[cells],
                    first.mean[frame, cells],
                    second.mean[frame, cells],
                    slopes * population.values.squares[cells],
                    self.factors[frame, cells],
                    strata.labels,
                )
        return covariances

    def covariance(self, first: Expansion, second: Expansion) -> float:
        # A stratum's mean adds nothing to the covariance, and would cost digits if it stayed in.
        return float(self.cell_covariances(self.residual(first, self.strata), second).sum())

    def variance(self, variable: Expansion) -> float:
        # These are sums of squares, so only rounding about an exact zero can be negative.
        return max(self.covariance(variable, variable), 0.0)

    def size(self, variable: Expansion) -> Floats:
        """By cell, what its variance would be with no centring: the yardstick for rounding."""
        population = self.population
        raw = variable.slope**2 * population.values.squares + population.count * variable.mean**2
        return np.asarray(np.sum(self.factors * raw, axis=0))

    def candidate(self, variable: Expansion) -> Candidate:
        return Candidate(self.variance(variable), partial(self.estimates, variable))

    def estimates(self, variable: Expansion, samples: Samples) -> Floats:
        intercept = variable.mean - variable.slope * self.population.values.mean
        return np.asarray(
            np.einsum("fsc,fc->s", samples.totals, self.weights * variable.slope)
            + np.einsum("fsc,fc->s", samples.counts, self.weights * intercept)
        )
