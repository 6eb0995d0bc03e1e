"""Two independent estimates of the overlap, mixed by one weight."""

import sympy
from sympy import Eq, Symbol

from multiframe_symbolic.algebra.covariance import correlated, covariance, variance
from multiframe_symbolic.algebra.estimator import derive_estimator
from multiframe_symbolic.algebra.exact import require_equal, tidy
from multiframe_symbolic.codegen.spec import MOST_ULPS, Kernel, Role, pin, real_argument
from multiframe_symbolic.method import Method, Result, Step, shown_variance

SOURCE = "Hartley (1962); Bosecker and Ford (1976), Appendices A to D; Armstrong (1979), Appendix 1"

only_a, overlap_a = correlated("y_a", "y_ab", group="frame A")
only_b, overlap_b = correlated("y_b", "y_ba", group="frame B")
p, Y_a, Y_ab, Y_b = sympy.symbols("p Y_a Y_ab Y_b", real=True)

ESTIMATOR = only_a + p * overlap_a + (1 - p) * overlap_b + only_b
TOTALS = {only_a: Y_a, overlap_a: Y_ab, overlap_b: Y_ab, only_b: Y_b}

_DESIGN = (
    "The samples of frames A and B are independent.",
    "A's sample gives y_a (units on A alone) and y_ab (the overlap); B's gives y_b and y_ba.",
    "Each of the four is unbiased for its domain's total: Y_a, Y_ab, Y_b and again Y_ab.",
    "p weights frame A's estimate of the overlap. Bosecker and Ford, and Armstrong, call that q: "
    "their p weights the list, which is frame B.",
)
_SPREAD = "Var(y_ab) + Var(y_ba) > 0."


def _fixed_weight(name: str, title: str, weight: sympy.Expr, kernel: str) -> Result:
    estimator = ESTIMATOR.subs(p, weight)
    derived = derive_estimator(estimator, TOTALS)
    require_equal(derived.target, Y_a + Y_ab + Y_b, f"{name} is unbiased")
    steps = (
        Step("The estimator.", Eq(Symbol("y"), estimator)),
        Step(
            "Its mean is the population's total, so it is unbiased.",
            Eq(Symbol("Y"), derived.target),
        ),
        Step("Covariance is bilinear, and the two samples do not covary.", derived.variance),
    )
    return Result(name, title, Eq(shown_variance("y"), derived.variance), _DESIGN, steps, kernel)


def method() -> Method:
    derived = derive_estimator(ESTIMATOR, TOTALS, [p])
    best = derived.optimum
    assert best is not None
    p_opt, curvature = best.weights[p], best.pivots[0]
    excess = curvature / 2 * (p - p_opt) ** 2
    require_equal(derived.variance - best.minimum, excess, "the excess over the minimum")

    # A complete area frame is frame A with nothing outside it. The papers weight the list.
    complete = derive_estimator(ESTIMATOR.subs({only_b: 0, p: 1 - p}), TOTALS, [p])
    assert complete.optimum is not None
    list_weight, least = complete.optimum.weights[p], complete.optimum.minimum
    nothing_outside = {variance(only_b): 0, covariance(only_b, overlap_b): 0}
    require_equal(list_weight, 1 - p_opt.xreplace(nothing_outside), "the special case's weight")
    require_equal(least, best.minimum.xreplace(nothing_outside), "the special case's minimum")

    results = (
        _fixed_weight("variance", "Hartley's estimator", p, "hartley_variance"),
        _fixed_weight(
            "area",
            "The area estimator: p = 1, with y_b = 0 if the area frame is complete",
            sympy.S.One,
            "hartley_variance",
        ),
        _fixed_weight(
            "screening", "The screening estimator: p = 0", sympy.S.Zero, "hartley_variance"
        ),
        Result(
            "optimal-weight",
            "The weight on frame A with the least variance",
            Eq(Symbol("p_opt"), p_opt),
            (*_DESIGN, _SPREAD),
            (
                Step("Set the derivative by p to zero.", Eq(best.gradient[0], 0)),
                Step("The second derivative is positive, so this is the minimum.", curvature > 0),
            ),
            "hartley_optimal_weight",
        ),
        Result(
            "minimum-variance",
            "The variance at the optimal weight",
            Eq(shown_variance("y"), best.minimum),
            (*_DESIGN, _SPREAD),
            (
                Step("Put p_opt into the variance. It is the true optimum, not an estimate of it."),
                Step("Every other weight, 0 and 1 among them, adds a square.", excess),
            ),
            "hartley_minimum_variance",
        ),
        Result(
            "complete-frame",
            "A complete area frame with a list",
            Eq(Symbol("p_list"), list_weight),
            (*_DESIGN, _SPREAD, "Every unit is on frame A, so y_b = 0."),
            (
                Step(
                    "Write p for the list's weight, as the papers do. The variance is",
                    complete.variance,
                ),
                Step("Its minimum, which is the general one at y_b = 0.", least),
                Step("The list's weight is 1 − p_opt.", list_weight),
            ),
        ),
    )
    names = {
        **{total.name: total for total in TOTALS},
        "y_hartley": sympy.Lambda(p, ESTIMATOR),
        "hartley_variance": sympy.Lambda(p, derived.variance),
        "hartley_weight": p_opt,
        "hartley_minimum": best.minimum,
    }
    return Method(
        "hartley",
        "Area, screening and Hartley estimators",
        SOURCE,
        "Each frame's sample estimates the overlap, and one weight mixes the two estimates.",
        results,
        _kernels(derived.variance, p_opt, best.minimum),
        names,
    )


def _kernels(spread: sympy.Expr, weight: sympy.Expr, least: sympy.Expr) -> tuple[Kernel, ...]:
    mix = real_argument("overlap_weight", "The weight p on frame A's estimate.", Role.WEIGHT)
    totals = {
        only_a: real_argument("only_a", "A's estimate for the units on A alone.", Role.REAL),
        overlap_a: real_argument("overlap_a", "A's estimate for the overlap.", Role.REAL),
        only_b: real_argument("only_b", "B's estimate for the units on B alone.", Role.REAL),
        overlap_b: real_argument("overlap_b", "B's estimate for the overlap.", Role.REAL),
    }
    moments, domain = {}, []
    for frame, pair in (("a", (only_a, overlap_a)), ("b", (only_b, overlap_b))):
        for total in pair:
            name = totals[total].symbol.name
            moments[variance(total)] = real_argument(
                f"variance_{name}", f"The variance of {name}.", Role.VARIANCE
            )
            domain.append(moments[variance(total)].symbol >= 0)
        moments[covariance(*pair)] = real_argument(
            f"covariance_{frame}", f"Of only_{frame} with overlap_{frame}.", Role.COVARIANCE
        )
    symbols = {old: new.symbol for old, new in (totals | moments | {p: mix}).items()}
    overlap_spread = tidy(variance(overlap_a - overlap_b)).xreplace(symbols)

    def kernel(
        name: str,
        summary: str,
        formula: sympy.Expr,
        stable: sympy.Expr | None = None,
        ulps: int = MOST_ULPS,
    ) -> Kernel:
        named = formula.xreplace(symbols)
        used = tuple(a for a in (*totals.values(), *moments.values(), mix) if named.has(a.symbol))
        held = [relation for relation in domain if relation.free_symbols <= named.free_symbols]
        held += [] if named.has(mix.symbol) else [overlap_spread > 0]
        emitted = stable and stable.xreplace(symbols)
        return Kernel(name, summary, SOURCE, used, named, tuple(held), emitted, most_ulps=ulps)

    # The derived minimum subtracts two large numbers when one frame is far better than the other.
    v_a, v_b = variance(overlap_a), variance(overlap_b)
    c_a, c_b = covariance(only_a, overlap_a), covariance(only_b, overlap_b)
    q = pin(1 - p, "other_weight")
    by_frame = pin(variance(only_a) + p * pin(2 * c_a + p * v_a))
    by_frame += pin(variance(only_b) + q * pin(2 * c_b + q * v_b))
    gap = pin(c_a - c_b)
    best = {
        p: pin((v_b - gap) / (v_a + v_b), "weight_a"),
        q: pin((v_a + gap) / (v_a + v_b), "weight_b"),
    }
    return (
        kernel("hartley_total", "Hartley's estimate of the total.", ESTIMATOR, ulps=8),
        kernel(
            "hartley_variance",
            "The variance of Hartley's estimator at a fixed weight.",
            spread,
            by_frame,
        ),
        kernel(
            "hartley_optimal_weight",
            "Hartley's weight on frame A with the least variance. It may lie outside [0, 1].",
            weight,
            (v_b + pin(c_b - c_a)) / (v_a + v_b),
        ),
        kernel(
            "hartley_minimum_variance",
            "The variance of Hartley's estimator at its optimal weight.",
            least,
            by_frame.xreplace(best),
            ulps=8,
        ),
    )
