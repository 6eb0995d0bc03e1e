"""Centred cross-products merge, so a sample can be reduced in pieces."""

import sympy
from sympy import Eq, Symbol

from multiframe_symbolic.algebra.exact import require_equal, tidy
from multiframe_symbolic.codegen.spec import Argument, Kernel, Role, real_argument
from multiframe_symbolic.method import Method, Result, Step

SOURCE = "The pairwise update of centred cross-products"

x, y, a, b, m_x, m_y, d_x, d_y, C = sympy.symbols("x y a b m_x m_y d_x d_y C", real=True)
n = Symbol("n", positive=True)
S_xy = Symbol("S_xy", real=True)


def _over_rows(term: sympy.Expr) -> sympy.Expr:
    """The sum of a term over n rows whose x and y have the means m_x and m_y."""
    sums = {(0, 0): n, (1, 0): n * m_x, (0, 1): n * m_y, (1, 1): S_xy}
    return sympy.Add(*(c * sums[powers] for powers, c in sympy.Poly(term, x, y).terms()))


def method() -> Method:
    centred = _over_rows((x - m_x) * (y - m_y))
    about = _over_rows((x - a) * (y - b))
    gain = tidy((about - centred).xreplace({a: m_x - d_x, b: m_y - d_y}))
    require_equal(about, centred + gain.xreplace({d_x: m_x - a, d_y: m_y - b}), "the shift")
    result = Result(
        "merging",
        "A part's cross-product about the means of the whole",
        Eq(Symbol("C_part"), C + gain),
        (
            "The part has n rows, the means m_x and m_y, and the centred sum of products C.",
            "The whole has the means a and b, and d_x = m_x − a, d_y = m_y − b.",
        ),
        (
            Step("Expand the part's own centred sum, with S_xy the sum of x·y.", Eq(C, centred)),
            Step("Expand its sum of (x − a)(y − b).", about),
            Step("Subtract. The whole's centred sum is the sum of C_part over the parts.", gain),
        ),
        "pooled_cross_product",
    )
    arguments = {
        C: real_argument("cross_product", "Centred on the part's own means."),
        n: Argument(Symbol("count", nonnegative=True), "The part's rows.", Role.POPULATION_SIZE),
        d_x: real_argument("first_offset", "The part's mean less the whole's."),
        d_y: real_argument("second_offset", "The same for the second variable."),
    }
    kernel = Kernel(
        "pooled_cross_product",
        "What one part adds to the centred sum of products of the whole.",
        SOURCE,
        tuple(arguments.values()),
        (C + gain).xreplace({old: new.symbol for old, new in arguments.items()}),
    )
    summary = "Counts, means and centred cross-products of parts give those of the whole."
    return Method("moments", "Merging moments", SOURCE, summary, (result,), (kernel,))
