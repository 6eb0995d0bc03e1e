"""The derived methods that estimation rests on, against exact enumeration and differences."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from multiframe import kernels
from multiframe_symbolic.algebra.covariance import variance
from multiframe_symbolic.algebra.exact import is_zero
from multiframe_symbolic.methods import fuller_burmeister, load_method


def test_the_stratum_factor_is_unbiased_over_all_samples():
    population, n = [1, 4, 6, 13, 20], 3
    samples = [[Fraction(5 * y, n) for y in drawn] for drawn in combinations(population, n)]
    spread = sum((sum(t) - sum(population)) ** 2 for t in samples)
    squares = sum((t_i - sum(t) / n) ** 2 for t in samples for t_i in t)
    assert kernels.stratum_variance_factor(n, n / 5) == pytest.approx(float(spread / squares))


def test_hartleys_excess_over_fuller_burmeister_is_a_variance():
    names = load_method("fuller-burmeister").names
    best = {
        fuller_burmeister.beta_1: names["fb_weight"],
        fuller_burmeister.beta_2: names["fb_size_coefficient"],
    }
    excess = variance(names["y_hartley"]) - names["fb_minimum"]
    gap = variance(names["y_hartley"] - names["y_fb"])
    assert is_zero(excess - gap.xreplace(best))
    assert not is_zero(excess - gap.xreplace(best | {fuller_burmeister.beta_2: 0}))


def test_the_example_audit_proves_it(cli, root):
    outcome = cli("audit", root / "docs/examples/fuller-burmeister.toml", "--json")
    assert [claim["verdict"] for claim in outcome.json["claims"]] == ["proved"] * 3


def test_the_pml_size_maximizes_the_pseudo_likelihood_and_has_its_slope():
    sizes, overlaps, weight = (1735, 1191), (700.0, 510.0), 0.3
    size = kernels.pml_overlap_size(*sizes, *overlaps, weight)
    x = size + np.linspace(-1, 1, 201)
    a, b = (
        n * np.log(x / big) + (big - n) * np.log(1 - x / big)
        for big, n in zip(sizes, overlaps, strict=True)
    )
    assert np.argmax(weight * a + (1 - weight) * b) == 100
    low, high = kernels.pml_overlap_size(*sizes, [699.99, 700.01], 510, weight)
    slope = kernels.pml_overlap_slope(*sizes, *overlaps, weight, size)
    assert slope == pytest.approx((high - low) / 0.02, rel=1e-7)
