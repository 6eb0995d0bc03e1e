import pytest
import sympy
from sympy import Rational, exp, log, sqrt

from multiframe_symbolic.algebra.errors import UndefinedError
from multiframe_symbolic.algebra.exact import is_zero, require_equal
from multiframe_symbolic.method import DerivationError

a, b = sympy.symbols("a b", positive=True)
x, y = sympy.symbols("x y", real=True)


@pytest.mark.parametrize(
    "zero",
    [
        sqrt(a**2 + a * b) - sqrt(a) * sqrt(a + b),
        sqrt(x**2 + 2 * x + 1) - abs(x + 1),
        1 / (1 + sqrt(a)) - (1 - sqrt(a)) / (1 - a),
        sqrt(12 * a + 12) - 2 * sqrt(3) * sqrt(a + 1),
        (a**3 + a**4) ** Rational(1, 3) - a * (1 + a) ** Rational(1, 3),
        log(a * b + a) - log(a) - log(b + 1),
        exp(2 * log(a) + x + y) - a**2 * exp(x) * exp(y),
    ],
    ids=str,
)
def test_zero(zero):
    assert is_zero(zero)
    assert not is_zero(zero + Rational(1, 10**40))


@pytest.mark.parametrize(
    "other",
    [sqrt(x**2 + 2 * x + 1) - x - 1, abs(x * y) - x * y, sqrt(a + b) - sqrt(a) - sqrt(b)],
    ids=str,
)
def test_not_zero(other):
    assert not is_zero(other)
    with pytest.raises(DerivationError):
        require_equal(other, 0, "a step")


def test_a_hidden_division_by_zero_is_no_value():
    with pytest.raises(UndefinedError):
        is_zero(1 / ((x + 1) ** 2 - x**2 - 2 * x - 1))
