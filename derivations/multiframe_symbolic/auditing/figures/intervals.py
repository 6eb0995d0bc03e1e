"""Closed intervals with rational ends.

Arithmetic is exact while the numbers stay short, so that a value on a rounding boundary is seen
to be on it. Longer ends are rounded outwards. An end may be infinite, which is the only float.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from mpmath import libmp

End = Fraction | float

_EXACT_BITS = 600
_ROUNDED_BITS = 200
_LARGEST = Fraction(2**1000)
_SMALLEST = 1 / _LARGEST


class Interval(NamedTuple):
    low: End
    high: End

    @property
    def middle(self) -> End:
        return (self.low + self.high) / 2

    @property
    def width(self) -> End:
        return self.high - self.low

    @property
    def magnitude(self) -> End:
        return max(-self.low, self.high)

    @property
    def bounded(self) -> bool:
        return self.low != -math.inf and self.high != math.inf


def point(value: End | int) -> Interval:
    return outward(Fraction(value), Fraction(value))


def outward(low: End, high: End) -> Interval:
    """The interval, with ends that have grown long moved outwards to short ones."""
    return Interval(_floor(low) if _long(low) else low, -_floor(-high) if _long(high) else high)


def _long(value: End) -> bool:
    if isinstance(value, float):
        return False
    return max(value.numerator.bit_length(), value.denominator.bit_length()) > _EXACT_BITS


def _floor(value: End) -> End:
    if not -_LARGEST <= value <= _LARGEST:
        return _LARGEST if value > 0 else -math.inf
    if -_SMALLEST < value < _SMALLEST:
        return Fraction(0) if value > 0 else -_SMALLEST
    scale = Fraction(2) ** (_ROUNDED_BITS - math.frexp(value)[1])
    return math.floor(value * scale) / scale


ZERO, ONE = point(0), point(1)
EVERYTHING = Interval(-math.inf, math.inf)


def hull(parts: Iterable[Interval]) -> Interval:
    lows, highs = zip(*parts, strict=True)
    return Interval(min(lows), max(highs))


def add(a: Interval, b: Interval) -> Interval:
    return outward(a.low + b.low, a.high + b.high)


def negate(a: Interval) -> Interval:
    return Interval(-a.high, -a.low)


def multiply(a: Interval, b: Interval) -> Interval:
    if a.low >= 0 and b.low >= 0:
        return outward(_times(a.low, b.low), _times(a.high, b.high))
    products = [_times(x, y) for x in a for y in b]
    return outward(min(products), max(products))


def _times(x: End, y: End) -> End:
    # An infinite end is never reached, so zero times it is zero.
    return x * y if x and y else Fraction(0)


def reciprocal(a: Interval) -> Interval | None:
    """1/x for every x but 0. None if there is no such x."""
    if a.low < 0 < a.high:
        return EVERYTHING
    if a == ZERO:
        return None
    low = -math.inf if a.high == 0 else Fraction(1 / a.high)
    high = math.inf if a.low == 0 else Fraction(1 / a.low)
    return Interval(low, high)


def absolute(a: Interval) -> Interval:
    return Interval(max(a.low, -a.high, Fraction(0)), a.magnitude)


def square(a: Interval) -> Interval:
    return multiply(absolute(a), absolute(a))


def least(a: Interval, b: Interval) -> Interval:
    return Interval(min(a.low, b.low), min(a.high, b.high))


def root(a: Interval) -> Interval | None:
    """The square root of the part that is not negative."""
    if a.high < 0:
        return None
    return outward(_root(max(a.low, Fraction(0))).low, _root(a.high).high)


def _root(value: End) -> Interval:
    if isinstance(value, float):
        return Interval(value, value)
    scaled = value.numerator * value.denominator << 2 * _ROUNDED_BITS
    whole, below = math.isqrt(scaled), value.denominator << _ROUNDED_BITS
    return Interval(Fraction(whole, below), Fraction(whole + (whole * whole != scaled), below))


def logarithm(a: Interval) -> Interval | None:
    """The logarithm of the positive part."""
    if a.high <= 0:
        return None
    low = -math.inf if a.low <= 0 else _mpmath("log", a.low).low
    return outward(low, math.inf if a.high == math.inf else _mpmath("log", a.high).high)


def exponential(a: Interval) -> Interval:
    far = Fraction(690)  # exp(690) is near the largest end that is kept
    low = Fraction(0) if a.low < -far else _mpmath("exp", min(a.low, far)).low
    return outward(low, math.inf if a.high > far else _mpmath("exp", max(a.high, -far)).high)


def power(base: Interval, exponent: Interval) -> Interval | None:
    """A negative base has powers at whole exponents alone, and those are left unbounded."""
    if base.low < 0 and (not exponent.bounded or math.ceil(exponent.low) <= exponent.high):
        return EVERYTHING
    parts = [exponential(multiply(exponent, log))] if (log := logarithm(base)) else []
    if base.low <= 0 <= base.high:
        parts += [ZERO] * (exponent.high > 0) + [ONE] * (exponent.low <= 0 <= exponent.high)
    return hull(parts) if parts else None


def _mpmath(function: str, value: End) -> Interval:
    """mpmath's interval function at a rational. Its low-level form has no global precision."""
    ends = [libmp.from_rational(*value.as_integer_ratio(), _ROUNDED_BITS, way) for way in "fc"]
    result = getattr(libmp, f"mpi_{function}")(ends, _ROUNDED_BITS)
    return Interval(*(Fraction(*map(int, libmp.to_rational(end))) for end in result))
