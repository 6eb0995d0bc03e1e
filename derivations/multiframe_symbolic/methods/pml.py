"""Skinner and Rao's estimator: three domain means, and an overlap size by pseudo-likelihood."""

import sympy
from sympy import Eq, Symbol, log, sqrt

from multiframe_symbolic.algebra.covariance import correlated, variance
from multiframe_symbolic.algebra.exact import require_equal, tidy
from multiframe_symbolic.algebra.optimize import minimize
from multiframe_symbolic.codegen.spec import MOST_ULPS, Kernel, Role, pin, real_argument
from multiframe_symbolic.method import Method, Result, Step

SOURCE = "Skinner and Rao's pseudo maximum likelihood estimator"

N_A, N_B, N_a, N_b = sympy.symbols("N_A N_B N_a N_b", positive=True)
x, gamma, phi, m_a, m_b, m_ab = sympy.symbols("x gamma phi m_a m_b m_ab", real=True)
(n_ab,), (n_ba,) = correlated("n_ab", group="frame A"), correlated("n_ba", group="frame B")

TOTAL = (N_A - x) * m_a + (N_B - x) * m_b + x * m_ab

_DESIGN = (
    "The frames' sizes N_A and N_B are known, and their samples are independent.",
    "n_ab and n_ba are the two samples' unbiased estimates of the overlap's size.",
)
_FIRST_ORDER = "the terms of the Taylor series beyond the first, among them the error in γ"


def _binomial(frame: sympy.Expr, overlap: sympy.Expr) -> sympy.Expr:
    """The log-likelihood of x, had a census of the frame found this overlap."""
    return overlap * log(x / frame) + (frame - overlap) * log(1 - x / frame)


def method() -> Method:
    likelihood = gamma * _binomial(N_A, n_ab) + (1 - gamma) * _binomial(N_B, n_ba)
    score = tidy(likelihood.diff(x) * x * (1 - x / N_A) * (1 - x / N_B))
    a, b, c = (tidy(term) for term in sympy.Poly(sympy.expand(score), x).all_coeffs())
    r = Symbol("r", positive=True)
    remainder = tidy(score.xreplace({x: 2 * c / (r - b)}) * (r - b) ** 2)
    require_equal(
        remainder, c * (r**2 - (b**2 - 4 * a * c)), "x is a root if r² is the discriminant"
    )
    root = 2 * c / (sqrt(b**2 - 4 * a * c) - b)

    by_frame = gamma * (n_ab - x) * (1 - x / N_B) + (1 - gamma) * (n_ba - x) * (1 - x / N_A)
    require_equal(score, by_frame, "the score, frame by frame")
    at_end = sympy.factor(score.xreplace({x: N_A}))

    slope_a, slope_b = (tidy(-score.diff(count) / score.diff(x)) for count in (n_ab, n_ba))
    swap = {N_A: N_B, N_B: N_A, n_ab: n_ba, n_ba: n_ab, gamma: 1 - gamma}
    require_equal(slope_a.xreplace(swap), slope_b, "the slopes mirror each other")
    agreed = {n_ab: x, n_ba: x}
    share = tidy(slope_a.xreplace(agreed))
    require_equal(share + slope_b.xreplace(agreed), sympy.S.One, "the slopes sum to 1")
    best_share = minimize(variance(phi * n_ab + (1 - phi) * n_ba), phi).weights[phi]
    equation = sympy.numer(sympy.together(share - phi))
    best = tidy((-equation.subs(gamma, 0) / equation.diff(gamma)).xreplace({phi: best_share}))
    require_equal(share.xreplace({gamma: best}), best_share, "the best gamma")
    # Each sample estimates its own frame's rest, so N_A − x and N_B − x get their own names.
    odds = tidy(best / (1 - best) * (N_B - x) / (N_A - x)) * N_a / N_b
    weight = tidy(odds / (1 + odds))
    require_equal(weight.xreplace({N_a: N_A - x, N_b: N_B - x}), best, "gamma by domains")

    results = (
        Result(
            "overlap-size",
            "The overlap's size",
            Eq(x, root),
            (*_DESIGN, "0 ≤ γ ≤ 1, and neither estimate exceeds its own frame's size."),
            (
                Step("Weight the two samples' pseudo-likelihoods.", likelihood),
                Step("Set the derivative to zero and clear its denominators.", Eq(by_frame, 0)),
                Step(
                    "This convex quadratic is not negative at x = 0. If A is the smaller frame (or "
                    "else by symmetry), it is not positive at the largest overlap, x = N_A:",
                    at_end,
                ),
                Step("So the likelihood rises up to the smaller root, and falls after it.", root),
            ),
            "pml_overlap_size",
        ),
        Result(
            "size-weight",
            "The γ that gives x the least variance",
            Eq(gamma, weight),
            (*_DESIGN, "N_a = N_A − x and N_b = N_B − x are positive."),
            (
                Step("Differentiate the quadratic implicitly by n_ab.", slope_a),
                Step("At n_ab = n_ba = x the two slopes sum to 1.", Eq(phi, share)),
                Step("Minimize Var(φ·n_ab + (1 − φ)·n_ba), and solve for γ.", Eq(phi, best_share)),
            ),
            "pml_size_weight",
            _FIRST_ORDER,
        ),
        Result(
            "linearization",
            "How the total moves with the first sample's overlap size, through x",
            Eq(Symbol("z"), TOTAL.diff(x) * slope_a),
            (*_DESIGN, "m_a, m_b and m_ab are the domains' means; m_ab pools the samples by n/N."),
            (
                Step("The estimator.", Eq(Symbol("y"), TOTAL)),
                Step(
                    "Each mean is a ratio times a size. That part is derived on the page of ratios."
                ),
                Step("A sampled unit of the overlap also moves x, by this slope.", slope_a),
                Step("And x moves the total.", TOTAL.diff(x)),
            ),
            "pml_overlap_slope",
            _FIRST_ORDER,
        ),
    )
    names = {"n_ab": n_ab, "n_ba": n_ba, "y_pml": TOTAL, "pml_score": score, "pml_size": root}
    return Method(
        "pml",
        "The pseudo maximum likelihood estimator",
        SOURCE,
        "One set of weights for every variable, which reproduces both frames' known sizes.",
        results,
        _kernels(root, slope_a, weight),
        names,
    )


def _kernels(root: sympy.Expr, slope: sympy.Expr, weight: sympy.Expr) -> tuple[Kernel, ...]:
    described = {
        N_A: ("size_a", "The units on frame A.", Role.POPULATION_SIZE),
        N_B: ("size_b", "The units on frame B.", Role.POPULATION_SIZE),
        N_a: ("only_a", "A's estimate of the units on A alone.", Role.POPULATION_SIZE),
        N_b: ("only_b", "B's estimate of the units on B alone.", Role.POPULATION_SIZE),
        variance(n_ab): ("variance_overlap_a", "Of A's estimated overlap size.", Role.VARIANCE),
        variance(n_ba): ("variance_overlap_b", "Of B's estimated overlap size.", Role.VARIANCE),
        n_ab: ("overlap_a", "A's estimate of the overlap's size.", Role.SAMPLE_SIZE),
        n_ba: ("overlap_b", "B's estimate of the overlap's size.", Role.SAMPLE_SIZE),
        gamma: ("size_weight", "The weight gamma on A's pseudo-likelihood.", Role.FRACTION),
        x: ("overlap_size", "The result of pml_overlap_size.", Role.SAMPLE_SIZE),
        m_a: ("mean_only_a", "The mean of the units on A alone.", Role.REAL),
        m_b: ("mean_only_b", "The mean of the units on B alone.", Role.REAL),
        m_ab: ("mean_overlap", "The mean of the overlap.", Role.REAL),
    }
    arguments = {
        old: real_argument(name, doc, role) for old, (name, doc, role) in described.items()
    }
    names = {old: new.symbol for old, new in arguments.items()}
    A, B, g, a, b, size = (names[old] for old in (N_A, N_B, gamma, n_ab, n_ba, x))
    v_a, v_b = names[variance(n_ab)], names[variance(n_ba)]
    sizes = (A > 0, B > 0, a > 0, b > 0, g >= 0, g <= 1)

    def kernel(
        name: str,
        summary: str,
        formula: sympy.Expr,
        stable: sympy.Expr,
        *domain: sympy.Basic,
        ulps: int = MOST_ULPS,
    ) -> Kernel:
        used = tuple(argument for old, argument in arguments.items() if formula.has(old))
        return Kernel(
            name, summary, SOURCE, used, formula.xreplace(names), domain, stable, most_ulps=ulps
        )

    # The discriminant as a square plus a product, which does not cancel at a double root.
    spare = pin(g * (B - a) / B + (1 - g) * (A - b) / A, "spare")
    square = spare**2 + 4 * g * (1 - g) * (a - b) * (A - B) / (A * B)
    linear = 1 + g * a / B + (1 - g) * b / A
    fall = g * (pin(B - size) + pin(a - size)) / B + (1 - g) * (pin(A - size) + pin(b - size)) / A
    first, second = names[N_a] * B * v_b, names[N_b] * A * v_a
    return (
        kernel(
            "pml_size_weight",
            "The weight on frame A that estimates the overlap's size best.",
            weight,
            first / (first + second),
            *(names[old] > 0 for old in (N_A, N_B, N_a, N_b)),
            *(v_a >= 0, v_b >= 0, v_a + v_b > 0),
        ),
        kernel(
            "pml_overlap_size",
            "The pseudo maximum likelihood estimate of the overlap's size.",
            root,
            2 * (g * a + (1 - g) * b) / (linear + sqrt(square)),
            *sizes,
            square >= 0,
            ulps=8,
        ),
        kernel(
            "pml_overlap_slope",
            "The derivative of that size by A's estimate. Swap the frames for B's.",
            slope,
            g * (B - size) / (B * fall),
            *sizes,
            size > 0,
            size <= A,
            size <= B,
            g * (B + a - 2 * size) / B + (1 - g) * (A + b - 2 * size) / A > 0,
        ),
        kernel(
            "pml_total_slope",
            "The derivative of the estimated total by the overlap's size.",
            TOTAL.diff(x),
            None,
        ),
    )
