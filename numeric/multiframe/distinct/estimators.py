"""The four estimators on a sample of distinct units, each as a choice of margins.

`count` is the number of distinct sampled units in each cell. Known totals are totals of the
auxiliary variable; without one it is 1 for every unit, and they are counts.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from multiframe.distinct.cells import Auxiliary, CellDesign, Frame
from multiframe.distinct.linearization import rake
from multiframe.distinct.margins import MAX_ITERATIONS, Margin
from multiframe.distinct.weighting import Weighting
from multiframe.errors import InputError, listing
from multiframe.evaluation import Floats


def horvitz_thompson(design: CellDesign, count: ArrayLike) -> Weighting:
    return _weigh(design, count, (), 0, None)


def separate_ratio(
    design: CellDesign, count: ArrayLike, known: ArrayLike, auxiliary: Auxiliary | None = None
) -> Weighting:
    """Equation (3.1), with a known total for every cell of the population."""
    weighting = _weigh(design, count, [cell_margin(design, known)], 1, auxiliary)
    lone = np.flatnonzero((weighting.count == 1) & (design.exclusion > 0))
    if not len(lone):
        return weighting
    note = (
        f"{len(lone):,} of the cells hold one sampled unit, first {design.place(lone[0])}. "
        "Such a cell shows no spread, so the variance estimate is too low."
    )
    return replace(weighting, notes=(*weighting.notes, note))


def combined_ratio(
    design: CellDesign, count: ArrayLike, known: float, auxiliary: Auxiliary | None = None
) -> Weighting:
    """Equation (3.2), with one known total for the whole population."""
    return _weigh(design, count, [whole_margin(design, known)], 1, auxiliary)


def raking(
    design: CellDesign,
    count: ArrayLike,
    known: Sequence[ArrayLike],
    outside: Sequence[float] | None = None,
    iterations: int | None = None,
    auxiliary: Auxiliary | None = None,
) -> Weighting:
    """Equation (3.3), to the known totals of each frame's strata.

    `outside` adds the total of the units that are not on each frame. An iteration rakes one frame,
    beginning with the first; None rakes to convergence.
    """
    check_iterations(iterations)
    margins = [
        frame_margin(frame, known[position], None if outside is None else outside[position])
        for position, frame in enumerate(design.frames)
    ]
    return _weigh(design, count, margins, iterations, auxiliary)


def check_iterations(iterations: object) -> None:
    whole = isinstance(iterations, int | np.integer) and not isinstance(iterations, bool)
    if iterations is not None and not (whole and iterations in range(MAX_ITERATIONS + 1)):
        raise InputError(
            f"iterations: expected a whole number from 0 to {MAX_ITERATIONS:,}, found "
            f"{iterations!r:.60}. Leave it out to rake to convergence."
        )


def cell_margin(design: CellDesign, known: ArrayLike) -> Margin:
    return Margin(np.arange(len(design.inclusion)), np.asarray(known, np.float64), design.place)


def whole_margin(design: CellDesign, known: float) -> Margin:
    groups = np.zeros(len(design.inclusion), np.intp)
    return Margin(groups, np.array([known], np.float64), lambda _: "the population")


def frame_margin(frame: Frame, known: ArrayLike, outside: float | None) -> Margin:
    totals = np.asarray(known, np.float64)
    if outside is None:
        return Margin(frame.strata, totals, frame.place)
    last = len(totals)
    return Margin(
        np.where(frame.strata < 0, last, frame.strata),
        np.append(totals, outside),
        lambda group: frame.place(group) if group < last else f'"not on frame {frame.name}"',
    )


def _weigh(
    design: CellDesign,
    count: ArrayLike,
    margins: Sequence[Margin],
    iterations: int | None,
    auxiliary: Auxiliary | None,
) -> Weighting:
    counts = np.asarray(count, np.float64)
    _check_counts(design, counts)
    totals = counts
    if auxiliary is not None:
        totals = np.where(counts > 0, counts * auxiliary.mean, 0.0)
        mixed = (totals == 0) & (counts > 0) & (auxiliary.squares > 0)
        for cell in np.flatnonzero(~(totals >= 0) | mixed)[:1]:
            raise InputError(
                f"{design.place(cell)}: the auxiliary variable is negative for some units. "
                "Ratio and raking weights need one that is zero or more."
            )
    for margin in margins[:iterations]:
        _check_margin(margin, totals)
    start = 1 / design.inclusion
    raked = rake(start, totals, margins, iterations)
    return Weighting(design, counts, start, raked, auxiliary, _notes(design, counts))


def _sole_counts(design: CellDesign, frame: Frame, count: Floats) -> Floats:
    """For each stratum, the sampled units that no other sample could have drawn."""
    sole = frame.reached & (design.samples_reaching == 1)
    return np.bincount(frame.strata[sole], count[sole], len(frame.labels)).astype(np.float64)


def _check_counts(design: CellDesign, count: Floats) -> None:
    for frame in design.frames:
        drawn = _sole_counts(design, frame, count)
        for stratum in np.flatnonzero(drawn > frame.sample_sizes)[:1]:
            raise InputError(
                f"{frame.place(stratum)}: {drawn[stratum]:,.0f} sampled units can only have come "
                f"from its sample of {frame.sample_sizes[stratum]:,.0f}. Check their strata."
            )


def _check_margin(margin: Margin, auxiliary: Floats) -> None:
    sampled = margin.totals(auxiliary)
    known = margin.known
    for group in np.flatnonzero(~np.isfinite(known) | (known < 0) | (known == 0) & (sampled > 0))[
        :1
    ].tolist():
        raise InputError(
            f"{margin.place(group)}: the known total is {known[group]:,.10g}, but the sample alone "
            f"holds {sampled[group]:,.10g}. Correct the known total."
        )
    for group in np.flatnonzero((known > 0) & (sampled == 0))[:1].tolist():
        raise InputError(
            f"{margin.place(group)} is an empty margin: its known total is {known[group]:,.10g}, "
            "but the sample holds none of it. Merge it with another, or use another estimator."
        )


def _notes(design: CellDesign, count: Floats) -> tuple[str, ...]:
    lone = [
        frame.place(stratum)
        for frame in design.frames
        for stratum in np.flatnonzero(
            (frame.sample_sizes == 1)
            & (frame.population_sizes > 1)
            & (_sole_counts(design, frame, count) > 0)
        ).tolist()
    ]
    if not lone:
        return ()
    return (
        f"One unit is sampled from {listing(lone, 3)}, which holds units that no other sample "
        "reaches. Two of them are never drawn together, so the variance estimate is biased.",
    )
