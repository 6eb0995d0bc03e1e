"""One overlap weight for each stratum of the second frame, for any number of strata."""

import sympy
from sympy import Eq, Symbol

from multiframe_symbolic.algebra.calculus import substitute
from multiframe_symbolic.algebra.covariance import correlated, covariance, mean, variance
from multiframe_symbolic.algebra.exact import require_equal
from multiframe_symbolic.algebra.matrices import ones, vector
from multiframe_symbolic.algebra.optimize import minimize, minimize_vector
from multiframe_symbolic.codegen.spec import (
    AnyKernel,
    Argument,
    ArrayKernel,
    Assign,
    Role,
    Solve,
    SumOver,
)
from multiframe_symbolic.method import DerivationError, Method, Result, Step, shown_variance

SOURCE = "Bosecker and Ford (1976), Appendices E to I"

k, p_common = sympy.symbols("k p_common", real=True)
(y_nol,) = correlated("y_nol", group="area")
y_ol, y_l, p = vector("y_olh", k, "area"), vector("y_lh", k, "list"), vector("p_h", k)

AREA = y_nol + ones(k).T * y_ol
ESTIMATOR = AREA + p.T * (y_l - y_ol)

_DESIGN = (
    "The area and list samples are independent.",
    "y_olh and y_lh hold the two frames' estimates for the k list strata, and have the same mean.",
    "y_nol estimates the units off the list. p_h holds the weights on the list.",
)
_REGULAR = (*_DESIGN, "Var(y_lh) + Var(y_olh) has an inverse, and so is positive definite.")


def method() -> Method:
    bias = substitute(mean(ESTIMATOR - AREA), mean(y_l).letter, mean(y_ol))
    require_equal(bias, 0, "the estimator is unbiased")
    spread = variance(ESTIMATOR)
    best = minimize_vector(spread, p.letter)
    system, link, weights = variance(y_l - y_ol), covariance(y_ol - y_l, AREA), best.weights
    if (system * weights - link).terms:
        raise DerivationError("the optimal weights do not solve Var(y_lh − y_olh)·p = Cov")
    by_parts = variance(AREA) - p.T * (2 * link - system * p)
    require_equal(spread, by_parts, "the variance in terms of A and c")
    require_equal(best.minimum, variance(AREA) - weights.T * link, "the first form")
    require_equal(best.minimum, variance(AREA) - weights.T * system * weights, "the second form")

    common = minimize(substitute(spread, p.letter, p_common * ones(k)), p_common)
    gap = common.weights[p_common] * ones(k) - weights
    require_equal(common.minimum - best.minimum, gap.T * system * gap, "the certificate")

    # The pages write the results with these names; each was proved above with them spelled out.
    A = sympy.MatrixSymbol("A", k, k)
    c, d, p_opt = (sympy.MatrixSymbol(name, k, 1) for name in ("c", "d", "p_opt"))
    least, area = shown_variance("y_S"), shown_variance("y_A")
    notation = (
        Step("A is the covariance matrix of y_lh − y_olh.", system.shown()),
        Step("c is the covariance of y_olh with the area estimate y_A.", link.shown()),
    )
    results = (
        Result(
            "variance",
            "The stratified-overlap estimator",
            Eq(least, spread),
            _DESIGN,
            (
                Step(
                    "The estimator is y_A + p_h'(y_lh − y_olh), where the area estimate y_A is "
                    "y_nol plus the sum of y_olh.",
                    Eq(Symbol("y_S"), ESTIMATOR),
                ),
                Step("y_lh − y_olh has mean zero, so it is unbiased for every p_h."),
                *notation,
                Step(
                    "Covariance is bilinear, and the two samples do not covary. So the variance is "
                    "Var(y_A) − 2·p_h'c + p_h'A·p_h, written out below."
                ),
            ),
            "weighted_variance",
        ),
        Result(
            "optimal-weights",
            "The weights with the least variance",
            Eq(p_opt, A.inv() * c),
            _REGULAR,
            (
                *notation,
                Step(
                    "Set the gradient by p_h, which is 2·A·p_h − 2·c, to zero.",
                    best.gradient.shown(),
                ),
                Step(
                    "The Hessian is positive definite, so this is the minimum.",
                    best.hessian.shown(),
                ),
            ),
            "optimal_weights",
        ),
        Result(
            "minimum-variance",
            "The variance at the optimal weights",
            Eq(least, area - vector("p_opt", k).T * vector("c", k)),
            _REGULAR,
            (
                *notation,
                Step("Put p_opt into the variance. It falls below Var(y_A) by", p_opt.T * c),
                Step("Since A·p_opt = c, that fall is also", p_opt.T * A * p_opt),
            ),
            "minimum_variance",
        ),
        Result(
            "never-worse",
            "One weight per stratum is never worse than one weight",
            sympy.Le(least, shown_variance("y_H")),
            _REGULAR,
            (
                *notation,
                Step(
                    "Hartley's estimator has p_h = p_H·1. Its best p_H is 1'c/(1'A·1), or",
                    common.weights[p_common],
                ),
                Step(
                    "With d = p_H·1 − p_opt, Var(y_H) − Var(y_S) reduces, for every k, to",
                    d.T * A * d,
                ),
                Step("A is positive definite, so this is positive unless d = 0."),
                Step("So equality holds exactly when the optimal weights are all equal."),
            ),
        ),
    )
    names = {
        "y_nol": y_nol,
        "y_olh": y_ol,
        "y_lh": y_l,
        "p_h": p,
        "y_strata": ESTIMATOR,
        "strata_variance": spread,
        "strata_weights": weights,
        "strata_minimum": best.minimum,
    }
    return Method(
        "hartley-strata",
        "The stratified-overlap estimator",
        SOURCE,
        "Hartley's estimator with its own weight in each stratum of the list.",
        results,
        _kernels(),
        names,
    )


def _kernels() -> tuple[AnyKernel, ...]:
    """For any estimator of the form base + weights'·differences, as derived above."""
    base, matrix, link, weights, pulled, fall, result = sympy.symbols(
        "base_variance difference_covariance base_covariance weights pulled fall result", real=True
    )
    base_argument = Argument(base, "The variance at zero weights: Var(y_A).", Role.VARIANCE)
    system = (
        Argument(matrix, "A, the covariance matrix of y_lh − y_olh.", Role.VARIANCE, ("k", "k")),
        Argument(link, "c, the covariance of y_olh − y_lh with y_A.", Role.COVARIANCE, ("k",)),
    )
    return (
        ArrayKernel(
            "optimal_weights",
            "The weights p that give y_A + p'(y_lh − y_olh) its least variance.",
            SOURCE,
            system,
            (Solve(weights, matrix, link),),
        ),
        ArrayKernel(
            "minimum_variance",
            "The variance of y_A + p'(y_lh − y_olh) at its optimal weights.",
            SOURCE,
            (base_argument, *system),
            (
                Solve(weights, matrix, link),
                SumOver(fall, weights * link, "k"),
                Assign(result, base - fall),
            ),
            (base >= 0,),
        ),
        ArrayKernel(
            "weighted_variance",
            "The variance of y_A + p'(y_lh − y_olh) at any weights p.",
            SOURCE,
            (base_argument, *system, Argument(weights, "p.", Role.WEIGHT, ("k",))),
            (
                SumOver(pulled, matrix * weights, "k"),
                SumOver(fall, weights * (2 * link - pulled), "k"),
                Assign(result, base - fall),
            ),
            (base >= 0,),
        ),
    )
