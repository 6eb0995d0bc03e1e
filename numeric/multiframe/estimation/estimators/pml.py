"""Skinner and Rao's pseudo maximum likelihood estimator."""

from dataclasses import replace

import numpy as np

from multiframe import kernels
from multiframe.estimation.design import Design
from multiframe.estimation.estimators.fit import (
    Fit,
    Problem,
    UnsupportedError,
    require_two_frames,
    weighted_fit,
)
from multiframe.estimation.estimators.mixing import ROUNDING, domain_weights, domains
from multiframe.estimation.estimators.post_stratified import PostStrata
from multiframe.estimation.grouping import sum_by
from multiframe.estimation.values import Form
from multiframe.evaluation import Floats


def pml(problem: Problem) -> Fit:
    """Three domain means, each times its size. The overlap's mean pools the samples by n/N."""
    design = problem.design
    require_two_frames(design)
    first, second = (problem.known.frame_sizes.get(frame) for frame in range(2))
    if first is None or second is None:
        raise UnsupportedError("needs the number of units on each frame: give known.frame_sizes")
    parts = domains(design)
    if not parts.seen(design)[-1].all():
        raise UnsupportedError("needs units of the overlap in both samples")
    rates = sum_by(design.sample, design.values.count, 2) / (first, second)
    shares = np.array([[1, 0], [0, 1], rates / rates.sum()])
    share = parts.factor(design, shares)
    overlap, slopes, warnings = _overlap_size(design, first, second, shares[-1, 0])

    pooled = replace(design.layout, expansion=design.layout.expansion * share)
    sizes = np.array([first - overlap, second - overlap, overlap])
    post = PostStrata(Design(pooled, design.values), parts.of_cell, sizes)
    size_form = slopes[design.sample] * (design.frame_count == 2) * design.values.ones

    def linearize(form: Form) -> Form:
        through_size = kernels.pml_total_slope(*post.means(form)) * size_form
        return np.asarray(share * post.linearize(form) + through_size)

    fit = weighted_fit(design, share * post.factor(), linearize)
    return replace(fit, overlap_weights=domain_weights(design, parts, shares), warnings=warnings)


def _overlap_size(
    design: Design, first: float, second: float, fallback: float
) -> tuple[float, Floats, tuple[str, ...]]:
    """The estimated size, its slopes in the two samples' own estimates of it, and warnings."""
    own = np.array([(design.sample == f) * design.values.ones for f in range(2)])
    shared = own * (design.frame_count == 2)
    alone = design.cell_totals(own - shared).sum(axis=1)
    if not alone.all():
        # The formula would give a domain a size and no mean.
        inner = int(np.where(alone == 0, (first, second), np.inf).argmin())
        size, name = (first, second)[inner], design.frames[inner].name
        if size > min(first, second) or (not alone.any() and first != second):
            raise UnsupportedError(
                "has no mean for the units that are on the larger frame alone, since its sample "
                "has none of them"
            )
        warning = f"every unit sampled from frame {name} is on both frames, so the overlap was "
        return size, np.zeros(2), (warning + "taken to be that whole frame",)
    by_first, by_second = design.cell_totals(shared).sum(axis=1)
    variances = np.maximum(design.covariance(shared).diagonal(), 0)
    weight = fallback
    if variances.sum() > (ROUNDING * (by_first + by_second)) ** 2:
        weight = float(kernels.pml_size_weight(first, second, *alone, *variances))
    size = float(kernels.pml_overlap_size(first, second, by_first, by_second, weight))
    if size <= min(first, second) * (1 + ROUNDING):
        size = min(size, first, second)
    slopes = np.array(
        [
            kernels.pml_overlap_slope(first, second, by_first, by_second, weight, size),
            kernels.pml_overlap_slope(second, first, by_second, by_first, 1 - weight, size),
        ]
    )
    if not np.isfinite(slopes).all():
        raise UnsupportedError(
            "finds no overlap size that fits inside both frames. Check the frames' sizes "
            "against the weights"
        )
    return size, slopes, ()
