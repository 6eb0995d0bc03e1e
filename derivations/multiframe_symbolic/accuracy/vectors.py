"""Test vectors, with which a team checks its own build of the exported kernels."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from multiframe_symbolic.accuracy.checks import evaluate
from multiframe_symbolic.accuracy.errors import Truth
from multiframe_symbolic.accuracy.oracle import Oracle
from multiframe_symbolic.accuracy.points import Points
from multiframe_symbolic.codegen.languages.writer import Names
from multiframe_symbolic.codegen.loading import compile_kernel
from multiframe_symbolic.codegen.spec import AnyKernel

POINTS = 20
_HEADER = (
    "# One case a line: kernel, its position, its number of arguments, then each argument, the "
    "value from mpmath and the tolerance. An array is its number of axes, their lengths, then its "
    "elements row by row, as hexadecimal floats."
)


@dataclass(frozen=True)
class Vectors:
    text: str
    cases: int
    warnings: tuple[str, ...]


@lru_cache(maxsize=4)
def vectors(kernels: tuple[AnyKernel, ...]) -> Vectors:
    """Ordinary, hard and out-of-domain cases. The tolerance is the bound of the accuracy page."""
    lines, warnings = [], []
    for position, kernel in enumerate(kernels):
        oracle, source, function = Oracle(kernel), Points(kernel), compile_kernel(kernel)
        inside, outside = source.mixed(POINTS), source.outside(4)
        cases, missed = [], 0
        for point, value in zip(inside, evaluate(function, inside), strict=True):
            truth = Truth(oracle, point)
            # No build could pass a case on which the formula itself loses digits.
            if truth.excess(value, truth.most_excess) > truth.most_excess:
                missed += 1
            elif np.isfinite(truth.value).all():
                results = truth.value, truth.most_excess * truth.forced()
                cases.append((*point.values(), *(x.reshape(value.shape) for x in results)))
        for point, value in zip(outside, evaluate(function, outside), strict=True):
            cases.append((*point.values(), np.full(value.shape, np.nan), np.zeros(value.shape)))
        if missed:
            warnings.append(
                f"{kernel.name} loses more digits than its inputs force at {missed} of {POINTS} "
                "test points, which are left out of the vectors."
            )
        opening = f"{Names(())[kernel.name][:200]} {position} {len(kernel.arguments)}"
        lines += [" ".join([opening, *map(_array_text, case)]) for case in cases]
    return Vectors("\n".join([_HEADER, *lines, ""]), len(lines), tuple(warnings))


def _array_text(value: Any) -> str:
    array = np.asarray(value)
    elements = (float(x).hex().replace("nan", "NaN").replace("inf", "Inf") for x in array.flat)
    return " ".join([str(array.ndim), *map(str, array.shape), *elements])
