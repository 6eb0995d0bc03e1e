"""Bankier's Y_d and Y_s: Hartley's estimator after each sample is post-stratified."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from multiframe import kernels
from multiframe.estimation.design import Design
from multiframe.estimation.estimators.fit import (
    Fit,
    Problem,
    UnsupportedError,
    require_simple,
    require_strata,
    require_two_frames,
    weighted_fit,
)
from multiframe.estimation.estimators.hartley import hartley_shares
from multiframe.estimation.estimators.mixing import Parts, domain_weights, domains
from multiframe.estimation.grouping import Codes, quotient, sum_by
from multiframe.estimation.values import Form
from multiframe.evaluation import Floats


@dataclass(frozen=True)
class PostStrata:
    """Classes of cells whose weights are scaled to sum to a given size."""

    design: Design
    of_cell: Codes
    sizes: Floats

    def totals(self, form: Form) -> Floats:
        return sum_by(self.of_cell, self.design.cell_totals(form), len(self.sizes))

    def means(self, form: Form) -> Floats:
        return quotient(self.totals(form), self.totals(self.design.values.ones))

    def factor(self) -> Floats:
        return quotient(self.sizes, self.totals(self.design.values.ones))[self.of_cell]

    def linearize(self, form: Form) -> Form:
        ones = self.design.values.ones
        count = self.totals(ones)[self.of_cell]
        total = self.totals(form)[self.of_cell]
        residual = kernels.linearized_ratio(form, ones, total, np.where(count > 0, count, 1))
        return np.asarray(self.sizes[self.of_cell] * residual)

    def rows(self) -> Floats:
        rows = self.design.values.count * self.design.present
        return sum_by(self.of_cell, rows, len(self.sizes))


def hartley_domains(problem: Problem) -> Fit:
    """Each stratum of each frame is split into its overlap and the rest."""
    design = problem.design
    require_two_frames(design)
    sizes = [problem.known.split_sizes(frame) for frame in range(2)]
    if sizes[0] is None or sizes[1] is None:
        raise UnsupportedError(
            "needs known.cells, or known.overlap_sizes with the `sizes` of both frames in units"
        )
    own = design.layout.strata[np.arange(len(design.sample)), design.sample]
    of_cell = 2 * (own + design.sample * len(sizes[0])) + (design.frame_count == 2)
    post = PostStrata(design, of_cell, np.concatenate([sizes[0], sizes[1]]).ravel())
    names = [
        f'the {side} of stratum "{label}" of frame {frame.name}'
        for frame in design.frames
        for label in frame.labels
        for side in ("non-overlap", "overlap")
    ]
    empty = np.flatnonzero((post.rows() == 0) & (post.sizes > 0))
    if len(empty):
        raise UnsupportedError(f"has no sampled unit in {names[empty[0]]}. Use hartley")
    thin = _check_rows(post, post.sizes, names.__getitem__)
    parts = domains(design)
    shares, warnings = hartley_shares(problem, parts, post.linearize(problem.target))
    share = parts.factor(design, shares)
    return replace(
        weighted_fit(design, share * post.factor(), lambda form: share * post.linearize(form)),
        overlap_weights=domain_weights(design, parts, shares),
        warnings=warnings + thin,
    )


def hartley_cells(problem: Problem) -> Fit:
    """Each cell of the crossed strata has its own weight, (5.5), which needs no variances."""
    design, cells = problem.design, problem.known.cells
    require_two_frames(design)
    require_simple(design)
    require_strata(design, 0, 1)
    if cells is None:
        raise UnsupportedError("needs known.cells, the number of units in each cell")
    parts = Parts(cells.find(design.layout.strata), cells.labels, cells.strata >= 0)
    seen = parts.seen(design)
    empty = np.flatnonzero(~seen.any(axis=1) & (cells.count > 0))
    if len(empty):
        raise UnsupportedError(
            f"has no sampled unit in the cell {cells.labels[empty[0]]}. Use hartley-domains"
        )
    shares = seen.astype(np.float64)
    both = seen.all(axis=1)
    first, second = (
        kernels.post_stratum_factor(frame.population_sizes, frame.sample_sizes)[strata]
        for frame, strata in zip(design.frames, cells.strata[both].T, strict=True)
    )
    weight = kernels.hartley_cell_weight(first, second)
    shares[both] = np.column_stack([weight, 1 - weight])
    sizes = shares * cells.count[:, None]
    post = PostStrata(design, 2 * parts.of_cell + design.sample, sizes.ravel())
    warnings = _check_rows(
        post, cells.count.repeat(2), lambda k: f"the cell {cells.labels[k // 2]}"
    )
    if lone := np.count_nonzero(parts.frames.all(axis=1) & (seen.sum(axis=1) == 1)):
        warnings += (
            f"only one sample reaches {lone} of the overlap's cells, and takes their weight",
        )
    fit = weighted_fit(design, post.factor(), post.linearize)
    return replace(fit, overlap_weights=parts.named(design, shares), warnings=warnings)


def _check_rows(post: PostStrata, known: Floats, name: Callable[[int], str]) -> tuple[str, ...]:
    rows = post.rows()
    # A unit may have several rows in a clustered sample, so only a count of zero is disproved.
    repeats = sum_by(post.of_cell, post.design.layout.clustered, len(rows)) > 0
    for k in np.flatnonzero(np.where(repeats, (rows > 0) & (known == 0), rows > known)).tolist():
        raise UnsupportedError(
            f"finds {rows[k]:,.0f} sampled units in {name(k)}, but its known count is "
            f"{known[k]:,.0f}. Correct the count or the rows"
        )
    single = np.flatnonzero((rows == 1) & (known > 1))
    if not len(single):
        return ()
    return (
        f"a sample has one unit in {name(single[0])} (such classes: {len(single)}). It shows no "
        "spread, so the variance is too low",
    )
