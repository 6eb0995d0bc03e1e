"""Measure every kernel against mpmath, and rewrite the table at the end of docs/accuracy.md.

Name kernels to measure only those; they are printed and the page is left alone.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from multiframe import kernels
from multiframe.console import Progress
from multiframe.files import write_text
from multiframe_symbolic.accuracy.checks import evaluate, point_text, shipped_kernels
from multiframe_symbolic.accuracy.errors import Truth, accuracy
from multiframe_symbolic.accuracy.literal import Literal
from multiframe_symbolic.accuracy.oracle import Oracle
from multiframe_symbolic.accuracy.points import Points
from multiframe_symbolic.codegen.spec import MOST_ULPS, Kernel

PAGE = Path(__file__).parents[2] / "docs" / "accuracy.md"
MARK = "<!-- The rest is written by tests/benchmarks/measure_accuracy.py. -->"
HEADER = (
    "| kernel | ulp | × forced | literal: ulp | literal: × forced | meets |\n" + "| --- " * 6 + "|"
)


@np.errstate(all="ignore")
def literal_value(literal, point):
    try:
        return literal(point)
    except (ZeroDivisionError, np.linalg.LinAlgError):
        return math.nan


def figure(value):
    return "∞" if math.isinf(value) else f"{value:.1f}" if value < 1000 else f"{value:.0e}"


def row(name, count, seed):
    kernel = next(kernel for kernel in shipped_kernels() if kernel.name == name)
    oracle, literal = Oracle(kernel), Literal(kernel, "numpy")
    points = Points(kernel, seed).mixed(count)
    truths = [Truth(oracle, point) for point in points]
    ours = accuracy(oracle, truths, evaluate(getattr(kernels, kernel.name), points))
    plain = accuracy(oracle, truths, [literal_value(literal, point) for point in points])
    meets = "its bound"
    if isinstance(kernel, Kernel):
        meets = "the aim" if kernel.most_ulps == MOST_ULPS else f"**{kernel.most_ulps} ulp**"
    figures = map(figure, (ours.ulps, ours.excess, plain.ulps, plain.excess))
    cells = (f"`{kernel.name}`", *figures, "**nothing**" if ours.failure else meets)
    return f"| {' | '.join(cells)} |", ours.failure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--points", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=int(np.random.default_rng().integers(10**6)))
    given = parser.parse_args()
    chosen = [k.name for k in shipped_kernels() if k.name in given.names or not given.names]
    lines, failed = [HEADER], False
    with Progress("kernels", len(chosen)) as progress, ProcessPoolExecutor() as pool:
        for line, failure in pool.map(partial(row, count=given.points, seed=given.seed), chosen):
            print(line + (f" at {point_text(failure)}" if failure else ""), flush=True)
            lines.append(line)
            failed |= failure is not None
            progress.advance()
    if not given.names:
        method = f"{given.points:,} points a kernel, seed {given.seed}, NumPy {np.__version__}."
        opening = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
        write_text(PAGE, "\n".join([opening + MARK, "", method, "", *lines, ""]))
    return int(failed)


if __name__ == "__main__":
    raise SystemExit(main())
