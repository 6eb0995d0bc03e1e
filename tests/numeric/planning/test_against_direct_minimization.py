import itertools
import math
import os
import random
from decimal import Decimal

import pytest

from multiframe import plan

SHAPES = {
    "overlapping": ["A", "AB", "AB", "B"],
    "second inside first": ["A", "A", "AB"],
    "first inside second": ["AB", "B"],
    "identical": ["AB", "AB"],
    "disjoint": ["A", "B"],
}
# Raise this for a longer hunt.
ROUNDS = int(os.environ.get("MULTIFRAME_PLAN_ROUNDS", "1"))


def random_plan(settings, direct, seed, shape, goal, corrected, most=20000):
    rng = random.Random(f"{seed} {shape} {goal} {corrected}")

    def amount(zero_chance, decades):
        return 0.0 if rng.random() < zero_chance else 10 ** rng.uniform(-decades, decades)

    prices = {frame: amount(0.06, 1) for frame in "AB"}
    domains = [
        (
            frames,
            rng.randint(max(most // 100, 4), most),
            {name: amount(0.12, 2) for name in rng.sample("xyz", rng.randint(1, 3))},
            *(prices[frame] * rng.uniform(0.5, 2) for frame in frames),
        )
        for frames in SHAPES[shape]
    ]
    names = sorted({name for domain in domains for name in domain[2]})
    keys = settings(*domains, finite_population_correction=corrected)
    keys["importance"] = {name: amount(0, 1) for name in names}
    # Whatever some design reaches can be reached, and a large one makes the caps bind.
    oracle = direct(keys)
    least = rng.choice([0.02, 0.6])
    design = [
        Decimal(math.ceil(rng.uniform(least, 1.6 * least) * int(n))) for n in oracle.size.values()
    ]
    if goal == "budget":
        return keys | {"budget": float(oracle.cost(*design)) or 1.0}
    if goal == "variance":
        return keys | {"variance": 1.01 * float(oracle.variance(*design)) or 1.0}
    reached = oracle.variances(*design)
    totals = {name: 10 * math.sqrt(reached.get(name) or 1) for name in names}
    return keys | {"total": totals, "cv": {name: rng.uniform(0.1001, 0.102) for name in names}}


def sizes(mapping):
    return Decimal(mapping["A"]), Decimal(mapping["B"])


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("goal", ["budget", "variance", "cv"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_plan_is_the_minimum(settings, direct, shape, goal, corrected):
    for seed in range(ROUNDS * (1 if corrected else 2)):
        keys = random_plan(settings, direct, seed, shape, goal, corrected)
        result, oracle = plan(keys), direct(keys)
        chosen = sizes(result.sample_sizes)
        assert all(0 <= n <= oracle.size[frame] for frame, n in zip("AB", chosen, strict=True))
        assert oracle.excess(*chosen) <= 1 + 1e-11
        least = float(oracle.least_loss())
        assert float(oracle.loss(*chosen)) == pytest.approx(least, rel=1e-10, abs=1e-12)
        assert result.cost == pytest.approx(float(oracle.cost(*chosen)), rel=1e-12)
        assert result.variance == pytest.approx(float(oracle.variance(*chosen)), rel=1e-10)
        for row in result.characters:
            expected = math.sqrt(oracle.variances(*chosen).get(row.name, 0))
            assert row.se == pytest.approx(expected, rel=1e-10)
        assert all(0 <= weight <= 1 for weight in result.overlap_weights.values())
        assert oracle.excess(*sizes(result.rounded_sizes)) <= 1 + 1e-13


@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("goal", ["budget", "variance", "cv"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_whole_sizes_are_the_best_of_all_pairs(settings, direct, shape, goal, corrected):
    for seed in range(3 * ROUNDS):
        keys = random_plan(settings, direct, seed, shape, goal, corrected, most=14)
        result, oracle = plan(keys), direct(keys)
        # A frame that is not worth sampling stays unsampled.
        ranges = [range(int(oracle.size[f]) + 1 if result.sample_sizes[f] else 1) for f in "AB"]
        best = min(
            oracle.loss(*pair)
            for pair in itertools.product(*ranges)
            if oracle.excess(*pair) <= 1 + 1e-15
        )
        chosen = sizes(result.rounded_sizes)
        assert oracle.excess(*chosen) <= 1 + 1e-13
        assert float(oracle.loss(*chosen)) == pytest.approx(float(best), rel=1e-12)
        assert result.rounded_cost == pytest.approx(float(oracle.cost(*chosen)), rel=1e-12)
        assert result.rounded_variance == pytest.approx(float(oracle.variance(*chosen)), rel=1e-12)


@pytest.mark.parametrize("corrected", [False, True])
def test_the_reported_weight_gives_the_reported_variance(settings, corrected):
    domains = ("A", 900, 2.0, 7.0), ("AB", 500, 30.0, 7.0, 2.0), ("B", 100, 5.0, 2.0)
    result = plan(settings(*domains, budget=2500, finite_population_correction=corrected))
    for weights, n, variance in (
        (result.overlap_weights, result.sample_sizes, result.variance),
        (result.rounded_overlap_weights, result.rounded_sizes, result.rounded_variance),
    ):
        first = (1400 / n["A"] - corrected) * (900 * 2 + weights["A"] ** 2 * 500 * 30)
        second = (600 / n["B"] - corrected) * (100 * 5 + weights["B"] ** 2 * 500 * 30)
        assert first + second == pytest.approx(variance, rel=1e-13)
