"""Where raking ends: the product form, the minimum (3.7), and the limit's linearization."""

import sympy

from multiframe_symbolic.algebra.exact import require_equal
from multiframe_symbolic.method import DerivationError, Result, Step
from multiframe_symbolic.methods.raking import step

CONVERGES = (
    "Cited, not proved here (Ireland and Kullback 1968, as Bankier extends it): raking converges "
    "when every cell holds a sampled unit. With empty cells, as in Bankier's own example, the "
    "lemma does not apply, and the result holds if the weights converge to values above zero."
)


def minimum() -> Result:
    fit, start, earlier, factor = sympy.symbols("Xhat_c X0_c A a", positive=True)
    multipliers = sympy.Symbol("mu", real=True)
    # A cell is in one constraint of each frame, so it meets their multipliers as one sum.
    lagrangian = fit * sympy.log(fit / start) - multipliers * fit
    stationary = sympy.expand_log(sympy.diff(lagrangian, fit))
    at_limit = sympy.expand_log(stationary.xreplace({fit: start * earlier * factor}))
    needed = sympy.expand(at_limit + multipliers)
    # The induction on the frames: a further factor adds to the sum a term of its own margin alone.
    if needed - needed.xreplace({factor: 1}) != sympy.log(factor) or needed.has(start):
        raise DerivationError("the product form does not meet the Lagrange conditions of (3.7)")
    curvature = sympy.diff(lagrangian, fit, 2)
    if not curvature.is_positive:
        raise DerivationError("the objective (3.7) is not convex")
    f, t = sympy.symbols("f t", integer=True, positive=True)
    product = start * sympy.Product(sympy.IndexedBase("a")[f], (f, 1, t))
    return Result(
        "limit",
        "Converged raking minimizes (3.7)",
        sympy.Eq(fit, product),
        (CONVERGES, "Every starting estimate is above zero."),
        (
            Step(
                "A step multiplies all the cells of a margin by one factor. So every iterate, and "
                "the limit, is the start times one factor for the cell's margin on each frame."
            ),
            Step(
                "With μ the sum of the multipliers of the cell's margins, the Lagrangian of (3.7) "
                "is stationary where",
                sympy.Eq(stationary, 0),
            ),
            Step(
                "The product form meets this in every cell, since a factor a, after factors with "
                "product A, needs only the multiplier log a for its own margin.",
                sympy.Eq(multipliers, needed),
            ),
            Step("The second derivative is positive, so this is the one minimum.", curvature),
        ),
    )


def check_by_implicit_function(claimed: sympy.Lambda) -> None:
    """On a 2 × 2 table, solve the margin constraints for how θ moves, and compare."""
    start, ys = sympy.symbols("d:4", positive=True), sympy.symbols("y:4")
    # One column has no factor of its own: the other three margins fix its total.
    a, b, c = factors = sympy.symbols("a b c", positive=True)
    member = sympy.Matrix([[1, 0, 1], [1, 0, 0], [0, 1, 1], [0, 1, 0]])
    final = sympy.Matrix([d * g for d, g in zip(start, (a * c, a, b * c, b), strict=True)])
    point = dict(zip((*start, *factors), map(sympy.Integer, (2, 3, 5, 7, 2, 3, 4)), strict=True))
    xs, y = sympy.diag(3, 1, 4, 2), sympy.Matrix(ys)
    margins, total, w = member.T * xs * final, y.T * final, sympy.diag(*final.xreplace(point))
    by_start, by_factor = (margins.jacobian(z).xreplace(point) for z in (start, factors))
    slopes = total.jacobian(start) - total.jacobian(factors) * by_factor.inv() * by_start
    fitted = member * (member.T * w * xs * member).inv() * member.T * w * y
    for i, d in enumerate(start):
        formula = claimed(point[d], w[i, i], ys[i], xs[i, i], fitted[i])
        require_equal(slopes[i].xreplace(point), formula, "the derivative of converged raking")


def linearization() -> Result:
    start = sympy.Symbol("d_i", positive=True)
    y, x, slope, own, others = sympy.symbols("y_i x_i B_i theta theta_others", real=True)
    final = start * sympy.exp(own + others)
    term = final * (y - slope * x)
    w = sympy.Symbol("w_i")
    by_factor = sympy.powsimp(w * sympy.diff(term, own) / final)
    by_start = sympy.powsimp(w * sympy.diff(term, start) / final)
    check_by_implicit_function(sympy.Lambda((start, w, y, x, slope), by_start))
    unmoved = step.derivative().xreplace({step.weighted: 0, step.fitted: step.target})
    require_equal(unmoved, step.value, "the limit's residual under one more step")
    return Result(
        "limit-linearization",
        "The linearized variable of converged raking",
        by_start,
        (CONVERGES,),
        (
            Step(
                "The final weight w is the starting weight d times exp θ for each of its margins. "
                "The margins are met, so the total differs only by a constant from the sum of this "
                "term, for any B that is a sum of one number for each of the unit's margins.",
                term,
            ),
            Step(
                "Choose B so that the derivative with respect to each θ, which is the sum of this "
                "over that margin, is zero.",
                by_factor,
            ),
            Step(
                "The movement of θ then has no effect, so the derivative by d is the result below. "
                "On a 2 × 2 table it is checked by differentiating the constraints implicitly."
            ),
            Step(
                "No further step of the recursion changes a residual whose margins are all zero, "
                "so this is the recursion's fixed point."
            ),
        ),
        drops="terms of second and higher order in the errors of the estimated totals",
    )
