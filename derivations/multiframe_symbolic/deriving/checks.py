"""A user's kernels against mpmath, at points whose covariance matrix is a valid one."""

import sys
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from multiframe.console import Progress
from multiframe.errors import InputError
from multiframe_symbolic.accuracy.checks import evaluate, point_text
from multiframe_symbolic.accuracy.errors import Truth
from multiframe_symbolic.accuracy.literal import Point
from multiframe_symbolic.accuracy.oracle import Oracle
from multiframe_symbolic.accuracy.points import Points
from multiframe_symbolic.auditing.verdicts import KernelResult
from multiframe_symbolic.codegen.loading import compile_kernel
from multiframe_symbolic.codegen.spec import AnyKernel

POINTS = 50
MOST_EXCESS = 100
"""Two digits beyond what rounding the inputs costs. Nobody has sought a stable form for these."""

Pairs = Mapping[str, tuple[str, str]]
"""The two variances that belong to each covariance, all by argument name."""


def check_all(kernels: Sequence[AnyKernel], pairs: Pairs) -> Iterator[KernelResult]:
    """The first two kernels are the estimate and its variance, and the rest follow from that."""
    estimate, variance, *_ = kernels
    with Progress("checking kernels", len(kernels), shown=sys.stderr.isatty()) as progress:
        for kernel in kernels:
            yield _check(kernel, kernel if kernel is estimate else variance, pairs)
            progress.advance()


def _check(kernel: AnyKernel, like: AnyKernel, pairs: Pairs) -> KernelResult:
    """Points are drawn for `like`, which has all the arguments of `kernel` and a wider domain."""
    points = _points(kernel, like, pairs)
    if not points:
        return KernelResult(kernel.name, False, 0, 0.0, "no random point met its domain")
    oracle, worst, note = Oracle(kernel), 0.0, ""
    for point, value in zip(points, evaluate(compile_kernel(kernel), points), strict=True):
        truth = Truth(oracle, point)
        worst = max(worst, truth.ulps(value))
        if not note and not truth.excess(value, enough=MOST_EXCESS) <= MOST_EXCESS:
            note = f"gives {value} for {truth.value[0]} at {point_text(point)}"
    return KernelResult(kernel.name, not note, len(points), worst, note)


def _points(kernel: AnyKernel, like: AnyKernel, pairs: Pairs) -> list[Point]:
    try:
        drawn = Points(like).inside(POINTS)
    except InputError:
        return []
    random, domain = np.random.default_rng(0), Points(kernel)
    names = [argument.symbol.name for argument in kernel.arguments]
    points = (_with_valid_covariances(point, pairs, random) for point in drawn)
    own = ({name: point[name] for name in names} for point in points)
    return [point for point in own if domain.holds(point)]


def _with_valid_covariances(point: Point, pairs: Pairs, random: np.random.Generator) -> Point:
    """Correlations that are the cosines between random directions can hold together."""
    variances = sorted({name for pair in pairs.values() for name in pair})
    directions = random.standard_normal((len(variances), len(variances) + 1)) + 0.5
    unit = dict(zip(variances, (row / np.linalg.norm(row) for row in directions), strict=True))
    return dict(point) | {
        name: unit[one] @ unit[other] * np.sqrt(point[one]) * np.sqrt(point[other])
        for name, (one, other) in pairs.items()
        if name in point
    }
