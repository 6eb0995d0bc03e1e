"""Ratio and raking estimators on distinct units, linearized by differentiation."""

import sympy

from multiframe_symbolic.algebra.exact import require_equal
from multiframe_symbolic.codegen.spec import Argument, Kernel, Role, pin
from multiframe_symbolic.method import Method, Result, Step
from multiframe_symbolic.methods.bankier.margin_form import summed
from multiframe_symbolic.methods.bankier.variance import count, squares
from multiframe_symbolic.methods.raking import chain, limit, step

DROPS = "terms of second and higher order in the errors of the estimated totals"
POSITIVE = ("The sample's estimate of every known total is above zero.",)

y, x = sympy.symbols("y_i x_i")


def method() -> Method:
    _check_chain_rule()
    u, totals = sympy.Symbol("u_i"), sympy.symbols("Y X")
    recursion, new_total, new_squares = _recursion()
    return Method(
        "raking",
        "Ratio and raking estimators on distinct units",
        "Bankier, sections 3 and 6",
        "Known totals of an auxiliary variable x adjust the Horvitz-Thompson weights. The "
        "estimator's derivative with respect to a unit's starting weight is its linearized "
        "variable, and the variance is that of this variable's Horvitz-Thompson total.",
        (
            _ratio("separate-ratio", "(3.1)", "the unit's cell", *sympy.symbols("Y_c X_c")),
            _ratio("combined-ratio", "(3.2)", "the whole population", *totals),
            _linearization(u),
            recursion,
            limit.minimum(),
            limit.linearization(),
        ),
        (*step.kernels(), _squares_kernel()),
        {
            "linearized": sympy.Lambda((y, x, *totals), step.at_population(y, x, *totals)),
            "linearized_total": new_total,
            "linearized_squares": new_squares,
        },
    )


def _ratio(name: str, equation: str, margin: str, ys: sympy.Expr, xs: sympy.Expr) -> Result:
    return Result(
        name,
        f"The linearized variable of the {name.replace('-', ' ')} estimator {equation}",
        step.at_population(y, x, ys, xs),
        POSITIVE,
        (
            Step(
                f"The estimator is one raking step, whose margin g is {margin}. X_g is the known "
                "total of x there, and Σ w_i·x_i its estimate. The weight w_i becomes",
                step.in_letters(step.RAKED_WEIGHT),
            ),
            Step(
                "Differentiate the total of y with respect to w_i. Ŷ_g is the margin's Σ w_i·y_i.",
                step.in_letters(
                    step.derivative().xreplace(
                        {step.value: y, step.weighted: sympy.Symbol("Yhat_g")}
                    )
                ),
            ),
            Step("Put each estimated total at its expectation."),
        ),
        kernel="raking_linearization",
        drops=DROPS,
    )


def _linearization(u: sympy.Symbol) -> Result:
    return Result(
        "linearization",
        "The linearized variable of p raking steps, (3.5) and (3.6)",
        step.at_population(u, x, *sympy.symbols("U_g X_g")),
        POSITIVE,
        (
            Step(
                "A step scales the weight w_i by the known total of x in the unit's margin g, over "
                "its estimate Σ w_i·x_i. Units in no margin of that step keep their weight.",
                step.in_letters(step.RAKED_WEIGHT),
            ),
            Step(
                "Let u_i be the derivative of the final total by the unit's weight after the step. "
                "After the last step it is y_i. With Û_g the margin's Σ w_i·u_i, the derivative by "
                "the weight before the step is",
                step.in_letters(step.derivative()),
            ),
            Step(
                "By the chain rule this holds back through any number of steps, on any number of "
                "frames, in any order. Two steps on a 2 × 2 table are checked against the "
                "derivative of the whole map."
            ),
            Step(
                "A sample's variance estimate uses this derivative as it stands. For the design "
                "variance every margin is at its expectation, so each step takes away a ratio. "
                "For the total of a domain, set y to zero outside it before the first step back."
            ),
        ),
        kernel="raking_linearization",
        drops=DROPS,
    )


def _recursion() -> tuple[Result, sympy.Lambda, sympy.Lambda]:
    total, raw, ratio, cell_count = sympy.symbols("U T R N")
    residual = step.at_population(y, sympy.S.One, ratio, sympy.S.One)
    new_total, new_squares = (
        summed(sympy.Poly(residual**power, y), {y**2: raw, y: total}).xreplace({count: cell_count})
        for power in (1, 2)
    )
    require_equal(
        new_squares - new_total**2 / cell_count,
        raw - total**2 / cell_count,
        "a cell's centred squares under a raking step",
    )
    result = Result(
        "recursion",
        "A cell's sum of squares and total, one step back: (6.1) to (6.4)",
        sympy.Eq(sympy.Symbol("Tprime"), new_squares),
        ("x is 1 for every unit, so the known totals are counts.",),
        (
            Step("A step takes its margin's mean R from every unit of the cell.", residual),
            Step(
                "Summed over the cell's N units, whose total is U, this is",
                sympy.Eq(sympy.Symbol("Uprime"), new_total),
            ),
            Step("Square it before summing, and write T for the cell's sum of squares."),
            Step(
                "The squares about the cell's mean are the same before and after, so the kernels "
                "carry those and lose no digits."
            ),
        ),
        kernel="raking_linearization",
    )
    return (
        result,
        sympy.Lambda((total, cell_count, ratio), new_total),
        sympy.Lambda((raw, total, cell_count, ratio), new_squares),
    )


def _squares_kernel() -> Kernel:
    cross, auxiliary, scale, slope = sympy.symbols("cross auxiliary_squares scale slope", real=True)
    residual = sympy.Poly((scale * y - slope * x) ** 2, y, x)
    return Kernel(
        "residual_squares",
        "The centred sum of squares of scale·y - slope·x, a linearized variable within one cell.",
        "Bankier (6.1), (6.3), for any x",
        (
            Argument(squares, "the centred sum of squares of y", Role.VARIANCE),
            Argument(cross, "the centred sum of products of y and x", Role.COVARIANCE),
            Argument(auxiliary, "the centred sum of squares of x", Role.VARIANCE),
            Argument(scale, "what multiplies y"),
            Argument(slope, "what multiplies x"),
        ),
        summed(residual, {y**2: squares, y * x: cross, x**2: auxiliary}),
        (squares >= 0, auxiliary >= 0),
        stable=scale * pin(scale * squares - slope * cross)
        + slope * pin(slope * auxiliary - scale * cross),
        most_ulps=5,
    )


def _check_chain_rule() -> None:
    """Rake the rows and then one column, with any y and x, and differentiate it all at once."""
    start, ys, xs = (sympy.symbols(f"{name}:4") for name in "wyx")
    steps = [(0, 0, 1, 1), (0, None, 0, None)]
    final = chain.raked_weights(start, xs, xs, steps)[-1]
    total = sum(weight * value for weight, value in zip(final, ys, strict=True))
    ones = dict.fromkeys(start, sympy.S.One)
    derived = chain.linearized(ys, list(ones.values()), xs, xs, steps)
    for weight, expected in zip(start, derived, strict=True):
        require_equal(sympy.diff(total, weight).xreplace(ones), expected, "the chain rule")
