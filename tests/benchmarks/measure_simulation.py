"""Bias, estimated against true variance, and coverage, over seeded samples of one population."""

import argparse
from collections import defaultdict

import numpy as np
from timing import print_table

import multiframe
from multiframe.console import Progress

UNITS = 6000
SEGMENTS = 1500
ESTIMATED_WEIGHTS = ["hartley", "hartley-strata", "fuller-burmeister"]


def make_population():
    """Skewed values; frame A has two regions, and frame B three size classes."""
    random = np.random.default_rng(1979)
    size = random.lognormal(0, 0.6, UNITS)
    domain = random.choice(["a", "ab", "b"], UNITS, p=[0.3, 0.5, 0.2])
    segment = random.integers(SEGMENTS, size=UNITS)
    classes = 1 + np.digitize(size * random.lognormal(0, 0.3, UNITS), [0.8, 1.5])
    return {
        "id": np.arange(UNITS),
        "g": np.where(domain == "b", np.nan, 1 + segment % 2),
        "h": np.where(domain == "a", np.nan, classes),
        "segment": segment,
        "size": size,
        "y": 100 * size * random.gamma(8, 1 / 8, UNITS),
    }


POPULATION = make_population()


def rows(units):
    return {name: column[units] for name, column in POPULATION.items()}


def simple_frame(random, column, count, each):
    strata = {h: np.flatnonzero(POPULATION[column] == h) for h in range(1, count + 1)}
    units = np.concatenate([random.choice(s, each, replace=False) for s in strata.values()])
    sizes = {h: len(members) for h, members in strata.items()}
    return {"sample": rows(units), "stratum": column, "sizes": sizes}


def known_cells():
    strata = np.nan_to_num([POPULATION["g"], POPULATION["h"]])
    cells, counts = np.unique(strata, axis=1, return_counts=True)
    a, b = np.where(cells == 0, np.nan, cells)
    return {"cells": {"A": a, "B": b, "count": counts}}


KNOWN = known_cells()


def simple(n):
    def draw(random):
        a, b = simple_frame(random, "g", 2, n // 2), simple_frame(random, "h", 3, n // 3)
        return {"variables": "y", "id": "id", "frames": {"A": a, "B": b}, "known": KNOWN}

    return draw


def complex_design(random):
    """60 segments of frame A, and 150 draws from frame B in proportion to the root of size."""
    drawn = [2 * random.choice(SEGMENTS // 2, 30, replace=False) + k for k in (0, 1)]
    on_a, on_b = ~np.isnan(POPULATION["g"]), ~np.isnan(POPULATION["h"])
    chance = on_b * POPULATION["size"] ** 0.5
    chance /= chance.sum()
    first = np.flatnonzero(on_a & np.isin(POPULATION["segment"], drawn))
    second = random.choice(UNITS, 150, p=chance)
    a = {"stratum": "g", "cluster": "segment", "sample_sizes": {1: 30, 2: 30}}
    a["sizes"] = dict.fromkeys((1, 2), SEGMENTS // 2)
    frames = {
        "A": {"sample": rows(first) | {"p": 150 * chance[first]}, **a},
        "B": {"sample": rows(second) | {"p": 150 * chance[second]}, "probability": "p"},
    }
    known = {"frame_sizes": {"A": on_a.sum(), "B": on_b.sum()}}
    return {"variables": "y", "frames": frames, "known": known}


def study(title, draw, samples, runs):
    """`runs` maps a suffix for the estimators' names to options of `estimate`."""
    random, truth = np.random.default_rng(2000), POPULATION["y"].sum()
    found = defaultdict(list)
    with Progress(title, samples) as progress:
        for _ in range(samples):
            survey = draw(random)
            for suffix, options in runs.items():
                try:
                    estimates = multiframe.estimate(survey, **options).estimates
                except multiframe.InputError:
                    estimates = ()
                for e in estimates:
                    covers = e.ci is not None and e.ci[0] <= truth <= e.ci[1]
                    found[f"`{e.estimator}`{suffix}"].append((e.estimate, e.variance, covers))
            progress.advance()
    lines = []
    for name, results in found.items():
        estimate, variance, covers = np.array(results).T
        error = estimate / truth - 1
        bias = f"{100 * error.mean():+.2f} ± {100 * error.std() / len(error) ** 0.5:.2f}"
        spread = (estimate - estimate.mean()) ** 2
        ratio = variance.mean() / spread.mean()
        noise = (variance - ratio * spread).std() / spread.mean() / len(error) ** 0.5
        rmse = f"{100 * np.mean(error**2) ** 0.5:.2f}"
        coverage = f"{100 * covers.mean():.1f}"
        lines.append(
            (name, bias, rmse, f"{ratio:.2f} ± {noise:.2f}", coverage, samples - len(error))
        )
    print(f"### {title}, {samples:,} samples\n")
    header = [
        "estimator",
        "bias, %",
        "RMSE, %",
        "estimated/true variance",
        "coverage, %",
        "refused",
    ]
    print_table(header, lines)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=200)
    samples = parser.parse_args().samples
    study("Simple random, 300 units a frame", simple(300), samples, {"": {}})
    study("Simple random, 30 units a frame", simple(30), samples, {"": {}})
    study("Clusters and unequal probabilities", complex_design, samples, {"": {}})
    chosen = {"estimators": ESTIMATED_WEIGHTS}
    both = {"": chosen, ", jackknife": {**chosen, "variance": "jackknife"}}
    study("The jackknife, 30 units a frame", simple(30), samples // 2, both)
