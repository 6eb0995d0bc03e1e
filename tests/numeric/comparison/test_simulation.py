from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare, hypergeom

from multiframe import compare
from multiframe.comparison.population import read_population
from multiframe.comparison.sampling import Sampler, stratified_positions


def assert_agreement(comparison):
    for entry in comparison.variances:
        run = entry.simulated
        assert run.undefined == 0, entry.estimator
        assert abs(run.variance - entry.variance) < 4 * run.variance_se, entry.estimator
        assert run.variance_se < 0.04 * run.variance, entry.estimator
        assert abs(run.bias) < 0.15 * entry.se, entry.estimator


@pytest.mark.parametrize("domain", ["all", "overlap"])
def test_large_samples_bear_out_every_formula(table_1, domain):
    assert_agreement(compare(table_1(12), domain=domain, simulate=2500))


def test_large_samples_bear_out_three_frames(random_table):
    assert_agreement(compare(random_table(3, 0), iterations=5, margins="all", simulate=2000))


def test_a_frame_inside_another(table_1):
    population = table_1(12)
    population["cells"] = {name: column[:6] for name, column in population["cells"].items()}
    assert_agreement(compare(population, simulate=2000))


def test_small_samples_show_optimism_and_count_what_does_not_exist(example):
    names = ["raking", "hartley-domains"]
    comparison = compare(example, estimators=names, margins="all", iterations=4, simulate=20_000)
    raking = comparison["raking"]
    assert raking.simulated.variance > raking.variance + 10 * raking.simulated.variance_se
    # Y_d needs a unit from the part of each stratum that is on that frame alone.
    empty = hypergeom.pmf(0, [180, 90, 150, 105], [30, 15, 18, 12], [18, 18, 53, 21])
    for name, chance in zip(names, [empty[0] * empty[1], 1 - np.prod(1 - empty)], strict=True):
        expected = 20_000 * chance
        assert abs(comparison[name].simulated.undefined - expected) < 4 * np.sqrt(expected)


def test_the_seed_fixes_the_result(example):
    first, again, other = (compare(example, simulate=50, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_an_estimator_that_never_exists_has_no_figures(table_1):
    population = table_1()
    population["frames"] = {frame: {"sample_sizes": {1: 1, 2: 1}} for frame in "AB"}
    run = compare(population, simulate=20)["separate-ratio"].simulated
    assert (run.undefined, run.variance, run.variance_se) == (20, None, None)


def test_the_simulated_population_has_the_tables_sums(example):
    population = read_population(example)
    cells = np.repeat(np.arange(8), population.count.astype(int))
    values = Sampler(population, None).values(np.arange(300), cells)
    assert np.bincount(cells, values) == pytest.approx(population.totals)
    assert np.bincount(cells, values**2) == pytest.approx(population.sum_squares)


def test_every_sample_is_equally_likely():
    sizes, drawn = np.array([10, 4, 5]), np.array([2, 2, 0])
    rows = stratified_positions(sizes, drawn, 30_000, np.random.default_rng(0))
    seen = Counter(map(frozenset, rows.tolist()))
    assert len(seen) == 45 * 6
    assert all(len(sample) == 4 for sample in seen)
    assert chisquare(list(seen.values())).pvalue > 0.001


def test_a_vast_population_is_sampled_without_being_stored(table_1):
    population = {**table_1(10**9), "frames": table_1()["frames"]}
    assert_agreement(compare(population, estimators=["ht", "hartley"], simulate=4000))
