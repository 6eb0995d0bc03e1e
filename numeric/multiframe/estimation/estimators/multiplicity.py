"""Estimators that share a unit among its frames by the design alone, for any number of frames."""

from dataclasses import replace

import numpy as np

from multiframe import kernels
from multiframe.estimation.estimators.fit import Fit, Problem, require_strata, weighted_fit
from multiframe.estimation.estimators.mixing import domain_weights, domains, equal_shares


def multiplicity(problem: Problem) -> Fit:
    design = problem.design
    parts = domains(design)
    fit = weighted_fit(design, kernels.multiplicity_weight(1.0, np.maximum(design.frame_count, 1)))
    return replace(fit, overlap_weights=domain_weights(design, parts, equal_shares(parts.frames)))


def kalton_anderson(problem: Problem) -> Fit:
    """Where every probability is a stratum's sampling fraction."""
    design = problem.design
    require_strata(design, *range(len(design.frames)))
    probabilities = np.zeros(design.on_frame.shape)
    for f, frame in enumerate(design.frames):
        on = design.on_frame[:, f]
        probabilities[on, f] = frame.fractions[design.layout.strata[on, f]]
    own = probabilities[np.arange(len(probabilities)), design.sample]
    return weighted_fit(design, own * kernels.kalton_anderson_weight(probabilities.sum(axis=1)))


def already_shared(problem: Problem) -> Fit:
    """Kalton and Anderson where probabilities vary by row, so that the rows carry their shares."""
    return weighted_fit(problem.design, np.ones(len(problem.design.sample)))
