"""The chain rule through any number of raking steps, on an explicit table."""

from collections.abc import Hashable, Sequence

import sympy

from multiframe_symbolic.methods.raking import step

Column = Sequence[sympy.Expr]
Labels = Sequence[Hashable | None]
"""Each cell's margin in one step, or None where the step leaves it alone."""


def margin_sums(values: Column, labels: Labels) -> list[sympy.Expr]:
    """For each cell, the sum over the cells with its label."""
    sums: dict[Hashable, sympy.Expr] = {}
    for label, value in zip(labels, values, strict=True):
        sums[label] = sums.get(label, 0) + value
    return [sums[label] for label in labels]


def _applied(
    formula: sympy.Expr, kept: Column, w: Column, u: Column, x: Column, known: Column, on: Labels
) -> list[sympy.Expr]:
    columns = {
        step.weight: w,
        step.value: u,
        step.auxiliary: x,
        step.target: margin_sums(known, on),
        step.fitted: margin_sums([a * b for a, b in zip(w, x, strict=True)], on),
        step.weighted: margin_sums([a * b for a, b in zip(w, u, strict=True)], on),
    }
    return [
        kept[cell]
        if label is None
        else formula.xreplace({symbol: column[cell] for symbol, column in columns.items()})
        for cell, label in enumerate(on)
    ]


def raked_weights(start: Column, x: Column, known: Column, steps: Sequence[Labels]) -> list[Column]:
    """The weights before the first step and after each. Targets are margin sums of `known`."""
    weights = [start]
    for labels in steps:
        w = weights[-1]
        weights.append(_applied(step.RAKED_WEIGHT, w, w, x, x, known, labels))
    return weights


def linearized(
    y: Column, start: Column, x: Column, known: Column, steps: Sequence[Labels]
) -> Column:
    """The gradient of the raked total of y with respect to `start`, last step first."""
    weights = raked_weights(start, x, known, steps)
    u = y
    for labels, w in reversed(list(zip(steps, weights, strict=False))):
        u = _applied(step.derivative(), u, w, u, x, known, labels)
    return u
