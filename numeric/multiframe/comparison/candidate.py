"""What the comparison needs of an estimator, and what the estimator is given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from multiframe.evaluation import Floats


class UnsupportedError(Exception):
    """The population table cannot give this estimator's variance. The text says what it lacks."""


@dataclass(frozen=True)
class Options:
    weight: float | None = None
    iterations: int | None = None
    margins: str = "frames"


@dataclass(frozen=True)
class Samples:
    """Simulated samples as counts and totals. The last two axes are the samples and the cells."""

    counts: Floats
    """For each frame's own sample, along the first axis."""
    totals: Floats
    distinct_counts: Floats
    """For the units that are in at least one sample."""
    distinct_totals: Floats


@dataclass(frozen=True)
class Candidate:
    """One estimator on one population."""

    variance: float
    estimates: Callable[[Samples], Floats]
    """Its value in each sample, and NaN in those where it does not exist."""
    linearized: bool = False
    overlap_weights: Mapping[str, float] | None = None
