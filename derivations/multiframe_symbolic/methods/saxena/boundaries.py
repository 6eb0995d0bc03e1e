"""What planning needs beyond the paper: the variance at any fractions, and its inverse.

These hold on the boundary too, and with the finite-population correction switched on by k = 1.
"""

from dataclasses import dataclass
from functools import cache

import sympy

from multiframe_symbolic.algebra.exact import require_equal
from multiframe_symbolic.method import Result, Step
from multiframe_symbolic.methods.saxena.lagrange import FRACTIONS, L_A, L_B, loads
from multiframe_symbolic.methods.saxena.notation import (
    K_5,
    K_6,
    WEIGHTS,
    Chapter,
    F,
    M,
    equation,
    f_A,
    f_B,
    p,
    positive,
    q,
    solved,
    squares,
)
from multiframe_symbolic.methods.saxena.post_strata import approximate_variance

k, D = positive("k D")
z_A, z_B, t = positive("z_A z_B t")
UNSAMPLED = {z_A: 1 - k * f_A, z_B: 1 - k * f_B}


@cache
def _at_any_weight() -> sympy.Expr:
    short = (L_A * z_A / f_A + L_B * z_B / f_B).xreplace(loads()).subs(q, 1 - p)
    sums = {K_5: squares("a", 1), M: squares("ab", 1), K_6: squares("b", 1)}
    for switch in (0, 1):
        full = approximate_variance(1, bool(switch)).xreplace(FRACTIONS)
        require_equal(
            short.xreplace(UNSAMPLED).xreplace({k: switch, **sums}),
            full.xreplace(dict.fromkeys(WEIGHTS.values(), p)),
            f"the variance at k = {switch}",
        )
    return short


@cache
def best_weight() -> sympy.Expr:
    return solved(_at_any_weight().diff(p), p)


@cache
def variance_factors() -> dict[sympy.Symbol, sympy.Expr]:
    """What multiplies each of the three sums at the best weight."""
    least = _at_any_weight().subs(p, best_weight())
    return {total: sympy.factor(least.diff(total)) for total in (K_5, M, K_6)}


def least_variance() -> sympy.Expr:
    return sympy.Add(*(total * factor for total, factor in variance_factors().items()))


@dataclass(frozen=True)
class Quadratic:
    """square·t² − linear·t − constant = 0, where t is f_B/z_B."""

    square: sympy.Expr
    linear: sympy.Expr
    constant: sympy.Expr


@cache
def target_quadratic() -> Quadratic:
    """The variance meets a target, of which D is left once frame A's own domain is served."""
    rest = (least_variance() - K_5 * variance_factors()[K_5]).subs(f_B, t * z_B)
    numerator, _ = sympy.factor(D - rest).as_numer_denom()
    square, linear, constant = sympy.Poly(numerator, t).all_coeffs()
    sign = sympy.sign(square)
    return Quadratic(sign * square, sympy.collect(-sign * linear, z_A), -sign * constant)


def fraction_roots(square: sympy.Expr, linear: sympy.Expr, constant: sympy.Expr) -> sympy.Tuple:
    """f_B at the positive root, in the forms to use where `linear` is positive and negative."""
    root = sympy.sqrt(linear**2 + 4 * square * constant)
    return sympy.Tuple(
        (linear + root) / (2 * square + k * (linear + root)),
        2 * constant / (root - linear + 2 * k * constant),
    )


def chapter() -> Chapter:
    a, b, c = positive("a b c")
    for fraction in fraction_roots(a, b, c):
        odds = fraction / (1 - k * fraction)
        require_equal(a * odds**2 - b * odds, c, "the root of the quadratic")
    quadratic = target_quadratic()
    variance = Result(
        "planned-variance",
        "The variance at any sampling fractions, with the best weight",
        equation(F, least_variance()),
        ("z is 1 − k·f. k is 1 with the finite-population correction, and 0 without it.",),
        (
            Step("With the correction kept, (5) is", equation(F, _at_any_weight())),
            Step("This is a convex quadratic in p, least at", equation(p, best_weight())),
            Step(
                "For k = 0 each term is convex in the fractions, and the cost is linear. So if "
                "the optimum puts a size above its frame, the best design has it at the cap."
            ),
        ),
        kernel="planned_variance",
        drops="the randomness of the counts, as (5) does",
    )
    inverse = Result(
        "second-fraction",
        "The second frame's fraction that meets a variance",
        equation(f_B, fraction_roots(a, b, c)[0]),
        ("The units on frame A alone leave some of the variance: D = F − K_5·z_A/f_A > 0.",),
        (
            Step(
                "Set the variance to F and write t for f_B/z_B. That is a·t² − b·t − c = 0, with "
                "a, b and c equal to",
                sympy.Tuple(quadratic.square, quadratic.linear, quadratic.constant),
            ),
            Step("Neither a nor c is negative, so at most one root is positive."),
        ),
        kernel="second_fraction_for_variance",
    )
    return Chapter((variance, inverse), {})
