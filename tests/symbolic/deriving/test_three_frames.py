"""The shipped three-frame example against every possible sample of a small population."""

from fractions import Fraction
from itertools import combinations, product

import pytest
import sympy

from multiframe_symbolic import derive

# Each unit's frames and value. Frames A, B and C have 6, 6 and 5 units.
UNITS = [("a", 3), ("a", 8), ("b", 5), ("b", 1), ("c", 9), ("ab", 4), ("ac", 7), ("bc", 2)]
UNITS += [("abc", 6), ("abc", 11)]
SAMPLE_SIZES = {"a": 2, "b": 3, "c": 2}
WEIGHTS = ("p_ab", "p_ac", "p_bc", "p_abc", "q_abc")


def samples(frame):
    """For each sample of the frame, its estimated total of each domain."""
    units = [unit for unit in UNITS if frame in unit[0]]
    expansion = Fraction(len(units), SAMPLE_SIZES[frame])
    return [
        {
            f"{frame}_{domain}": expansion * sum(y for own, y in drawn if own == domain)
            for domain, _ in units
        }
        for drawn in combinations(units, SAMPLE_SIZES[frame])
    ]


def mean(values):
    return sum(values) / len(values)


def enumerated(weights):
    """The mean and variance over all 3,000 triples of samples."""
    ab, ac, bc, p, q = weights
    shares = {"a_ab": ab, "b_ab": 1 - ab, "a_ac": ac, "c_ac": 1 - ac, "b_bc": bc, "c_bc": 1 - bc}
    shares |= {"a_abc": p, "b_abc": q, "c_abc": 1 - p - q}
    parts = [
        [sum(shares.get(name, 1) * total for name, total in s.items()) for s in samples(frame)]
        for frame in "abc"
    ]
    estimates = [sum(triple) for triple in product(*parts)]
    centre = mean(estimates)
    return centre, mean([(estimate - centre) ** 2 for estimate in estimates])


@pytest.fixture(scope="module")
def derived(root):
    return derive(root / "docs/examples/three-frames.toml")


@pytest.fixture(scope="module")
def moments():
    found = {}
    for drawn in map(samples, "abc"):
        for one, other in product(drawn[0], repeat=2):
            x, y = [s[one] for s in drawn], [s[other] for s in drawn]
            value = mean([a * b for a, b in zip(x, y, strict=True)]) - mean(x) * mean(y)
            found[f"Var({one})" if one == other else f"Cov({one}, {other})"] = value
    return found


def at(expression, values):
    known = (symbol for symbol in expression.free_symbols if symbol.name in values)
    return expression.xreplace({symbol: sympy.Rational(values[symbol.name]) for symbol in known})


@pytest.fixture(scope="module")
def best(derived, moments):
    (solution,) = sympy.solve([at(equation, moments) for equation in derived.equations], dict=True)
    by_name = {weight.name: Fraction(value.p, value.q) for weight, value in solution.items()}
    return [by_name[name] for name in WEIGHTS]


def test_the_estimator_is_unbiased_and_has_the_derived_variance(derived, moments):
    weights = [Fraction(1, 3), Fraction(-2, 7), Fraction(5, 4), Fraction(1, 5), Fraction(3, 11)]
    centre, variance = enumerated(weights)
    assert centre == sum(y for _, y in UNITS)
    assert at(derived.variance, moments | dict(zip(WEIGHTS, weights, strict=True))) == variance


@pytest.mark.parametrize("moved", range(len(WEIGHTS)))
def test_the_enumerated_variance_rises_equally_on_both_sides_of_the_optimum(best, moved):
    below, least, above = (
        enumerated([w + step * (i == moved) for i, w in enumerate(best)])[1] for step in (-1, 0, 1)
    )
    assert below == above > least


def test_the_kernels_give_the_exact_optimum(derived, moments, best):
    spelled = {"Var(": "variance_", "Cov(": "covariance_"}
    floats = {
        spelled[name[:4]] + name[4:-1].replace(", ", "_"): float(value)
        for name, value in moments.items()
    }
    arguments = {a.symbol.name: floats[a.symbol.name] for a in derived.kernels[-1].arguments}
    found = [derived.function(f"optimal_{name}")(**arguments) for name in WEIGHTS]
    assert found == pytest.approx([float(weight) for weight in best], rel=1e-13)
    least = derived.function("minimum_variance")(**arguments)
    assert least == pytest.approx(float(enumerated(best)[1]), rel=1e-13)
    assert all(check.passed for check in derived.checks)
