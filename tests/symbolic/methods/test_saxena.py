import itertools
from fractions import Fraction
from statistics import mean, pvariance, variance

import pytest
import sympy

from multiframe_symbolic.method import DerivationError
from multiframe_symbolic.methods import load_method
from multiframe_symbolic.methods.saxena import notation, post_strata

VALUES = {
    "a1": [1, 4, 6],
    "a12": [2, 3],
    "ab1": [0, 5, 7],
    "ab12": [1, 9],
    "b1": [3, 8],
    "b12": [2, 7],
}


def at(expression, values):
    return expression.xreplace({s: sympy.S(values[s.name]) for s in expression.free_symbols})


def test_the_conditional_variance_is_that_of_every_sample_with_those_counts():
    values = {"p_1": Fraction(1, 3), "p_2": Fraction(4, 5)}
    parts = []
    for cell in notation.cells_with(1):
        units = [Fraction(y) for y in VALUES[cell.domain + cell.part]]
        count = 2 if cell.label == "ab1" else 1
        values |= {cell.size.name: len(units), cell.count.name: count}
        values[cell.deviation(1).name] = sympy.sqrt(variance(units))
        scale = Fraction(str(at(cell.weight(1), values))) * len(units)
        parts.append([scale * mean(sample) for sample in itertools.combinations(units, count)])
    estimates = [sum(terms) for terms in itertools.product(*parts)]
    assert mean(estimates) == sum(map(sum, VALUES.values()))
    assert at(post_strata.conditional_variance(1, corrected=True), values) == pvariance(estimates)


def test_the_expected_cost_is_the_mean_over_every_pair_of_samples():
    frames = {"A": ["a1", "a1", "a12", "a2", "ab1", "ab12", "ab2"]}
    frames["B"] = ["ab1", "ab12", "ab2", "b1", "b12", "b12", "b2"]
    prices = {"A": {"1": 3, "12": 7, "2": 4}, "B": {"1": 1, "12": 5, "2": 2}}
    values = {"n_A": 3, "n_B": 2, "N_A": 7, "N_B": 7}
    values |= {f"N_{unit}": units.count(unit) for units in frames.values() for unit in units}
    values |= {f"C_{i}": c for i, c in enumerate([*prices["A"].values(), *prices["B"].values()], 1)}
    costs = [
        [sum(prices[frame][unit.lstrip("ab")] for unit in sample) for sample in samples]
        for frame in frames
        for samples in [itertools.combinations(frames[frame], values[f"n_{frame}"])]
    ]
    expected = mean(Fraction(a + b) for a, b in itertools.product(*costs))
    assert at(load_method("saxena").names["expected_cost"], values) == expected


def test_every_approximation_says_what_it_drops():
    approximate = {result.name for result in load_method("saxena").results if result.drops}
    assert approximate >= {"conditional-variance", "variance-1", "variance-2", "separate-variance"}


def test_a_step_that_is_not_linear_stops_the_derivation():
    with pytest.raises(DerivationError, match="not linear"):
        notation.solved(notation.p**2 + notation.p - 1, notation.p)
