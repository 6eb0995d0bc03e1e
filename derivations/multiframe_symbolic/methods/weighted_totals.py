"""The variance of a sum of weighted unit totals, and the jackknife that agrees with it."""

import sympy
from sympy import Eq, Symbol

from multiframe_symbolic.algebra.covariance import correlated, covariance
from multiframe_symbolic.algebra.exact import require_equal, tidy
from multiframe_symbolic.codegen.spec import Argument, Kernel, Role, real_argument
from multiframe_symbolic.method import Method, Result, Step

SOURCE = "With-replacement sampling; Bosecker and Ford (1976), Appendix J"
JACKKNIFE_SOURCE = "The stratified delete-one jackknife"

n, N = sympy.symbols("n N", positive=True)
f, own, apart = sympy.symbols("f c_own c_apart", real=True)

_UNITS = (
    "A stratum's n sampling units (rows, clusters or replicates) have the weighted totals t_i "
    "and u_i, and are drawn in random order.",
    "c_own is Cov(t_i, u_i), and c_apart is Cov(t_i, u_j) for two different draws.",
    "C is the centred sum of products of t and u over the sample, and n ≥ 2.",
)


def _covariance_of_sums(draws: sympy.Expr) -> sympy.Expr:
    return draws * own + draws * (draws - 1) * apart


def _mean_centred_products() -> sympy.Expr:
    """C is the sum over ordered pairs of (t_i − t_j)(u_i − u_j)/(2n); each has the same mean."""
    t_i, t_j, u_i, u_j = correlated("t_i", "t_j", "u_i", "u_j")
    alike = {covariance(t, u): own for t, u in ((t_i, u_i), (t_j, u_j))}
    alike |= {covariance(t, u): apart for t, u in ((t_i, u_j), (t_j, u_i))}
    return tidy(n * (n - 1) * covariance(t_i - t_j, u_i - u_j).xreplace(alike) / (2 * n))


def method() -> Method:
    spread, products = _covariance_of_sums(n), _mean_centred_products()
    general = spread / products
    independent = tidy(general.xreplace({apart: 0}))
    (census,) = sympy.solve(_covariance_of_sums(N), apart)
    factor = tidy(general.xreplace({apart: census}).xreplace({N: n / f}))
    require_equal(factor.xreplace({f: 0}), independent, "a fraction of zero is replacement")

    y, chance = sympy.symbols("y_k p_k", positive=True)
    value = Symbol("t")
    (unbiased,) = sympy.solve(n * chance * value - y, value)

    T, t = sympy.symbols("T t_j", real=True)
    change = (T - t) * n / (n - 1) - T
    jackknife = tidy(factor * (t - T / n) ** 2 / change**2)

    shared = (
        Step("The sums have n like pairs and n(n − 1) unlike ones.", spread),
        Step(
            "The mean of C, from the differences between pairs of draws.",
            (n - 1) * tidy(products / (n - 1)),
        ),
    )
    results = (
        Result(
            "with-replacement",
            "Unequal probabilities, with replacement",
            Eq(Symbol("v"), independent * Symbol("C")),
            (
                *_UNITS,
                "Draws are independent. Unit k has the chance p_k at each draw. Any "
                "subsampling is independent between draws and unbiased for y_k.",
            ),
            (
                Step(
                    "Unit k is drawn n·p_k times on average, so the sum is unbiased if it gives",
                    Eq(value, unbiased),
                ),
                *shared,
                Step("With c_apart = 0 their quotient makes C unbiased.", independent),
            ),
            "stratum_variance_factor",
        ),
        Result(
            "without-replacement",
            "A sampling fraction f = n/N",
            Eq(Symbol("v"), factor * Symbol("C")),
            (*_UNITS, "The sample is simple random, from N units."),
            (
                *shared,
                Step("The sums of a census do not vary.", Eq(apart, census)),
                Step("The quotient makes C unbiased for the covariance of the sums.", factor),
            ),
            "stratum_variance_factor",
        ),
        Result(
            "unequal-probabilities",
            "Unequal probabilities, without replacement",
            Eq(Symbol("v"), factor * Symbol("C")),
            (*_UNITS, "t = y/π. The fraction f is n/N, or 0 if N is not known."),
            (Step("It is exact in the two cases above, and is used between them.", factor),),
            "stratum_variance_factor",
            "the joint inclusion probabilities, beyond what the fraction says of them",
        ),
        Result(
            "jackknife",
            "The factor on each squared change when one unit is deleted",
            Eq(Symbol("a"), jackknife),
            (*_UNITS, "Unit j is deleted, and the stratum's other weights rise by n/(n − 1)."),
            (
                Step("The total T changes by a multiple of the unit's deviation.", tidy(change)),
                Step("This factor makes the jackknife of a total equal v.", jackknife),
            ),
            "jackknife_factor",
        ),
    )
    size = real_argument("sample_size", "Sampling units.", Role.POPULATION_SIZE)
    fraction = Argument(
        Symbol("sampling_fraction", real=True), "n/N, or 0 with replacement.", Role.FRACTION
    )
    names = {n: size.symbol, f: fraction.symbol}
    domain = (size.symbol >= 2, fraction.symbol >= 0, fraction.symbol <= 1)
    kernels = (
        Kernel(
            "stratum_variance_factor",
            "What turns the centred sum of squares of weighted unit totals into the estimated "
            "variance of their sum.",
            SOURCE,
            (size, fraction),
            factor.xreplace(names),
            domain,
        ),
        Kernel(
            "jackknife_factor",
            "The factor on the squared change in an estimate when one unit is deleted.",
            JACKKNIFE_SOURCE,
            (size, fraction),
            jackknife.xreplace(names),
            domain,
        ),
    )
    summary = "One formula serves rows, clusters and replicates, with or without replacement."
    return Method(
        "weighted-totals", "Weighted totals and the jackknife", SOURCE, summary, results, kernels
    )
