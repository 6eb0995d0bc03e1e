"""The root of the quartic (13), as a fixed number of Newton steps that broadcast.

Put the frame with the dearer census first and write t = q/p. The quartic becomes

    near/t² + far/(1 + t)² = 1,

with near and far at least 0. The left side to the power −1/2 is concave and increasing in t (a
power mean of two linear functions), so Newton's method on it climbs to the root from any point
below. The start is a lower bound within a factor 2 of the root, and five steps leave an error below
that of rounding; the tests check this over the whole plane of near and far.
"""

import sympy

from multiframe_symbolic.algebra.exact import require_equal
from multiframe_symbolic.codegen.spec import ArrayStep, Assign, Repeat, pin
from multiframe_symbolic.methods.saxena.lagrange import quartic
from multiframe_symbolic.methods.saxena.notation import K_5, K_6, c_A, c_B, p, positive, q

NEWTON_STEPS = 5
TINY = sympy.Rational(1, 2**1000)
"""Keeps every step finite. It moves a weight by less than 1e-100."""

near, far, odds = sympy.symbols("near far odds", real=True)
_SECULAR = near / odds**2 + far / (1 + odds) ** 2


def _coefficients() -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
    """The scale of the equation, and near and far times that scale, where frame A is dearer."""
    terms = sympy.expand(quartic() / q**2)
    scale = -terms.coeff(p, 0)
    near_part = terms.coeff(q, -2).coeff(p, 2)
    far_part = sympy.factor(terms.coeff(q, 0).coeff(p, 2))
    secular = _SECULAR.xreplace({near: near_part, far: far_part})
    require_equal(
        terms.xreplace({p: 1 / (1 + odds), q: odds / (1 + odds)}),
        secular - scale,
        "the quartic in the odds",
    )
    return scale, near_part, far_part


def _start() -> sympy.Expr:
    """The larger of two lower bounds on the root t.

    Since t < 1 + t, near + far ≤ (1 + t)². And by convexity near/t² ≤ 1 − far + 2·far·t, which
    bounds t from below even where near is tiny and far is close to 1.
    """
    turning = pin(4 * far**2 * near) ** sympy.Rational(1, 3)
    room = sympy.Min(1, sympy.Max(1 - far, 0) + turning)
    return sympy.Max(sympy.sqrt(near + far) - 1, sympy.sqrt(pin(near / room)))


def _newton() -> tuple[ArrayStep, ...]:
    first, second, near_term, far_term, left = positive(
        "over_odds over_sum near_term far_term left"
    )
    steps = (
        Assign(first, 1 / odds),
        Assign(second, 1 / (1 + odds)),
        Assign(near_term, near * first**2),
        Assign(far_term, far * second**2),
        Assign(left, near_term + far_term),
    )
    gap, slope = sympy.sqrt(left) - 1, near_term * first + far_term * second
    step = gap * left / slope
    for earlier in reversed(steps):
        step = step.xreplace({earlier.target: earlier.expression})
    function = 1 / sympy.sqrt(_SECULAR) - 1
    inside = {symbol: positive(symbol.name) for symbol in (near, far, odds)}
    newton = -function / function.diff(odds)
    require_equal(step.xreplace(inside), newton.xreplace(inside), "Newton's step")
    # The true step is never negative. One that is comes of rounding, and could pass zero.
    return (*steps, Assign(odds, odds + sympy.Max(gap, 0) * left / slope))


def root_steps(arguments: dict[sympy.Symbol, sympy.Symbol]) -> tuple[ArrayStep, ...]:
    """The program, with `arguments` in place of K_5, M, K_6, c_A and c_B."""
    scale_part, near_part, far_part = (part.xreplace(arguments) for part in _coefficients())
    a, b, cost_a, cost_b = (arguments[symbol] for symbol in (K_5, K_6, c_A, c_B))
    require_equal(scale_part.xreplace({a: b, cost_b: cost_a}), near_part, "the frames' symmetry")
    first_is_dearer = cost_a > cost_b
    scale, other, root, weight = sympy.symbols("scale other root weight", real=True)
    divisor = sympy.Max(scale, TINY)
    return (
        Assign(scale, sympy.Piecewise((scale_part, first_is_dearer), (near_part, True))),
        Assign(other, sympy.Piecewise((near_part, first_is_dearer), (scale_part, True))),
        Assign(near, sympy.Min(sympy.Max(other / divisor, TINY), 1 / TINY)),
        Assign(far, sympy.Min(sympy.Abs(far_part) / divisor, 1 / TINY)),
        Assign(odds, _start()),
        Repeat(NEWTON_STEPS, _newton()),
        # With no near term the equation is solved outright, and its root may be the boundary.
        Assign(
            root,
            sympy.Piecewise((odds, other > 0), (sympy.Max(sympy.sqrt(far) - 1, 0), True)),
        ),
        # With no scale the odds are infinite: the cheaper frame is used alone.
        Assign(
            weight,
            sympy.Piecewise(
                (sympy.Piecewise((1, first_is_dearer), (root, True)) / (1 + root), scale > 0),
                (0, first_is_dearer),
                (1, True),
            ),
        ),
    )
