"""Quantiles of Student's t, so that an interval needs no SciPy."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np


@cache
def t_multiplier(level: float, degrees_of_freedom: int) -> float:
    """The t for which the interval from -t to t has probability `level`."""
    z = -NormalDist().inv_cdf((1 - level) / 2)
    if degrees_of_freedom > 2000:
        # Abramowitz and Stegun 26.7.5.
        terms = (
            (z**2 + 1) / 4,
            (5 * z**4 + 16 * z**2 + 3) / 96,
            (3 * z**6 + 19 * z**4 + 17 * z**2 - 15) / 384,
        )
        return z * (1 + sum(term / degrees_of_freedom**k for k, term in enumerate(terms, 1)))
    # The probability is concave in t and z is below the root, so Newton's steps rise to it.
    t = z
    for _ in range(200):
        step = (level - _probability(t, degrees_of_freedom)) / (2 * _density(t, degrees_of_freedom))
        t += step
        if step <= 1e-13 * t:
            break
    return t


def _probability(t: float, degrees: int) -> float:
    """Of the interval from -t to t: Abramowitz and Stegun 26.7.3 and 26.7.4."""
    angle = math.atan(t / math.sqrt(degrees))
    odd = degrees % 2
    k = np.arange(2 + odd, degrees - 1, 2)
    series = 1 + float(np.cumprod((k - 1) / k * math.cos(angle) ** 2).sum())
    if not odd:
        return math.sin(angle) * series
    return 2 / math.pi * (angle + (degrees > 1) * math.sin(angle) * math.cos(angle) * series)


def _density(t: float, degrees: int) -> float:
    scale = math.lgamma((degrees + 1) / 2) - math.lgamma(degrees / 2)
    tail = (degrees + 1) / 2 * math.log1p(t * t / degrees)
    return math.exp(scale - tail) / math.sqrt(degrees * math.pi)
