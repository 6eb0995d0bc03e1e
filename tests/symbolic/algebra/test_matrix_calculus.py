"""The normal form and its gradients, against SymPy's explicit matrices."""

import random

import pytest
import sympy

from multiframe_symbolic.algebra.calculus import differentiate
from multiframe_symbolic.algebra.matrices import Letter, inverse, product, vector
from multiframe_symbolic.auditing.claims.worlds import World

k = sympy.Symbol("k", real=True)
A, B = product((Letter("A", k, k, "symmetric"),)), product((Letter("B", k, k),))
p, c = vector("p", k), vector("c", k)

FORMULAS = [
    lambda A, B, p, c, inv: p.T * B * p - 2 * (c.T * p),
    lambda A, B, p, c, inv: p.T * A * inv(A + B) * B.T * p,
    lambda A, B, p, c, inv: c.T * inv(2 * A - B).T * B.T * inv(2 * A - B) * B * p,
    lambda A, B, p, c, inv: c.T * (p * c.T + B) * inv(A * B) * A * p,
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_value_and_gradient_at_an_explicit_size(formula):
    world, chance = World({k}, seed=0), random.Random(1)
    explicit = [sympy.Matrix(world.entries(value, {})) for value in (A, B, p, c)]
    symbols = sorted(set().union(*(matrix.free_symbols for matrix in explicit)), key=str)
    point = {symbol: chance.randint(2, 99) for symbol in symbols}
    fixed = [matrix.subs(point) for matrix in explicit]
    expected = formula(fixed[0], fixed[1], explicit[2], fixed[3], lambda m: m.inv())[0, 0]

    value = formula(A, B, p, c, inverse)
    assert world.scalar(value, {}).subs(point) == expected.subs(point)
    gradient = sympy.Matrix(world.entries(differentiate(value, p.letter), {}))
    assert list(gradient.subs(point)) == [expected.diff(x).subs(point) for x in explicit[2]]
