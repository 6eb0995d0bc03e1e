"""The least value of a function of one variable that may have a few local minima, and kinks."""

from collections.abc import Callable

import numpy as np

from multiframe.evaluation import Floats

# Steps of 5% in the odds, because an optimum can lie at a tiny distance from either end.
_GRID = np.concatenate([[0.0], 1 / (1 + np.exp(np.linspace(60, -36, 1921))), [1.0]])
_MINIMA_REFINED = 4
_ZOOM = np.linspace(0, 1, 65)
_ZOOMS = 11  # Each is 32-fold, so these reach the last bit.


def least_point(function: Callable[[Floats], Floats], low: float, high: float) -> float:
    """Scan from `low` to `high`, then close in on the lowest local minima together."""
    points = np.unique(np.minimum(low + (high - low) * _GRID, high))
    values = function(points)
    walled = np.concatenate([[np.inf], values, [np.inf]])
    minima = np.flatnonzero((values <= walled[:-2]) & (values <= walled[2:]))
    # Rounding makes a ripple of minima where the function is flat. Keep one for each stretch.
    stretches = np.split(minima, np.flatnonzero(np.diff(minima) > 10) + 1)
    minima = np.array([stretch[np.argmin(values[stretch])] for stretch in stretches])
    minima = minima[np.argsort(values[minima])[:_MINIMA_REFINED]]
    left = points[np.maximum(minima - 1, 0)]
    right = points[np.minimum(minima + 1, points.size - 1)]
    rows = np.arange(minima.size)
    for _ in range(_ZOOMS):
        points = np.minimum(left[:, None] + (right - left)[:, None] * _ZOOM, high)
        values = function(points)
        best = values.argmin(axis=1)
        left = points[rows, np.maximum(best - 1, 0)]
        right = points[rows, np.minimum(best + 1, _ZOOM.size - 1)]
    return float(points.flat[values.argmin()])
