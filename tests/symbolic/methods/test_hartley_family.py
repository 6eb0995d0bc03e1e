"""The derived formulas and their kernels against every sample of a small population."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from multiframe import kernels
from multiframe_symbolic.methods import load_method

small = st.integers(-9, 9).map(Fraction)


def formula(method, name, *values):
    """A kernel's derived formula in exact rationals. The generated kernel must agree with it."""
    (kernel,) = (kernel for kernel in load_method(method).kernels if kernel.name == name)
    point = {a.symbol: sympy.Rational(v) for a, v in zip(kernel.arguments, values, strict=True)}
    exact = Fraction(str(kernel.formula.subs(point)))
    assert getattr(kernels, name)(*map(float, values)) == pytest.approx(
        float(exact), rel=1e-12, abs=1e-12
    )
    return exact


def mean(values):
    values = list(values)
    return sum(values) / Fraction(len(values))


def covariance(pairs, lost=0):
    pairs = list(pairs)
    x, y = (mean(column) for column in zip(*pairs, strict=True))
    return sum((a - x) * (b - y) for a, b in pairs) / (len(pairs) - lost)


@given(st.lists(st.tuples(small, small), min_size=2, max_size=6), st.data())
@settings(max_examples=15)
def test_simple_random_sampling(units, data):
    size, drawn = len(units), data.draw(st.integers(2, len(units)))
    samples = list(combinations(units, drawn))
    totals = [
        [formula("srs", "srs_total", size, drawn, sum(column)) for column in zip(*s, strict=True)]
        for s in samples
    ]
    assert mean(x for x, _ in totals) == sum(x for x, _ in units)
    true = covariance(totals)
    assert formula("srs", "srs_total_covariance", size, drawn, covariance(units, 1)) == true
    estimates = (
        formula("srs", "srs_total_covariance", size, drawn, covariance(s, 1)) for s in samples
    )
    assert mean(estimates) == true
    spread = covariance(((x, x) for x, _ in units), 1)
    assert formula("srs", "srs_total_variance", size, drawn, spread) == covariance(
        (x, x) for x, _ in totals
    )


def test_replicated_two_stage_sampling():
    areas, replicates = [[1, 4], [2, 7, 3], [9, 5]], 2
    one_replicate = []  # Each outcome appears in proportion to its probability.
    for pair in combinations(areas, 2):
        outcomes = list(product(*pair))
        weights = [formula("replicated", "two_stage_weight", 3, 2, len(area), 1) for area in pair]
        estimates = [sum(w * y for w, y in zip(weights, o, strict=True)) for o in outcomes]
        one_replicate += estimates * (12 // len(outcomes))
    samples = list(product(one_replicate, repeat=replicates))
    assert mean(map(mean, samples)) == sum(map(sum, areas))
    squares = mean(sum((y - mean(s)) ** 2 for y in s) for s in samples)
    true = covariance((mean(s), mean(s)) for s in samples)
    assert formula("replicated", "replicate_variance", replicates, squares) == true


def expanded(units, drawn):
    """Each sample's estimates of the columns' totals."""
    return [
        [Fraction(len(units), drawn) * sum(column) for column in zip(*sample, strict=True)]
        for sample in combinations(units, drawn)
    ]


def test_hartley_with_two_incomplete_frames():
    overlap = [(0, 3), (0, 8), (0, 4)]
    first, second = expanded([(5, 0), (2, 0), *overlap], 2), expanded([(7, 0), *overlap], 3)
    moments = [
        covariance((s[i], s[j]) for s in frame)
        for frame in (first, second)
        for i, j in ((0, 0), (1, 1), (0, 1))
    ]

    def enumerated(weight):
        totals = [
            formula("hartley", "hartley_total", *a, *b, weight) for a, b in product(first, second)
        ]
        assert mean(totals) == 29
        return covariance((y, y) for y in totals)

    best = formula("hartley", "hartley_optimal_weight", *moments[1:3], *moments[4:])
    least = formula("hartley", "hartley_minimum_variance", *moments)
    assert least == enumerated(best)
    for weight in (0, 1, best - Fraction(1, 1000), best + Fraction(1, 1000)):
        assert (
            least < enumerated(weight) == formula("hartley", "hartley_variance", *moments, weight)
        )


def test_one_weight_per_stratum():
    # Segments hold (off the list, list stratum 1, list stratum 2); one segment has no tract.
    area = expanded([(4, 1, 0), (0, 5, 9), (2, 2, 6), (1, 0, 14), (0, 0, 0)], 2)
    lists = [expanded([(1,), (5,), (2,)], 2), expanded([(9,), (6,), (14,)], 1)]
    samples = [(sum(a), one[0] - a[1], two[0] - a[2]) for a, one, two in product(area, *lists)]
    matrix = np.array(
        [[float(covariance((s[i], s[j]) for s in samples)) for j in range(3)] for i in range(3)]
    )
    base, system, link = matrix[0, 0], matrix[1:, 1:], -matrix[0, 1:]

    def enumerated(weights):
        totals = [
            y + Fraction(weights[0]) * d1 + Fraction(weights[1]) * d2 for y, d1, d2 in samples
        ]
        assert mean(totals) == 44
        return float(covariance((y, y) for y in totals))

    best = kernels.optimal_weights(system, link)
    least = kernels.minimum_variance(base, system, link)
    assert least == pytest.approx(enumerated(best), rel=1e-13)
    for step in ([1e-3, 0], [-1e-3, 0], [0, 1e-3], [0, -1e-3], [0.3, -0.7]):
        other = kernels.weighted_variance(base, system, link, best + step)
        assert least < other == pytest.approx(enumerated(best + step), rel=1e-13)
