"""Estimators that give each frame's sample a share of every unit that it can reach."""

from dataclasses import replace

import numpy as np

from multiframe import kernels
from multiframe.comparison.candidate import Candidate, Options, UnsupportedError
from multiframe.comparison.expansions import Expansion, SeparateSamples
from multiframe.comparison.population import Population
from multiframe.comparison.two_frames import NEGLIGIBLE, TwoFrames
from multiframe.distinct.cells import Codes, renumbered
from multiframe.distinct.solver import solve
from multiframe.evaluation import Floats


def area(population: Population, options: Options) -> Candidate:
    if len(population.design.frames) == 2:
        return hartley(population, Options(weight=1.0))
    frames = SeparateSamples(population)
    return frames.candidate(frames.y.times(_first(frames.reached)))


def screening(population: Population, options: Options) -> Candidate:
    if len(population.design.frames) == 2:
        return hartley(population, Options(weight=0.0))
    frames = SeparateSamples(population)
    return frames.candidate(frames.y.times(_last(frames.reached)))


def hartley(population: Population, options: Options) -> Candidate:
    """With more than two frames, each set of frames that holds some units has its own weights."""
    if len(population.design.frames) > 2:
        if options.weight is not None:
            raise UnsupportedError("takes a fixed weight only with two frames.")
        several = SeparateSamples(population)
        sets = 2 ** np.arange(len(several.reached)) @ several.reached.astype(np.intp)
        return _best_by_part(several, renumbered(sets))
    frames = TwoFrames(population)
    weight = frames.best_weight(frames.y) if options.weight is None else options.weight
    candidate = frames.candidate(frames.y.times(frames.shares(weight or 0.0)))
    return replace(candidate, overlap_weights=frames.by_frame(weight))


def hartley_strata(population: Population, options: Options) -> Candidate:
    frames = TwoFrames(population)
    return _best_by_part(frames, population.design.frames[1].strata + 1)


def kalton_anderson(population: Population, options: Options) -> Candidate:
    frames = SeparateSamples(population)
    weight = kernels.kalton_anderson_weight(frames.inclusion.sum(axis=0))
    return frames.candidate(frames.y.times(weight * frames.inclusion))


def multiplicity(population: Population, options: Options) -> Candidate:
    frames = SeparateSamples(population)
    shares = kernels.multiplicity_weight(1.0, frames.reached.sum(axis=0))
    return frames.candidate(frames.y.times(shares))


def _first(reached: Floats) -> Floats:
    """1 for the first frame that reaches each cell."""
    return np.asarray(reached * (np.cumsum(reached, axis=0) == 1))


def _last(reached: Floats) -> Floats:
    return _first(reached[::-1])[::-1]


def _best_by_part(frames: SeparateSamples, parts: Codes) -> Candidate:
    """The shares with the least variance, if the cells of one part must all have the same.

    The variance is least where the estimate is uncorrelated with every move of a part's share
    from its last frame to another. There may be very many parts, so no matrix is formed.
    """
    last = _last(frames.reached)
    screened, free = frames.y.times(last), (frames.reached - last)[:-1]
    own = np.eye(len(last))[:-1, :, np.newaxis]
    moves = [frames.y.times(cells * (one - last)) for one, cells in zip(own, free, strict=True)]

    def by_part(rows: list[Floats]) -> Floats:
        return np.concatenate([np.bincount(parts, row) for row in rows])

    def moved(weights: Floats) -> Expansion:
        rows = zip(moves, weights.reshape(len(moves), -1), strict=True)
        return sum((move.times(row[parts]) for move, row in rows), screened.times(0.0))

    def gradient(variable: Expansion) -> Floats:
        return by_part([frames.cell_covariances(move, variable) for move in moves]) / divisor

    scale = by_part([frames.size(move) for move in moves])
    divisor = np.where(scale > 0, scale, np.inf)
    terms = np.sqrt(frames.size(screened).sum() / len(scale) / divisor)
    weights = solve(lambda w: gradient(moved(w)), -gradient(screened), scale, terms)
    if weights is None:
        raise UnsupportedError("has optimal weights that are too close to singular to be found.")
    best = frames.candidate(screened + moved(weights))
    # Beside a census the solver leaves a trace of variance, which would rank as no efficiency.
    exact = best.variance <= NEGLIGIBLE * frames.size(screened).sum()
    return replace(best, variance=0.0) if exact else best
