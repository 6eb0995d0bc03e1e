"""One raking step and its derivative. The ratio estimators are such a step too."""

from functools import cache

import sympy

from multiframe_symbolic.algebra.exact import require_equal
from multiframe_symbolic.codegen.spec import (
    Argument,
    ArrayKernel,
    ArrayStep,
    Assign,
    GroupSum,
    Role,
    pin,
    unpin,
)

CELLS = ("cells",)

weight, auxiliary, target, margin = sympy.symbols("weight auxiliary target margin", real=True)
value = sympy.Symbol("linearized", real=True)
fitted, weighted = sympy.symbols("fitted weighted", real=True)
"""Σ weight·auxiliary and Σ weight·value over the margin."""

RAKED_WEIGHT = weight * target / fitted
"""The definition, (3.4)."""


@cache
def derivative() -> sympy.Expr:
    """∂/∂weight of Σ (raked weight)·value. The rest of the margin is lumped, so any size holds."""
    other_fitted, other_weighted = sympy.symbols("other_fitted other_weighted")
    factor = (RAKED_WEIGHT / weight).xreplace({fitted: weight * auxiliary + other_fitted})
    slope = sympy.diff(factor * (weight * value + other_weighted), weight).xreplace(
        {other_fitted: fitted - weight * auxiliary, other_weighted: weighted - weight * value}
    )
    # The factor is the same in both terms; what it leaves is a residual from a ratio.
    result = target / fitted * sympy.expand(slope * fitted / target)
    require_equal(result, slope, "the derivative of a raking step")
    return result


def in_letters(expression: sympy.Expr) -> sympy.Expr:
    """As the pages write it, for unit i of margin g. The kernels spell their names out."""
    letters = sympy.symbols("w_i x_i u_i X_g Xhat_g Uhat_g")
    spelled = (weight, auxiliary, value, target, fitted, weighted)
    return expression.xreplace(dict(zip(spelled, letters, strict=True)))


def at_population(y: sympy.Expr, x: sympy.Expr, ys: sympy.Expr, xs: sympy.Expr) -> sympy.Expr:
    """The derivative where every weight has its expectation 1, and the margin's sums are true."""
    return derivative().xreplace({value: y, auxiliary: x, weighted: ys, fitted: xs, target: xs})


def _linearization_steps() -> tuple[ArrayStep, ...]:
    """The derivative as a weighted residual, which is taken twice.

    In exact arithmetic the first residuals sum to zero and the second pass does nothing. In
    floating point it restores the digits of a cell that is nearly the whole of its margin.
    """
    share, residual, rounding, earlier = sympy.symbols("share residual rounding earlier", real=True)
    own_share, first = weight * auxiliary / fitted, weight * value - share * weighted
    second = target / fitted * pin((residual - share * rounding) / weight)
    # The residual is linear in the cell's two terms, so its sum is its value at their sums.
    summed = first.xreplace({share: own_share}).xreplace(
        {weight: 1, value: weighted, auxiliary: fitted}
    )
    exact = unpin(second).xreplace({residual: first, rounding: summed}).xreplace({share: own_share})
    require_equal(exact, derivative(), "the stable form of a raking step's derivative")
    return (
        GroupSum(weighted, weight * value, margin),
        Assign(share, own_share),
        Assign(residual, first),
        GroupSum(rounding, residual, margin),
        Assign(earlier, second),
    )


def kernels() -> tuple[ArrayKernel, ...]:
    arguments = (
        Argument(weight, "each cell's weight before the step", Role.POSITIVE, CELLS),
        Argument(auxiliary, "its sample total of x, or its count", Role.POSITIVE, CELLS),
        Argument(target, "the known total of the margin that it is in", Role.POSITIVE, CELLS),
        Argument(margin, "equal for cells in the same margin", Role.LABEL, CELLS),
    )
    domain = (weight > 0, auxiliary >= 0, target > 0)
    fit = GroupSum(fitted, weight * auxiliary, margin)
    step = ArrayKernel(
        "raking_step",
        "The weights after one raking step, which meet the known total of every margin.",
        "Bankier (3.4)",
        arguments,
        (fit, Assign(sympy.Symbol("raked", real=True), RAKED_WEIGHT)),
        domain,
    )
    back = ArrayKernel(
        "raking_linearization",
        "The cell totals of the linearized variable before a raking step, from those after it. "
        "Begin with the totals of y, and go back through the steps.",
        "Bankier (3.5), (3.6), (6.2), (6.4)",
        (Argument(value, "each cell's linearized total after the step", axes=CELLS), *arguments),
        (fit, *_linearization_steps()),
        domain,
    )
    return step, back
