"""The few operations that every formula comes down to, each with its interval derivative.

A condition is an interval too: [1, 1] holds, [0, 0] fails, and [0, 1] may do either.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from multiframe_symbolic.auditing.figures import intervals as iv
from multiframe_symbolic.auditing.figures.intervals import ONE, ZERO, Interval

MAYBE = iv.hull([ZERO, ONE])
_MINUS_ONE, _TWO = iv.point(-1), iv.point(2)


@dataclass(frozen=True)
class Operation:
    value: Callable[..., Interval | None]
    """Encloses the result wherever it is defined. None if that is nowhere."""
    slopes: Callable[..., tuple[Interval, ...]]
    """From the result and the operands, encloses the derivative by each operand."""
    regular: Callable[..., bool] = lambda *_: True
    """Whether the result is defined and continuous throughout."""


def _truth(always: bool, never: bool) -> Interval:
    return ONE if always else ZERO if never else MAYBE


def _less(a: Interval, b: Interval) -> Interval:
    return _truth(a.high < b.low, a.low >= b.high)


def _least_slopes(_: Interval, a: Interval, b: Interval) -> tuple[Interval, Interval]:
    return _truth(a.high < b.low, a.low > b.high), _truth(b.high < a.low, b.low > a.high)


def _sign(a: Interval) -> Interval:
    return Interval(Fraction(1 if a.low >= 0 else -1), Fraction(-1 if a.high < 0 else 1))


def _inverse(a: Interval) -> Interval:
    return iv.reciprocal(a) or iv.EVERYTHING


def _power_slopes(y: Interval, base: Interval, exponent: Interval) -> tuple[Interval, Interval]:
    by_base = iv.multiply(iv.multiply(y, exponent), _inverse(base))
    return by_base, iv.multiply(y, iv.logarithm(base) or iv.EVERYTHING)


OPERATIONS = {
    "add": Operation(iv.add, lambda *_: (ONE, ONE)),
    "negate": Operation(iv.negate, lambda *_: (_MINUS_ONE,)),
    "multiply": Operation(iv.multiply, lambda _, a, b: (b, a)),
    "square": Operation(iv.square, lambda _, a: (iv.multiply(_TWO, a),)),
    "reciprocal": Operation(
        iv.reciprocal, lambda y, _: (iv.negate(iv.square(y)),), lambda a: a.low > 0 or a.high < 0
    ),
    "sqrt": Operation(
        iv.root, lambda y, _: (_inverse(iv.multiply(_TWO, y)),), lambda a: a.low >= 0
    ),
    "log": Operation(iv.logarithm, lambda _, a: (_inverse(a),), lambda a: a.low > 0),
    "exp": Operation(iv.exponential, lambda y, _: (y,)),
    "power": Operation(iv.power, _power_slopes, lambda a, b: a.low > 0 or a.low == 0 < b.low),
    "abs": Operation(iv.absolute, lambda _, a: (_sign(a),)),
    "min": Operation(iv.least, _least_slopes),
    "less": Operation(_less, lambda *_: (ZERO, ZERO), lambda a, b: _less(a, b) != MAYBE),
}
