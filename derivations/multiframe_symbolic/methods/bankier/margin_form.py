"""The same variance from margin sums, with no sum over pairs and no term below zero."""

from dataclasses import replace

import sympy

from multiframe_symbolic.algebra.exact import require_equal
from multiframe_symbolic.codegen.spec import (
    AnyKernel,
    Argument,
    ArrayKernel,
    Assign,
    GroupSum,
    Kernel,
    Role,
    SumOver,
    pin,
)
from multiframe_symbolic.method import Result, Step
from multiframe_symbolic.methods.bankier.probabilities import (
    DESIGN,
    N,
    dependence,
    indicator_moments,
    missed,
    n,
    pair_covariance,
)
from multiframe_symbolic.methods.bankier.variance import MOMENTS, count, inclusion, mean, squares

CELLS = ("cells",)
CELL_MOMENTS = tuple(replace(argument, axes=CELLS) for argument in MOMENTS)

v, k = sympy.symbols("indicator_variance inverse_correlation", real=True)
group_count, group_total, group_mean = sympy.symbols(
    "group_count group_total group_mean", real=True
)


def group_coefficients() -> tuple[sympy.Expr, sympy.Expr]:
    """What multiplies Σ(z - z̄)² and Σ z̄² in the variance of Σ z_i e_i over one group.

    Each e_i has variance v, and any two have covariance v/k.
    """
    spread, level = sympy.symbols("spread level")
    raw_squares, total_squared = spread + level, group_count * level
    form = sympy.expand(v * raw_squares + v / k * (total_squared - raw_squares))
    within, between = (sympy.factor(form.coeff(part)) for part in (spread, level))
    require_equal(within * spread + between * level, form, "a group's term in centred sums")
    return within, between


def margin_form() -> tuple[Result, tuple[AnyKernel, ...]]:
    variance, covariance = indicator_moments()
    inverse_correlation = sympy.factor(variance / covariance)
    within, between = group_coefficients()
    require_equal(
        between.xreplace({group_count: N, k: inverse_correlation}),
        sympy.S.Zero,
        "the mean of a whole stratum adds nothing",
    )
    _check_sets_of_frames(variance, inverse_correlation)
    z, z_bar = sympy.symbols("z_i zbar")
    term = within * (z - z_bar) ** 2 + between * z_bar**2
    letters = dict(zip((v, k, group_count), sympy.symbols("v k m"), strict=True))
    result = Result(
        "margin-form",
        "A unit's term in the variance from margin sums",
        sympy.Eq(sympy.Symbol("V_iS"), term.xreplace(letters)),
        DESIGN,
        (
            Step(
                "Sample f misses a unit with indicator q_f + e_f, where e_f has mean 0 and "
                "variance",
                sympy.Eq(sympy.Symbol("v_f"), variance),
            ),
            Step(
                "For two units of one stratum, that variance over their covariance is",
                sympy.Eq(sympy.Symbol("k_f"), inverse_correlation),
            ),
            Step(
                "The unit is in no sample with indicator Π(q_f + e_f). Multiplied out, this has "
                "one term for each set S of frames, and the terms are uncorrelated. So the "
                "variance is a sum over the sets S that are not empty. By induction on the frames, "
                "that sum gives every y_i·y_j the coefficient that it has in (2.3)."
            ),
            Step(
                "For one S, put z_i = y_i/π_i times the product of q_f outside S. Two units covary "
                "only in the same group: the same stratum on every frame of S. With v and k the "
                "products of v_f and k_f over S, a unit has the variance v and a pair the "
                "covariance v/k."
            ),
            Step(
                "Split the z of a group's m units into their mean and the rest. The variance is "
                "then the sum of the term below over the sets S and the units."
            ),
            Step(
                "No digits cancel, since neither part is below zero: |k| is at least 1 and at "
                "least m − 1, because a group lies inside each of its strata. For a single frame "
                "k = 1 − m, and the mean adds nothing."
            ),
        ),
        kernel="margin_variance",
    )
    return result, (_kernel(within, between), _centring_kernel())


def _check_sets_of_frames(variance: sympy.Expr, inverse_correlation: sympy.Expr) -> None:
    """The induction: if the sum over sets is Cov(I_i, I_j), it still is with one more frame."""
    first, second, shared, other_q = sympy.symbols("Q_i Q_j r_ij q_j")
    q = missed(1, N, n)

    def extended(
        sets: sympy.Expr, means: sympy.Expr, out: sympy.Expr, on: sympy.Expr
    ) -> sympy.Expr:
        """The sets without the new frame, those with it, and it alone."""
        return sets * out + sets * on + means * on

    pair = pair_covariance(first, second, shared)
    require_equal(
        extended(first * (1 - first), first**2, q**2, variance),
        first * q * (1 - first * q),
        "the margin form of one unit",
    )
    require_equal(
        extended(pair, first * second, q**2, variance / inverse_correlation),
        pair_covariance(first * q, second * q, 1 - (1 - shared) * (1 - dependence(N, n))),
        "the margin form of two units in one stratum of the new frame",
    )
    require_equal(
        extended(pair, first * second, q * other_q, sympy.S.Zero),
        pair_covariance(first * q, second * other_q, shared),
        "the margin form of two units in different strata of the new frame",
    )


def _kernel(within: sympy.Expr, between: sympy.Expr) -> ArrayKernel:
    other, group = sympy.symbols("other_exclusion group", real=True)
    scale, scaled_mean, term = sympy.symbols("scale scaled_mean variance", real=True)
    spread = scale**2 * squares + count * (scaled_mean - group_mean) ** 2
    return ArrayKernel(
        "margin_variance",
        "One set of frames' term in the variance of the Horvitz-Thompson total on distinct units. "
        "Pass the cells that each of those frames samples, and add the terms of all sets.",
        "Bankier (2.3)",
        (
            *CELL_MOMENTS,
            Argument(inclusion, "a unit's chance of being in any sample", Role.FRACTION, CELLS),
            Argument(other, "the product of 1 - n/N on the other frames", Role.FRACTION, CELLS),
            Argument(v, "the product of (n/N)(1 - n/N) on these frames", Role.FRACTION, CELLS),
            Argument(k, "the product of 1 - N on these frames", Role.POPULATION_SIZE, CELLS),
            Argument(group, "equal for cells in the same strata of these", Role.LABEL, CELLS),
        ),
        (
            Assign(scale, other / inclusion),
            Assign(scaled_mean, scale * mean),
            GroupSum(group_count, count, group),
            GroupSum(group_total, count * scaled_mean, group),
            Assign(group_mean, group_total / group_count),
            SumOver(term, pin(within) * spread + pin(between) * count * group_mean**2, "cells"),
        ),
        (count > 0, squares >= 0, inclusion > 0, inclusion <= 1, other >= 0, v >= 0, abs(k) >= 1),
    )


def _centring_kernel() -> Kernel:
    first, second, products = sympy.symbols("first_total second_total products", real=True)
    y, x = sympy.symbols("y x")
    centred = sympy.Poly((y - first / count) * (x - second / count), y, x)
    return Kernel(
        "centred_products",
        "The sum of products about the means, from plain sums. One variable twice gives squares.",
        "Bankier (5.6)",
        (
            MOMENTS[0],
            Argument(first, "the sum of the first variable"),
            Argument(second, "the sum of the second"),
            Argument(products, "the sum of their products"),
        ),
        summed(centred, {y * x: products, y: first, x: second}),
        (count > 0,),
    )


def summed(term: sympy.Poly, sums: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """The sum of a polynomial over `count` units, given the sum of each of its monomials."""
    totals = {**sums, sympy.S.One: count}
    parts = {monomial: term.coeff_monomial(monomial) for monomial in totals}
    listed = sum(coefficient * monomial for monomial, coefficient in parts.items())
    require_equal(listed, term.as_expr(), "the monomials of a sum over units")
    return sympy.expand(sum(parts[monomial] * total for monomial, total in totals.items()))
