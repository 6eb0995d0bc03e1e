"""Bankier's estimators, which count a unit once however many samples it is in."""

from collections.abc import Sequence

import numpy as np

from multiframe.comparison.candidate import Candidate, Options, Samples, UnsupportedError
from multiframe.comparison.population import Population
from multiframe.distinct import Weighting, design_variance
from multiframe.distinct.estimators import cell_margin, frame_margin, whole_margin
from multiframe.distinct.linearization import rake
from multiframe.distinct.margins import TOLERANCE, Margin, rake_to_convergence
from multiframe.errors import InputError
from multiframe.evaluation import Floats


def horvitz_thompson(population: Population, options: Options) -> Candidate:
    return _raked(population, (), 0)


def separate_ratio(population: Population, options: Options) -> Candidate:
    # A cell outside the domain adds nothing, so the estimator exists even if it is not sampled.
    known = np.where(population.domain, population.count, 0.0)
    return _raked(population, [cell_margin(population.design, known)], 1)


def combined_ratio(population: Population, options: Options) -> Candidate:
    return _raked(population, [whole_margin(population.design, population.count.sum())], 1)


def raking(population: Population, options: Options) -> Candidate:
    return _raked(population, raking_margins(population, options.margins), options.iterations)


def raking_margins(population: Population, margins: str) -> list[Margin]:
    return [
        frame_margin(
            frame,
            frame.population_sizes,
            population.count[frame.strata < 0].sum() if margins == "all" else None,
        )
        for frame in population.design.frames
    ]


def expected_weighting(
    population: Population, margins: Sequence[Margin], iterations: int | None
) -> Weighting:
    """The point that the estimator is linearized about: every unit, with its expected weight 1."""
    count, start = population.count, np.ones(len(population.count))
    return Weighting(population.design, count, start, rake(start, count, margins, iterations))


def _raked(population: Population, margins: Sequence[Margin], iterations: int | None) -> Candidate:
    design = population.design
    try:
        linearized = expected_weighting(population, margins, iterations).linearize(
            population.values
        )
    except InputError as error:
        raise UnsupportedError(f"has no variance here: {error}") from None

    def estimates(samples: Samples) -> Floats:
        counts = samples.distinct_counts
        weights = np.broadcast_to(1 / design.inclusion, counts.shape)
        if iterations is None:
            weights, gaps = rake_to_convergence(weights, counts, margins)
            weights[~(gaps <= TOLERANCE)] = np.nan
        for iteration in range(iterations or 0):
            weights = margins[iteration % len(margins)].step(weights, counts)
        return np.asarray(np.sum(weights * samples.distinct_totals, axis=-1))

    variance = design_variance(design, population.count, linearized)
    return Candidate(variance, estimates, linearized=iterations != 0)
