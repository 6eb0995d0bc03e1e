"""What every estimator takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from multiframe.errors import InputError
from multiframe.estimation.design import Design
from multiframe.estimation.known import Known
from multiframe.estimation.moments import UNPLACED
from multiframe.estimation.results import OverlapWeights, VarianceReduction
from multiframe.estimation.values import Form, Values
from multiframe.evaluation import Floats


class UnsupportedError(InputError):
    """The input is sound, but lacks what one estimator needs. The message continues its name."""


@dataclass(frozen=True)
class Problem:
    design: Design
    target: Form
    """The variable whose total the free weights are to estimate best."""
    known: Known
    weight: float | None


@dataclass(frozen=True)
class Fit:
    """An estimator with its free weights settled, ready for any variable and any group."""

    values: Values
    total: Callable[[Form], float]
    variance: Callable[[Form], float]
    weights: Callable[[], Floats]
    """By cell: the final weight over the row's own. Asked for only when each row is a cell."""
    degrees_of_freedom: int
    overlap_weights: OverlapWeights | None = None
    size_coefficient: Callable[[Form], float] | None = None
    reductions: Callable[[Form], tuple[VarianceReduction, ...]] | None = None
    warnings: tuple[str, ...] = ()


def weighted_fit(
    design: Design, factor: Floats, linearize: Callable[[Form], Form] | None = None
) -> Fit:
    """The estimator that multiplies each cell's design weights by `factor`.

    Where the factor depends on the sample, `linearize` gives the linearized variable.
    """
    layout = design.layout
    used = np.zeros(len(design.frames), np.bool_)
    used[design.sample[factor * layout.expansion != 0]] = True
    return Fit(
        design.values,
        total=lambda form: design.total(factor * form),
        variance=lambda form: design.variance(linearize(form) if linearize else factor * form),
        weights=lambda: factor * layout.expansion,
        degrees_of_freedom=int(layout.degrees_of_freedom[used[layout.stratum_frame]].sum()),
    )


def require_two_frames(design: Design) -> None:
    if len(design.frames) != 2:
        raise UnsupportedError(f"is defined for two frames, not {len(design.frames)}")


def require_strata(design: Design, *frames: int) -> None:
    """Refuse unless every unit on these frames has its stratum there recorded."""
    for frame in frames:
        unplaced = design.sample[design.layout.strata[:, frame] == UNPLACED]
        if len(unplaced):
            raise UnsupportedError(
                f"needs each unit's stratum on frame {design.frames[frame].name}, "
                f"which the sample of frame {design.frames[unplaced[0]].name} does not always give"
            )


def require_simple(design: Design) -> None:
    for frame in design.frames:
        if not frame.simple:
            raise UnsupportedError(
                "has a variance that holds only for stratified simple random samples of units "
                f"with known `sizes`, and the sample of frame {frame.name} is not one"
            )
