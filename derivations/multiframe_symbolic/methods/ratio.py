"""Ratios, means and post-stratified totals, linearized by differentiation."""

import sympy
from sympy import Eq, Symbol

from multiframe_symbolic.algebra.covariance import correlated, covariance, variance
from multiframe_symbolic.algebra.estimator import derive_estimator
from multiframe_symbolic.algebra.exact import require_equal, tidy
from multiframe_symbolic.codegen.spec import Kernel, Role, pin, real_argument
from multiframe_symbolic.method import Method, Result, Step, shown_variance

SOURCE = "Taylor linearization of a ratio"

y, x = correlated("y", "x")
Y, X, N, c = sympy.symbols("Y X N c", real=True)

_TOTALS = ("y and x are unbiased for the totals Y and X, and X ≠ 0.",)
_DROPS = "the terms of the Taylor series beyond the first"


def method() -> Method:
    ratio = derive_estimator(y / x, {y: Y, x: X})
    constant = {Y: c * X, variance(y): variance(c * x), covariance(y, x): covariance(c * x, x)}
    require_equal(ratio.variance.xreplace(constant), sympy.S.Zero, "the mean of a constant")
    scaled = derive_estimator(N * y / x, {y: Y, x: X})
    require_equal(scaled.linearized, N * ratio.linearized, "the post-stratified total")
    results = (
        Result(
            "linearization",
            "A ratio of totals; a mean where x counts units",
            Eq(shown_variance("R"), ratio.variance),
            _TOTALS,
            (
                Step("Differentiate R = y/x at the totals.", Eq(Symbol("z"), ratio.linearized)),
                Step("z is the estimated total of the same combination of each unit's values."),
                Step("Its variance is zero if y = c·x on every unit.", tidy(ratio.variance)),
            ),
            "linearized_ratio",
            _DROPS,
        ),
        Result(
            "post-stratum",
            "A class's mean times its known size N",
            Eq(Symbol("z"), scaled.linearized),
            (*_TOTALS, "Both are totals over one class, and x counts its units."),
            (
                Step("Differentiate N·y/x: it is N times the ratio's z.", scaled.linearized),
                Step("Sum it over the classes. Hartley's optimal weight then applies to z."),
            ),
            "linearized_ratio",
            _DROPS,
        ),
    )
    arguments = {
        y: real_argument("numerator", "The unit's y."),
        x: real_argument("denominator", "The unit's x; 1 for a mean."),
        Y: real_argument("numerator_total", "The estimated total of y."),
        X: real_argument("denominator_total", "That of x.", Role.POSITIVE),
    }
    names = {old: new.symbol for old, new in arguments.items()}
    kernel = Kernel(
        "linearized_ratio",
        "The variable whose total has, to first order, the variance of a ratio or a mean.",
        SOURCE,
        tuple(arguments.values()),
        ratio.linearized.xreplace(names),
        (sympy.Ne(names[X], 0),),
        (names[y] - pin(names[Y] / names[X], "ratio") * names[x]) / names[X],
    )
    summary = "A ratio has, to first order, the variance of the total of its residuals."
    return Method("ratio", "Ratios, means and post-strata", SOURCE, summary, results, (kernel,))
