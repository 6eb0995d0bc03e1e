"""Whole sample sizes that keep to the budget or the targets.

Rounding each size on its own can overspend, or waste the price of many cheap units. So each size
of the dearer frame near the optimum is tried with the best size of the other frame.
"""

import numpy as np

from multiframe.evaluation import Floats
from multiframe.planning.goals import SLACK, Goal, Targets
from multiframe.planning.model import Pair

REACH = 2000
"""How many units either side of the optimum are tried on the dearer frame."""


def whole_sizes(goal: Goal, frame_sizes: Pair, fractions: Pair) -> tuple[int, int] | None:
    """The best whole sizes, or None if none keeps to the goal with a finite variance."""
    first_price, second_price = np.divide(goal.model.census_costs, frame_sizes)
    if second_price > first_price:
        found = _search(goal.swapped(), frame_sizes[::-1], fractions[::-1])
        return found and found[::-1]
    return _search(goal, frame_sizes, fractions)


def fraction_of(sample_size: float | Floats, frame_size: float) -> Floats:
    """A frame's size is a sum of decimals, which can fall a rounding error short of a census."""
    return np.asarray(np.minimum(sample_size / frame_size, 1.0))


def _search(goal: Goal, frame_sizes: Pair, fractions: Pair) -> tuple[int, int] | None:
    optimum = np.multiply(frame_sizes, fractions)
    caps = np.floor(np.multiply(frame_sizes, SLACK))
    lenient = Targets(goal.model, goal.variances * SLACK) if isinstance(goal, Targets) else goal
    # Small change does not open a frame that is not worth sampling, unless nothing else works.
    for first_cap, second_cap in (np.where(optimum > 0, caps, 0), caps):
        centre = np.floor(optimum[0])
        first = np.arange(max(centre - REACH, 0), min(centre + REACH, first_cap) + 1)
        partner = lenient.second_fraction(fraction_of(first, frame_sizes[0])) * frame_sizes[1]
        second = np.clip(np.round(partner)[:, None] + (-1, 0, 1), 0, second_cap).ravel()
        first = np.repeat(first, 3)
        tried = fraction_of(first, frame_sizes[0]), fraction_of(second, frame_sizes[1])
        loss = np.where(goal.is_met(*tried), goal.loss(*tried), np.inf)
        if np.isfinite(loss.min()):
            distance = np.hypot(first - optimum[0], second - optimum[1])
            best = np.where(loss <= loss.min() * SLACK, distance, np.inf).argmin()
            return int(first[best]), int(second[best])
    return None
