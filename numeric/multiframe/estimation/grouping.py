"""Rows into groups by whole-number codes, without sorting where the codes allow it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Codes = NDArray[np.int64]
Flags = NDArray[np.bool_]


def group_rows(columns: Sequence[NDArray[Any]], length: int) -> tuple[Codes, Codes]:
    """Each row's group, counted from 0 in the order of the codes, and one row of each group."""
    combined = np.zeros(length, np.int64)
    span = 1
    for column in columns if length else ():
        least, most = int(column.min()), int(column.max())
        if least == most:
            continue
        if span * (most - least + 1) >= 2**62:
            combined, span = _ranks(combined)
        combined *= most - least + 1
        combined += column
        combined -= least
        span *= most - least + 1
    if span > 4 * length + 1024:
        combined, span = _ranks(combined)
    example = np.full(span, -1)
    example[combined] = np.arange(length)
    occupied = example >= 0
    if not occupied.all():
        combined = (np.cumsum(occupied) - 1).take(combined)
    return combined, example[occupied]


def sum_by(groups: Codes, values: NDArray[Any], size: int) -> Floats:
    """Sums within groups along the last axis."""
    if values.ndim > 1:
        sums = [sum_by(groups, row, size) for row in values]
        return np.array(sums).reshape(*values.shape[:-1], size)
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


def quotient(numerator: Floats, denominator: NDArray[Any]) -> Floats:
    """A mean, which is zero where there is nothing to average."""
    result: Floats = numerator / np.where(denominator == 0, np.inf, denominator)
    return result


def _ranks(codes: Codes) -> tuple[Codes, int]:
    distinct, ranks = np.unique(codes, return_inverse=True)
    return ranks.astype(np.int64, copy=False), len(distinct)
