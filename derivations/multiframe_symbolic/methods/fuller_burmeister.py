"""Hartley's estimator plus a multiple of the difference between two estimates of a count."""

import sympy
from sympy import Eq, Symbol

from multiframe_symbolic.algebra.covariance import correlated, variance
from multiframe_symbolic.algebra.estimator import derive_estimator
from multiframe_symbolic.algebra.exact import require_equal
from multiframe_symbolic.method import Method, Result, Step, shown_variance

SOURCE = "The Fuller–Burmeister estimator"

only_a, overlap_a, size_a = correlated("y_a", "y_ab", "n_ab", group="frame A")
only_b, overlap_b, size_b = correlated("y_b", "y_ba", "n_ba", group="frame B")
p, beta_1, beta_2 = sympy.symbols("p beta_1 beta_2", real=True)
Y_a, Y_ab, Y_b, N_ab = sympy.symbols("Y_a Y_ab Y_b N_ab", real=True)

ESTIMATOR = (
    only_a + beta_1 * overlap_a + (1 - beta_1) * overlap_b + only_b + beta_2 * (size_a - size_b)
)
HARTLEY = ESTIMATOR.subs({beta_1: p, beta_2: 0})
TOTALS = {only_a: Y_a, overlap_a: Y_ab, size_a: N_ab, only_b: Y_b, overlap_b: Y_ab, size_b: N_ab}

_DESIGN = (
    "The samples of frames A and B are independent.",
    "A's sample gives y_a, y_ab and the overlap's size n_ab; B's gives y_b, y_ba and n_ba.",
    "Each is unbiased for its domain's total or size.",
)
_REGULAR = "y_ab − y_ba and n_ab − n_ba vary, and are not perfectly correlated."


def method() -> Method:
    derived = derive_estimator(ESTIMATOR, TOTALS, [beta_1, beta_2])
    require_equal(derived.target, Y_a + Y_ab + Y_b, "the estimator is unbiased")
    best = derived.optimum
    assert best is not None

    # Written in the three combinations that matter, the results fit on a line.
    s, d, e = correlated("s", "d", "e")
    meanings = {s: ESTIMATOR.subs({beta_1: 0, beta_2: 0}), d: overlap_a - overlap_b}
    meanings[e] = size_a - size_b
    short = s + beta_1 * d + beta_2 * e
    require_equal(short.xreplace(meanings), ESTIMATOR, "the short form")
    brief = derive_estimator(short, {s: Symbol("Y"), d: 0, e: 0}, [beta_1, beta_2]).optimum
    assert brief is not None
    gap = variance(s + p * d - short)
    excess = variance(s + p * d) - brief.minimum
    require_equal(excess, gap.xreplace(brief.weights), "Hartley's excess is Var(H - FB)")

    letters = (
        Step(
            "Write "
            + ", ".join(
                f"{name} = {meaning}".replace("-", "−") for name, meaning in meanings.items()
            )
            + "."
        ),
    )
    results = (
        Result(
            "variance",
            "The estimator at fixed coefficients",
            Eq(shown_variance("y_FB"), variance(short)),
            _DESIGN,
            (
                Step("The estimator.", Eq(Symbol("y_FB"), ESTIMATOR)),
                Step(
                    "Its mean is the population's total, so it is unbiased.",
                    Eq(Symbol("Y"), derived.target),
                ),
                *letters,
                Step("Covariance is bilinear.", variance(short)),
            ),
        ),
        *(
            Result(
                name,
                f"The best coefficient on the difference of the overlap's {what}",
                Eq(beta, brief.weights[beta]),
                (*_DESIGN, _REGULAR),
                (
                    *letters,
                    *(
                        Step(f"Set the derivative by β_{number} to zero.", Eq(slope, 0))
                        for number, slope in enumerate(brief.gradient, 1)
                    ),
                    Step(
                        "The Hessian is positive definite, so this is the minimum.", brief.hessian
                    ),
                ),
                "optimal_weights",
            )
            for name, beta, what in (
                ("overlap-weight", beta_1, "totals"),
                ("size-coefficient", beta_2, "sizes"),
            )
        ),
        Result(
            "beats-hartley",
            "At its optimum it is at least as precise as Hartley's estimator, at any weight p",
            shown_variance("y_FB") <= shown_variance("y_H"),
            (*_DESIGN, _REGULAR, "The coefficients are the true optimal ones, not estimates."),
            (
                *letters,
                Step("The minimum.", Eq(shown_variance("y_FB"), brief.minimum)),
                Step(
                    "At the optimal coefficients, Var(y_H) − Var(y_FB) is identically "
                    "Var(y_H − y_FB), that is",
                    gap,
                ),
                Step("A variance is not negative. It is zero only if β_1 = p and β_2 = 0."),
            ),
        ),
    )
    names = {
        **{total.name: total for total in TOTALS},
        "y_fb": ESTIMATOR,
        "y_hartley": HARTLEY,
        "fb_weight": best.weights[beta_1],
        "fb_size_coefficient": best.weights[beta_2],
        "fb_minimum": best.minimum,
    }
    summary = "The two samples' disagreement on the overlap's size corrects Hartley's estimate."
    title = "The Fuller–Burmeister estimator"
    return Method("fuller-burmeister", title, SOURCE, summary, results, (), names)
