"""Section 5: Hartley's estimator with known counts, by domain (Ŷ_d) or by cell (Ŷ_s)."""

import sympy

from multiframe_symbolic.algebra.covariance import correlated
from multiframe_symbolic.algebra.estimator import derive_estimator
from multiframe_symbolic.algebra.exact import require_equal, tidy
from multiframe_symbolic.algebra.optimize import minimize
from multiframe_symbolic.codegen.spec import (
    AnyKernel,
    Argument,
    ArrayKernel,
    Assign,
    GroupSum,
    Kernel,
    Role,
)
from multiframe_symbolic.method import Result, Step, shown_variance
from multiframe_symbolic.methods import hartley
from multiframe_symbolic.methods.bankier.margin_form import (
    CELL_MOMENTS,
    CELLS,
    group_count,
    group_mean,
)
from multiframe_symbolic.methods.bankier.probabilities import (
    DESIGN,
    SIZES,
    N,
    indicator_moments,
    missed,
    n,
    population_size,
    sample_size,
)
from multiframe_symbolic.methods.bankier.variance import count

DROPS = "terms of second and higher order in the errors of the estimated counts"
SAMPLED = "Every post-stratum holds a sampled unit."

d_a, d_b, cell_squares = sympy.symbols("D_A D_B squares", real=True)


def stratum_factor() -> sympy.Expr:
    """D: a stratum's expanded total has variance D·Σ(y - ȳ)², and covariances likewise."""
    variance, covariance = indicator_moments()
    fraction = 1 - missed(1, N, n)
    products, totals = sympy.symbols("products totals")
    spread = (variance * products + covariance * (totals - products)) / fraction**2
    factor = tidy(spread.diff(products))
    require_equal(spread, factor * (products - totals / N), "a stratum's variance, centred")
    return factor


def residual() -> sympy.Expr:
    """The linearized variable of a known count times a ratio of an estimated total and count."""
    total, size = correlated("total", "size")
    known, mean, y = sympy.symbols("N_p Ybar_p y_i", real=True)
    derived = derive_estimator(known * total / size, {total: known * mean, size: known})
    return derived.linearized.xreplace({total: y, size: sympy.S.One})


def cell_optimum() -> tuple[sympy.Expr, sympy.Expr]:
    """The weight on sample A in one cell, and that cell's least variance."""
    p = sympy.Symbol("p", real=True)
    best = minimize((p**2 * d_a + (1 - p) ** 2 * d_b) * cell_squares, p)
    weight, least = best.weights[p], tidy(best.minimum)
    require_equal(least, weight * d_a * cell_squares, "two samples pool into one, with factor p·D")
    return weight, least


def results() -> tuple[Result, ...]:
    factor, u = stratum_factor(), residual()
    weight, least = cell_optimum()
    mixed = derive_estimator(hartley.ESTIMATOR, hartley.TOTALS, [hartley.p])
    assert mixed.optimum is not None
    post_stratum = Step(
        "A post-stratum's estimate is its known count times the ratio of two expanded totals. "
        "Differentiating gives the linearized variable, the residual from the post-stratum's mean:",
        u,
    )
    one_stratum = Step(
        "By the moments of the indicators, a stratum's expanded total has the variance D times "
        "the stratum's centred sum of squares.",
        sympy.Eq(sympy.Symbol("D"), factor),
    )
    return (
        Result(
            "hartley-domains",
            "The variance of Ŷ_d: Hartley's estimator, post-stratified by domain in each stratum",
            sympy.Eq(shown_variance("Y_d"), mixed.optimum.minimum),
            (*DESIGN, "There are two frames.", SAMPLED),
            (
                Step("Hartley's estimator (5.1) mixes four estimated totals.", hartley.ESTIMATOR),
                Step(
                    "Its variance is least at the weight (5.2), as mended.",
                    mixed.optimum.weights[hartley.p],
                ),
                post_stratum,
                one_stratum,
                Step("Ŷ_d has the minimum (5.3), with each total taken of that residual."),
            ),
            kernel="cell_covariance",
            drops=DROPS,
        ),
        Result(
            "hartley-cells",
            "One cell's term in the variance of Ŷ_s: (5.4) to (5.6)",
            sympy.Eq(sympy.Symbol("V_gh"), least.xreplace({cell_squares: sympy.Symbol("SS_gh")})),
            (*DESIGN, SAMPLED, "D_A + D_B > 0."),
            (
                post_stratum,
                one_stratum,
                Step(
                    "The residuals sum to zero in each cell, so cells do not covary, and each "
                    "has its own best weight on sample A. With SS_gh the cell's centred sum of "
                    "squares, (N_gh − 1)·S_gh², it minimizes (p²·D_A + (1 − p)²·D_B)·SS_gh.",
                    sympy.Eq(sympy.Symbol("p"), weight),
                ),
                Step(
                    "The pooled estimate behaves as one sample with the factor p·D_A, so further "
                    "frames are mixed in one at a time. A cell on one frame has the weight 1."
                ),
            ),
            kernel="hartley_cell_weight",
            drops=DROPS,
        ),
    )


def names() -> dict[str, sympy.Lambda]:
    weight, least = cell_optimum()
    return {
        "stratum_factor": sympy.Lambda((N, n), stratum_factor()),
        "cell_weight": sympy.Lambda((d_a, d_b), weight),
        "cell_minimum": sympy.Lambda((d_a, d_b, cell_squares), least),
    }


def kernels() -> tuple[AnyKernel, ...]:
    own, other = sympy.symbols("own_factor other_factor", real=True)
    factor = stratum_factor().xreplace({N: population_size, n: sample_size})
    weight = cell_optimum()[0].xreplace({d_a: own, d_b: other})
    return (
        Kernel(
            "post_stratum_factor",
            "D: the variance of a stratum's expanded total, over its centred sum of squares.",
            "Bankier (5.5)",
            SIZES,
            # A stratum of one unit is a census, where the quotient is 0/0.
            sympy.Piecewise((0, sympy.Eq(sample_size, population_size)), (factor, True)),
            (sample_size >= 1, sample_size <= population_size),
        ),
        Kernel(
            "hartley_cell_weight",
            "The best weight on one sample's estimate of a cell. Two censuses weigh alike.",
            "Bankier (5.5)",
            (
                Argument(own, "post_stratum_factor on this frame", Role.VARIANCE),
                Argument(other, "post_stratum_factor on the other frame", Role.VARIANCE),
            ),
            sympy.Piecewise((weight, own + other > 0), (sympy.S.Half, True)),
            (own >= 0, other >= 0),
        ),
        _covariance_kernel(),
    )


def _covariance_kernel() -> ArrayKernel:
    names = "first_mean second_mean cross factor stratum covariance"
    first, second, cross, factor, stratum, covariance = sympy.symbols(names, real=True)
    share, deviation, rounding = sympy.symbols("share deviation rounding", real=True)
    # The first variable is zero outside the cell, so these are its sums over the whole stratum.
    products, totals = cross + count * first * second, count * first * group_count * group_mean
    centred = cross + count * first * (second - group_mean)
    require_equal(centred, products - totals / group_count, "a cell's centred products")
    return ArrayKernel(
        "cell_covariance",
        "In one stratified sample, the covariance of each cell's expanded total of one variable "
        "with the whole expanded total of another.",
        "Bankier (5.2)",
        (
            CELL_MOMENTS[0],
            Argument(first, "their mean of the first variable", axes=CELLS),
            Argument(second, "their mean of the second", axes=CELLS),
            Argument(cross, "their sum of products about those means", axes=CELLS),
            Argument(factor, "post_stratum_factor of the cell's stratum", Role.POSITIVE, CELLS),
            Argument(stratum, "equal for cells in the same stratum", Role.LABEL, CELLS),
        ),
        (
            GroupSum(group_count, count, stratum),
            Assign(share, count / group_count),
            GroupSum(group_mean, share * second, stratum),
            Assign(deviation, second - group_mean),
            # Zero in exact arithmetic. It restores the digits of a cell that fills its stratum.
            GroupSum(rounding, share * deviation, stratum),
            Assign(
                covariance, factor * centred.xreplace({second: deviation, group_mean: rounding})
            ),
        ),
        (count > 0, factor >= 0),
    )
