"""Weights that share a unit among its frames, so that it counts once on average."""

import sympy
from sympy import Eq, Symbol

from multiframe_symbolic.algebra.covariance import correlated, mean, variance
from multiframe_symbolic.algebra.exact import require_equal, tidy
from multiframe_symbolic.codegen.spec import Argument, Kernel, Role, real_argument
from multiframe_symbolic.method import Method, Result, Step, shown_variance

KALTON_ANDERSON = "The Kalton–Anderson estimator"
MULTIPLICITY = "The multiplicity estimator"

m, Pi, d, w, share = sympy.symbols("m Pi d w alpha", positive=True)
q = Symbol("q", integer=True)
pi = sympy.IndexedBase("pi", positive=True)

_UNIT = (
    "A unit is on m frames. Frame q draws it with the probability π_q, and d = 1/π_q.",
    "It is counted once for each sample that holds it, so no ids are needed.",
)


def _mean_count(weight: sympy.Expr) -> sympy.Expr:
    """What a unit's weights add up to on average, over its m frames, with Pi the sum of pi."""
    (drawn,) = correlated("I")
    term = tidy(mean(weight * drawn).xreplace({mean(drawn): pi[q], d: 1 / pi[q]}))
    chance = Symbol("chance")
    sums = {(0,): m, (1,): Pi}
    terms = sympy.Poly(term.xreplace({pi[q]: chance}), chance).terms()
    return sympy.Add(*(c * sums[power] for power, c in terms))


def _unbiased(name: str, title: str, form: sympy.Expr, free: Symbol, rule: str) -> Result:
    count = _mean_count(form)
    (solution,) = sympy.solve(count - 1, free)
    weight = form.xreplace({free: solution})
    require_equal(_mean_count(weight), sympy.S.One, f"{name} is unbiased")
    steps = (
        Step(rule, Eq(Symbol("weight"), form)),
        Step("The total is unbiased if the unit counts once on average.", Eq(count, 1)),
    )
    kernel = name.replace("-", "_")
    return Result(name, title, Eq(Symbol("weight"), weight), _UNIT, steps, kernel)


def method() -> Method:
    pooled = _unbiased(
        "kalton-anderson-weight",
        "Kalton and Anderson's weight, with Π the sum of the unit's probabilities",
        w,
        w,
        "Give the unit the same weight whichever frame draws it.",
    )
    equal = _unbiased(
        "multiplicity-weight",
        "The multiplicity weight",
        share * d,
        share,
        "Give the unit the same share of its design weight on every frame.",
    )
    (earlier,), (last,) = correlated("t_rest"), correlated("t_q")
    spread = Result(
        "variance",
        "The variance of either estimator",
        Eq(shown_variance("y"), variance(earlier + last)),
        ("The samples are independent.", "t_q is the weighted total of frame q's sample."),
        (
            Step("The weights do not depend on the samples, so t_q depends on one sample alone."),
            Step(
                "Each frame adds its own variance to that of the rest, so they all add up.",
                variance(earlier + last),
            ),
        ),
        "stratum_variance_factor",
    )
    total = Argument(
        Symbol("probability_sum", positive=True), "Over the unit's frames.", Role.POSITIVE
    )
    weight = Argument(Symbol("design_weight", positive=True), "1/probability.", Role.POSITIVE)
    count = real_argument("frame_count", "The unit's frames.", Role.POPULATION_SIZE)
    kernels = (
        Kernel(
            "kalton_anderson_weight",
            "The weight of each appearance of a unit, whichever frame drew it.",
            KALTON_ANDERSON,
            (total,),
            pooled.expression.rhs.xreplace({Pi: total.symbol}),
        ),
        Kernel(
            "multiplicity_weight",
            "A design weight shared equally among the frames that hold the unit.",
            MULTIPLICITY,
            (weight, count),
            equal.expression.rhs.xreplace({d: weight.symbol, m: count.symbol}),
            (count.symbol >= 1,),
        ),
    )
    return Method(
        "multiplicity",
        "The multiplicity and Kalton–Anderson estimators",
        f"{KALTON_ANDERSON}; {MULTIPLICITY}",
        "Fixed weights that are unbiased for any number of frames, and serve every variable.",
        (pooled, equal, spread),
        kernels,
    )
