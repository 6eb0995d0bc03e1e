"""Hartley's estimator where counts are known: of each stratum's domains, or of every cell."""

from dataclasses import replace

import numpy as np

from multiframe import kernels
from multiframe.comparison.candidate import Candidate, Options, Samples
from multiframe.comparison.expansions import SeparateSamples
from multiframe.comparison.population import Population
from multiframe.comparison.two_frames import TwoFrames
from multiframe.distinct.margins import Margin
from multiframe.evaluation import Floats


def hartley_domains(population: Population, options: Options) -> Candidate:
    frames = TwoFrames(population)
    in_overlap = frames.overlap.astype(np.intp)
    margins = frames.margins([2 * frame.strata + in_overlap for frame in population.design.frames])
    weight = options.weight
    if weight is None:
        weight = frames.best_weight(frames.residual(frames.y, margins))
    candidate = _post_stratified(frames, margins, frames.shares(0.5 if weight is None else weight))
    return replace(candidate, overlap_weights=frames.by_frame(weight))


def hartley_cells(population: Population, options: Options) -> Candidate:
    frames = SeparateSamples(population)
    shares, pooled = np.zeros_like(frames.reached), np.zeros(len(population.count))
    for position, (reached, factor) in enumerate(zip(frames.reached, frames.factors, strict=True)):
        earlier = frames.reached[:position].any(axis=0)
        mixed = earlier & (reached > 0)
        shares[:position] *= np.where(mixed, kernels.hartley_cell_weight(pooled, factor), 1.0)
        shares[position] = np.where(mixed, kernels.hartley_cell_weight(factor, pooled), reached)
        pooled = np.where(reached > 0, shares[position] * factor, pooled)
    cells = np.arange(len(population.count))
    return _post_stratified(frames, frames.margins([cells] * len(shares)), shares)


def _post_stratified(frames: SeparateSamples, margins: list[Margin], shares: Floats) -> Candidate:
    # A post-stratum that adds nothing to the total need not be sampled.
    used = (shares != 0) & frames.population.domain
    needed = [
        replace(margin, known=np.where(margin.totals(cells) > 0, margin.known, 0.0))
        for margin, cells in zip(margins, used.astype(np.float64), strict=True)
    ]

    def estimates(samples: Samples) -> Floats:
        parts = zip(needed, shares, samples.counts, samples.totals, strict=True)
        by_frame = [
            (margin.step(np.ones_like(counts), counts) * totals) @ share
            for margin, share, counts, totals in parts
        ]
        return np.asarray(np.sum(by_frame, axis=0))

    variance = frames.variance(frames.residual(frames.y, margins).times(shares))
    return Candidate(variance, estimates, linearized=True)
