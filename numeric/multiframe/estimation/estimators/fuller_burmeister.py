"""Hartley's estimator plus a multiple of the difference between the two overlap sizes."""

from dataclasses import replace

import numpy as np

from multiframe.estimation.estimators.fit import (
    Fit,
    Problem,
    UnsupportedError,
    require_two_frames,
    weighted_fit,
)
from multiframe.estimation.estimators.mixing import (
    best_multiples,
    domain_weights,
    domains,
    two_frame_shares,
)
from multiframe.estimation.values import Form
from multiframe.evaluation import Floats


def fuller_burmeister(problem: Problem) -> Fit:
    """The overlap weight is the target's. The size coefficient is each variable's own.

    That coefficient is a regression slope, linear in the variable, so groups still add up.
    """
    design = problem.design
    require_two_frames(design)
    parts = domains(design)
    if not parts.seen(design)[-1].all():
        raise UnsupportedError("needs units of the overlap in both samples")
    contrast: Floats = (design.frame_count == 2) * np.where(design.sample == 0, 1.0, -1.0)
    size_gap: Form = contrast * design.values.ones
    # On a constant variable the two differences are proportional. Taking the size's share out of
    # the other first lets the size coefficient settle that case, and the weight stay at one half.
    halves = problem.target / design.frame_count
    total_gap = contrast * problem.target

    def size_coefficient(weighted: Form) -> float:
        return float(best_multiples(design, weighted, size_gap[None])[0][0])

    def adjusted(weighted: Form) -> Form:
        return weighted + size_coefficient(weighted) * size_gap

    residual_gap = adjusted(total_gap)
    singular = design.variance(residual_gap) <= 1e-20 * design.variance(total_gap)
    weight = 0.5
    if not singular:
        steps, singular = best_multiples(design, halves, residual_gap[None])
        weight += float(steps[0])
    shares = two_frame_shares(weight)
    factor = parts.factor(design, shares)

    def weights() -> Floats:
        variance = design.variance(size_gap)
        pull = -size_coefficient(size_gap) * design.total(size_gap) / variance if variance else 0
        return factor * design.layout.expansion * (1 - pull * design.covariance_slopes(size_gap))

    return replace(
        weighted_fit(design, factor),
        total=lambda form: design.total(adjusted(factor * form)),
        variance=lambda form: design.variance(adjusted(factor * form)),
        weights=weights,
        overlap_weights=domain_weights(design, parts, shares),
        size_coefficient=lambda form: size_coefficient(factor * form),
        warnings=("every overlap weight gives the same variance, so 0.5 was taken",) * singular,
    )
