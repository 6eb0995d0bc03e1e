"""The Hartley family: area, screening, one weight, and a weight per stratum."""

from dataclasses import replace
from functools import partial

import numpy as np

from multiframe.estimation.design import Design
from multiframe.estimation.estimators.fit import (
    Fit,
    Problem,
    UnsupportedError,
    require_strata,
    require_two_frames,
    weighted_fit,
)
from multiframe.estimation.estimators.mixing import (
    Parts,
    domain_weights,
    domains,
    optimal_shares,
    two_frame_shares,
)
from multiframe.estimation.results import VarianceReduction
from multiframe.estimation.values import Form
from multiframe.evaluation import Floats


def area(problem: Problem) -> Fit:
    """Each part from the first frame that holds it."""
    parts = domains(problem.design)
    shares = np.eye(parts.frames.shape[1])[parts.frames.argmax(axis=1)]
    return _domain_fit(problem.design, parts, shares)


def screening(problem: Problem) -> Fit:
    """Each part from the last frame that holds it."""
    parts = domains(problem.design)
    shares = np.eye(parts.frames.shape[1])[::-1][parts.frames[:, ::-1].argmax(axis=1)]
    return _domain_fit(problem.design, parts, shares)


def hartley(problem: Problem) -> Fit:
    design = problem.design
    parts = domains(design)
    shares, warnings = hartley_shares(problem, parts, problem.target)
    fit = replace(_domain_fit(design, parts, shares), warnings=warnings)
    if len(design.frames) > 2:
        return fit
    return replace(fit, reductions=partial(_reductions, design, parts, shares, (None,)))


def hartley_shares(problem: Problem, parts: Parts, form: Form) -> tuple[Floats, tuple[str, ...]]:
    """The shares of the domains: the fixed weight if there is one, or else the best for `form`."""
    if problem.weight is None:
        return optimal_shares(problem.design, parts, form)
    if len(problem.design.frames) != 2:
        raise UnsupportedError("takes a fixed weight only with two frames. Use multiplicity")
    return two_frame_shares(problem.weight), ()


def hartley_strata(problem: Problem) -> Fit:
    """Bosecker and Ford: a weight for each stratum of the second frame."""
    design = problem.design
    require_two_frames(design)
    require_strata(design, 1)
    overlap = design.frame_count == 2
    strata = np.unique(design.layout.strata[design.on_frame[:, 1], 1])
    labels = tuple(design.frames[1].labels[stratum] for stratum in strata)
    of_cell = design.sample.copy()
    of_cell[overlap] = 2 + np.searchsorted(strata, design.layout.strata[overlap, 1])
    frames = np.array([[True, False], [False, True], *[[True, True]] * len(labels)])
    parts = Parts(of_cell, ("", "", *labels), frames)
    shares, warnings = optimal_shares(design, parts, problem.target)
    return replace(
        weighted_fit(design, parts.factor(design, shares)),
        overlap_weights=parts.named(design, shares),
        reductions=partial(_reductions, design, parts, shares, labels),
        warnings=warnings,
    )


def _domain_fit(design: Design, parts: Parts, shares: Floats) -> Fit:
    fit = weighted_fit(design, parts.factor(design, shares))
    return replace(fit, overlap_weights=domain_weights(design, parts, shares))


def _reductions(
    design: Design, parts: Parts, shares: Floats, strata: tuple[str | None, ...], form: Form
) -> tuple[VarianceReduction, ...]:
    """Var(area) − Var(mixed) = Cov(area − mixed, area + mixed), term by term of area − mixed.

    At the optimum the mixed estimate is uncorrelated with each term, which leaves the
    p·Cov(y_A, y_ol) of Bosecker and Ford.
    """
    inside = parts.of_cell == np.arange(2, len(parts.labels))[:, None]
    first = design.sample == 0
    by_area = form * (first | (design.frame_count == 1))
    mixed = form * parts.factor(design, shares)
    gaps = (inside * np.where(first, 1, -1))[:, None] * form
    effects = design.covariance(np.concatenate([[by_area + mixed], gaps]))[0, 1:]
    spread = design.covariance(np.concatenate([[by_area], (inside & first)[:, None] * form]))
    se = np.sqrt(np.maximum(spread.diagonal(), 0))
    return tuple(
        VarianceReduction(
            stratum=stratum,
            weight=float(weight),
            correlation=float(spread[0, k] / se[0] / se[k]) if se[0] and se[k] else None,
            reduction=float(weight * effect),
            share=float(weight * effect / spread[0, 0]) if se[0] else None,
        )
        for k, (stratum, weight, effect) in enumerate(
            zip(strata, shares[2:, 1], effects, strict=True), 1
        )
    )
