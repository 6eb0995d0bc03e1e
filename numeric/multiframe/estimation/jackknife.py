"""The delete-one-cluster jackknife, which fits the estimator again in every replicate."""

from collections.abc import Iterator, Sequence

import numpy as np

from multiframe import kernels
from multiframe.console import Progress
from multiframe.estimation.design import Layout
from multiframe.estimation.estimators.catalogue import ON_DISTINCT_UNITS
from multiframe.estimation.estimators.fit import Fit, UnsupportedError
from multiframe.estimation.fitting import Task
from multiframe.estimation.grouping import sum_by
from multiframe.evaluation import Floats

MOST_REPLICATES = 20_000


def jackknife_variances(task: Task, groups: Sequence[int | None]) -> Floats:
    """By group, about the full sample's estimate. NaN if some replicate divides by zero."""
    if task.estimator in ON_DISTINCT_UNITS:
        raise UnsupportedError(
            "has no jackknife, since a unit's weight depends on all the samples together"
        )
    layout = task.samples.layout
    replicates = int(layout.units[layout.fraction < 1].sum())
    if replicates > MOST_REPLICATES:
        raise UnsupportedError(
            f"would need {replicates:,} jackknife replicates, and the limit is "
            f"{MOST_REPLICATES:,}. At this size use the linearization"
        )
    design = task.design("units")

    def estimates(fit: Fit) -> Floats:
        points = (task.statistic.point(fit, group) for group in groups)
        return np.array([point[0] if point else np.nan for point in points])

    full = estimates(task.fit(design))
    factor = kernels.jackknife_factor(layout.units, layout.fraction)
    variances = np.zeros(len(groups))
    label = f"jackknife of {task.statistic.name} by {task.estimator}"
    with Progress(label, replicates, task.samples.request.progress) as progress:
        for stratum, block, repeats in _deletions(design.layout):
            try:
                fit = task.fit(design.without(stratum, block))
            except UnsupportedError as error:
                raise UnsupportedError(
                    f"has no jackknife: with one unit deleted it {error}"
                ) from None
            variances += repeats * factor[stratum] * (estimates(fit) - full) ** 2
            progress.advance(repeats)
    return variances


def _deletions(layout: Layout) -> Iterator[tuple[int, int | None, int]]:
    """A stratum, a unit of it, and how many like it there are. Units without rows are all alike."""
    sampled = layout.fraction < 1
    for block in np.flatnonzero(sampled[layout.block_stratum]).tolist():
        yield int(layout.block_stratum[block]), block, 1
    empty = layout.units - sum_by(layout.block_stratum, layout.block_units, len(sampled))
    for stratum in np.flatnonzero(sampled & (empty > 0)).tolist():
        yield stratum, None, int(empty[stratum])
