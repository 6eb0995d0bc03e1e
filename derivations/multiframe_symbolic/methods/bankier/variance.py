"""The Horvitz-Thompson variance (2.3) and its unbiased estimator (2.4), for t frames."""

import sympy

from multiframe_symbolic.algebra.exact import tidy
from multiframe_symbolic.codegen.spec import Argument, Kernel, Role
from multiframe_symbolic.method import Result, Step, shown_variance
from multiframe_symbolic.methods.bankier.probabilities import (
    DESIGN,
    dependence,
    missed,
    pair_covariance,
)

count, mean, squares = sympy.symbols("count mean squares", real=True)
inclusion, exclusion = sympy.symbols("inclusion exclusion", real=True)

MOMENTS = (
    Argument(count, "the units in the cell", Role.POPULATION_SIZE),
    Argument(mean, "their mean"),
    Argument(squares, "their sum of squares about that mean", Role.VARIANCE),
)

pi_c, q_c, pi_d, q_d, r_cd = sympy.symbols("pi_c Q_c pi_d Q_d r_cd")
"""For units of cells c and d: the chances of being in some sample and in none, and r."""

# The estimator is Σ I_i y_i/π_i, and an indicator is its own square.
OWN_TERM = sympy.cancel((pi_c - pi_c**2).subs(pi_c**2, pi_c * (1 - q_c)) / pi_c**2)
PAIR_TERM = pair_covariance(q_c, q_d, r_cd) / (pi_c * pi_d)
JOINT = pi_c * pi_d + pair_covariance(q_c, q_d, r_cd)

# A term is in the sample with its own probability, so it is estimated by dividing by that.
OWN_ESTIMATE = OWN_TERM / pi_c
PAIR_ESTIMATE = PAIR_TERM / JOINT


def _by_cells(own: sympy.Expr, pair: sympy.Expr, square: str, total: str) -> sympy.Expr:
    """Σ over pairs i ≠ j is Σ over pairs of cell totals, less the squares that this takes in."""
    c, d, cells = sympy.symbols("c d C", integer=True, positive=True)
    pi, q, r, sums, totals = (sympy.IndexedBase(name) for name in ("pi", "Q", "r", square, total))
    across = {pi_c: pi[c], q_c: q[c], pi_d: pi[d], q_d: q[d], r_cd: r[c, d]}
    within = {**across, pi_d: pi[c], q_d: q[c], r_cd: r[c, c]}
    return sympy.Sum((own - pair).xreplace(within) * sums[c], (c, 1, cells)) + sympy.Sum(
        pair.xreplace(across) * totals[c] * totals[d], (c, 1, cells), (d, 1, cells)
    )


def variance() -> Result:
    return Result(
        "variance",
        "The variance of the Horvitz-Thompson total on distinct units, (2.3) for t frames",
        sympy.Eq(shown_variance("Y_HT"), _by_cells(OWN_TERM, PAIR_TERM, "T", "Y"), evaluate=False),
        (*DESIGN, "Every unit has a chance above zero of being sampled."),
        (
            Step(
                "The estimator is Σ I_i y_i/π_i, where I_i is 1 if unit i is in any sample. It is "
                "unbiased because E(I_i) = π_i. A cell holds the units that share a stratum on "
                "every frame. For a unit of cell c, y_i² has in the variance the coefficient",
                OWN_TERM,
            ),
            Step("For i ≠ j in cells c and d, y_i y_j has the coefficient", PAIR_TERM),
            Step(
                "Both depend on the cells alone, so the sum needs only each cell's total Y and "
                "sum of squares T."
            ),
        ),
    )


def estimator() -> tuple[Result, tuple[Kernel, ...]]:
    result = Result(
        "variance-estimator",
        "An unbiased estimator of that variance, (2.4) for t frames",
        sympy.Eq(
            sympy.Symbol("v"), _by_cells(OWN_ESTIMATE, PAIR_ESTIMATE, "t", "y"), evaluate=False
        ),
        (*DESIGN, "Every pair of units has a chance above zero of being sampled together."),
        (
            Step("A unit is sampled with chance π, so its y² gets the coefficient", OWN_ESTIMATE),
            Step("A pair is sampled with chance π_ij, so its product gets", PAIR_ESTIMATE),
            Step(
                "Each term then has the expectation that it has in the variance. Here y and t are "
                "a cell's sample total and sum of squares. Pairs of cells that share no stratum "
                "have r = 0, and are never visited."
            ),
        ),
        kernel="ht_pair_coefficient",
    )
    return result, (_pair_kernel(), _cell_kernel())


def _pair_kernel() -> Kernel:
    first, second, shared = sympy.symbols("first_odds second_odds dependence", real=True)
    by_odds = {q_c: first * pi_c, q_d: second * pi_d, r_cd: shared}
    return Kernel(
        "ht_pair_coefficient",
        "What multiplies the product of two sampled units' y/π in the variance estimate.",
        "Bankier (2.4)",
        (
            Argument(first, "(1 - π)/π, the odds that one unit is in no sample", Role.POSITIVE),
            Argument(second, "the same for the other unit", Role.POSITIVE),
            Argument(shared, "pair_dependence, over the strata that they share", Role.FRACTION),
        ),
        tidy((pi_c * pi_d * PAIR_ESTIMATE).xreplace(by_odds)),
        (
            *(symbol >= 0 for symbol in (first, second, shared)),
            shared <= 1,
            tidy(JOINT.xreplace(by_odds) / (pi_c * pi_d)) > 0,
        ),
        most_ulps=6,
    )


def _cell_kernel() -> Kernel:
    coefficient = sympy.Symbol("pair_coefficient", real=True)
    own = (pi_c**2 * OWN_ESTIMATE).xreplace({q_c: exclusion})
    total, raw_squares = count * mean, squares + count * mean**2
    return Kernel(
        "ht_cell_variance_estimate",
        "The terms of the variance estimate that one cell's sampled units give by themselves.",
        "Bankier (2.4)",
        (
            Argument(count, "the distinct units sampled in the cell", Role.POPULATION_SIZE),
            Argument(mean, "their mean of y/π"),
            Argument(squares, "their sum of squares of y/π about that mean", Role.VARIANCE),
            Argument(exclusion, "1 - π, a unit's chance of being in no sample", Role.FRACTION),
            Argument(coefficient, "ht_pair_coefficient for two units of this cell"),
        ),
        (own - coefficient) * raw_squares + coefficient * total**2,
        (count >= 0, squares >= 0, exclusion >= 0, exclusion <= 1),
        stable=(own - coefficient) * squares + count * mean**2 * (own + (count - 1) * coefficient),
    )


def two_frame_names() -> dict[str, sympy.Lambda]:
    """The coefficients at t = 2, which an audit file can hold against the printed ones."""
    first, second = sympy.symbols("N_A n_A N_B n_B"), sympy.symbols("M_A m_A M_B m_B")
    same_a, same_b = sympy.symbols("same_A same_B")
    q, q2 = (missed(1, *sizes[:2]) * missed(1, *sizes[2:]) for sizes in (first, second))
    r = 1 - (1 - same_a * dependence(*first[:2])) * (1 - same_b * dependence(*first[2:]))
    across = {pi_c: 1 - q, q_c: q, pi_d: 1 - q2, q_d: q2, r_cd: r}
    within = {**across, pi_d: 1 - q, q_d: q, r_cd: r.xreplace({same_a: 1, same_b: 1})}
    pair = (*first, *second, same_a, same_b)
    return {
        "square_coefficient": sympy.Lambda(first, (OWN_TERM - PAIR_TERM).xreplace(within)),
        "product_coefficient": sympy.Lambda(pair, PAIR_TERM.xreplace(across)),
        "sample_square_coefficient": sympy.Lambda(
            first, (OWN_ESTIMATE - PAIR_ESTIMATE).xreplace(within)
        ),
        "sample_product_coefficient": sympy.Lambda(pair, PAIR_ESTIMATE.xreplace(across)),
    }
