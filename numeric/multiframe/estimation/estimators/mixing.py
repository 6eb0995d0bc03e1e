"""Hartley's idea: several samples estimate one part of the population, and weights mix them."""

from dataclasses import dataclass

import numpy as np

from multiframe import kernels
from multiframe.errors import listing
from multiframe.estimation.design import Design
from multiframe.estimation.estimators.fit import UnsupportedError
from multiframe.estimation.grouping import Codes, Flags, group_rows, quotient
from multiframe.estimation.results import OverlapWeights
from multiframe.estimation.values import Form
from multiframe.evaluation import Floats

ROUNDING = 1e-14
"""A standard error below this share of the terms that were summed is rounding noise."""
COLLINEAR = 1e-12
MOST_COEFFICIENTS = 3 * 10**7


@dataclass(frozen=True)
class Parts:
    """A division of the population. Shares are arrays of parts by frames; each row sums to 1."""

    of_cell: Codes
    labels: tuple[str, ...]
    frames: Flags
    """Parts by frames: whether the frame holds the part."""

    def factor(self, design: Design, shares: Floats) -> Floats:
        return shares[self.of_cell, design.sample]

    def seen(self, design: Design) -> Flags:
        """Parts by frames: whether the frame's sample has a unit of the part."""
        seen = np.zeros_like(self.frames)
        seen[self.of_cell[design.present], design.sample[design.present]] = True
        return seen

    def named(self, design: Design, shares: Floats) -> OverlapWeights:
        shared = self.frames & (self.frames.sum(axis=1) > 1)[:, None]
        return {
            frame.name: {self.labels[p]: float(shares[p, f]) for p in np.flatnonzero(shared[:, f])}
            for f, frame in enumerate(design.frames)
        }


def domains(design: Design) -> Parts:
    """The parts by which frames hold them. With two frames the overlap is the last."""
    if len(design.frames) == 2:
        of_cell = np.where(design.frame_count == 2, 2, design.sample)
        frames = np.array([[True, False], [False, True], [True, True]])
    else:
        of_cell, example = group_rows(list(design.on_frame.T), len(design.sample))
        frames = design.on_frame[example]
    names = np.array([frame.name for frame in design.frames])
    return Parts(of_cell, tuple("+".join(names[held]) for held in frames), frames)


def domain_weights(design: Design, parts: Parts, shares: Floats) -> OverlapWeights:
    if len(design.frames) > 2:
        return parts.named(design, shares)
    return {frame.name: float(shares[-1, f]) for f, frame in enumerate(design.frames)}


def two_frame_shares(weight: float) -> Floats:
    """The shares of the three domains, for this weight on the first frame in the overlap."""
    return np.array([[1, 0], [0, 1], [weight, 1 - weight]], np.float64)


def equal_shares(held: Flags) -> Floats:
    return quotient(held.astype(np.float64), held.sum(axis=1, keepdims=True))


def optimal_shares(design: Design, parts: Parts, form: Form) -> tuple[Floats, tuple[str, ...]]:
    """The shares that minimize the estimated variance of the total of `form`, and warnings.

    A sample that missed a part estimates it as zero with a variance of zero, which the formula
    would reward with all the weight. Such a sample gets none.
    """
    if len(parts.labels) * form.size > MOST_COEFFICIENTS:
        raise UnsupportedError(
            f"would need weights for {len(parts.labels):,} parts over {form.shape[-1]:,} cells, "
            "which is too many. Merge strata, or use fewer groups"
        )
    seen = parts.seen(design)
    held = np.where(seen.any(axis=1, keepdims=True), seen, parts.frames)
    shares = equal_shares(held)
    leader = seen.argmax(axis=1)
    free = [(p, f) for p, f in np.argwhere(seen) if f != leader[p]]
    warnings = _missed(design, parts, seen)
    if not free:
        return shares, warnings
    moves = np.zeros((len(free), len(design.frames)))
    for move, (p, f) in zip(moves, free, strict=True):
        move[[leader[p], f]] = -1, 1
    part = np.array([p for p, _ in free])
    differences = (moves[:, design.sample] * (parts.of_cell == part[:, None]))[:, None] * form
    steps, singular = best_multiples(design, parts.factor(design, shares) * form, differences)
    np.add.at(shares, part, steps[:, None] * moves)
    if singular:
        warnings += (
            "the samples do not determine every optimal weight, since an estimate of the overlap "
            "has no variance or repeats others. Of the best weights, those nearest to equal "
            "shares were taken",
        )
    return shares, warnings + _blank(design, parts, seen, form)


def best_multiples(design: Design, base: Form, differences: Form) -> tuple[Floats, bool]:
    """The multiples of estimates of zero that, added to `base`, minimize its variance.

    If several do, the result is the smallest in standard units, and the flag is set.
    """
    covariance = design.covariance(np.concatenate([base[None], differences]))
    spread = np.sqrt(np.maximum(covariance.diagonal()[1:], 0))
    size = np.abs(design.cell_totals(differences)).sum(axis=-1)
    scale = quotient(np.asarray(spread > ROUNDING * size, np.float64), spread)
    if not np.isfinite(covariance).all():
        return np.full(len(differences), np.nan), False
    matrix = covariance[1:, 1:] * scale * scale[:, None]
    strengths, directions = np.linalg.eigh(matrix)
    basis = directions[:, strengths > COLLINEAR]
    if not basis.size:
        return np.zeros(len(differences)), True
    reduced = basis.T @ matrix @ basis
    target = basis.T @ (-covariance[0, 1:] * scale)
    solution = kernels.optimal_weights((reduced + reduced.T) / 2, target)
    return scale * (basis @ solution), basis.shape[1] < len(differences)


def _missed(design: Design, parts: Parts, seen: Flags) -> tuple[str, ...]:
    missed = parts.frames & ~seen & (parts.frames.sum(axis=1) > 1)[:, None]
    nowhere = missed.any(axis=1) & ~seen.any(axis=1)
    warnings = [
        f"the sample of frame {frame.name} has no unit in {_which(parts, found)}, "
        "so the whole weight there goes to the samples that have"
        for f, frame in enumerate(design.frames)
        if (found := missed[:, f] & ~nowhere).any()
    ]
    if nowhere.any():
        warnings.append(
            f"no sample has a unit in {_which(parts, nowhere)}, so no weight matters there"
        )
    return tuple(warnings)


def _blank(design: Design, parts: Parts, seen: Flags, form: Form) -> tuple[str, ...]:
    """Warn of a sample whose units in a part are all zero while another's are not."""
    varies = (design.values.means(form) != 0) | (design.values.products(form, form) > 0)
    live = np.zeros_like(seen)
    live[parts.of_cell[varies & design.present], design.sample[varies & design.present]] = True
    return tuple(
        f"the sample of frame {frame.name} has only zeros in {_which(parts, found)}, which the "
        "optimal weight takes for precision. Prefer a fixed weight"
        for f, frame in enumerate(design.frames)
        if (found := seen[:, f] & ~live[:, f] & live.any(axis=1)).any()
    )


def _which(parts: Parts, chosen: Flags) -> str:
    return "the overlap " + listing(f'"{parts.labels[p]}"' for p in np.flatnonzero(chosen))
