"""The two-frame estimators that also use what the samples say of the overlap's size."""

import numpy as np

from multiframe import kernels
from multiframe.comparison.candidate import Candidate, Options, Samples, UnsupportedError
from multiframe.comparison.expansions import Expansion
from multiframe.comparison.population import Population
from multiframe.comparison.two_frames import FIRST, NEGLIGIBLE, SECOND, TwoFrames
from multiframe.evaluation import Floats


def fuller_burmeister(population: Population, options: Options) -> Candidate:
    frames = TwoFrames(population)
    screened = frames.y.times(frames.shares(0.0))
    sizes, totals = frames.difference(frames.ones), frames.difference(frames.y)
    # The second difference is made uncorrelated with the first, so each has its own best multiple.
    # That holds up where y is nearly constant on the overlap and the two are nearly proportional.
    if frames.varies(sizes):
        uncorrelated = _best_multiple_added(frames, totals, sizes)
        screened = _best_multiple_added(frames, screened, sizes)
        if frames.variance(uncorrelated) <= NEGLIGIBLE * frames.size(totals).sum():
            return frames.candidate(screened)
        totals = uncorrelated
    if frames.varies(totals):
        screened = _best_multiple_added(frames, screened, totals)
    return frames.candidate(screened)


def _best_multiple_added(frames: TwoFrames, base: Expansion, difference: Expansion) -> Expansion:
    spread, covariance = frames.variance(difference), frames.covariance(difference, base)
    return base + difference.times(kernels.optimal_weights([[spread]], [-covariance])[0])


def pml(population: Population, options: Options) -> Candidate:
    frames = TwoFrames(population)
    if not frames.overlap.any():
        raise UnsupportedError("needs units that both samples reach.")
    count = population.count
    domains = np.vstack([frames.reached - frames.overlap, frames.overlap])
    sizes, frame_sizes = domains @ count, frames.reached @ count
    first, second = frame_sizes
    means = domains @ (count * population.values.mean) / np.maximum(sizes, 1)
    rates = np.array([frame.sample_sizes.sum() for frame in population.design.frames]) / frame_sizes
    pooling = float(rates[0] / rates.sum())
    shares = frames.shares(pooling)
    linearized = (frames.y + frames.ones.times(-means @ domains)).times(shares)

    # Where one frame lies inside the other, the overlap's size is known and has no error.
    nested = not sizes[:2].all()
    size_weight = pooling
    if not nested:
        if frames.varies(frames.difference(frames.ones)):
            estimated = (frames.ones.times(frames.overlap * frame) for frame in (FIRST, SECOND))
            variances = map(frames.variance, estimated)
            size_weight = float(kernels.pml_size_weight(first, second, *sizes[:2], *variances))
        overlap = sizes[2]
        slopes = kernels.pml_overlap_slope(
            frame_sizes,
            frame_sizes[::-1],
            overlap,
            overlap,
            [size_weight, 1 - size_weight],
            overlap,
        )
        through_size = kernels.pml_total_slope(*means) * slopes[:, np.newaxis] * frames.overlap
        linearized = linearized + frames.ones.times(through_size)

    def estimates(samples: Samples) -> Floats:
        totals, counts = (
            np.einsum("fsc,fc,dc->ds", sums, shares * frames.weights, domains)
            for sums in (samples.totals, samples.counts)
        )
        found = np.einsum("fsc,fc->fs", samples.counts, frames.weights * frames.overlap)
        overlap = np.full(found.shape[1], sizes[2])
        if not nested:
            overlap = kernels.pml_overlap_size(first, second, found[0], found[1], size_weight)
        fitted = np.vstack([frame_sizes[:, np.newaxis] - overlap, overlap])
        fitted[:, np.any(fitted < 0, axis=0) | np.any(found == 0, axis=0)] = np.nan
        used = domains @ population.domain > 0
        return np.asarray(np.sum((fitted * totals / counts)[used], axis=0))

    return Candidate(frames.variance(linearized), estimates, True, frames.by_frame(pooling))
