"""Tiny samples of tiny populations reach every singular case. Each gives numbers or a reason."""

import math

import numpy as np
import pandas as pd
import pytest

import multiframe


def tiny_survey(random):
    size = random.integers(4, 16)
    domain = random.choice(3, size, p=random.dirichlet([1, 2, 1]))
    domain[:2] = 1
    units = pd.DataFrame({"id": range(size), "region": random.integers(2, size=size)})
    units["g"] = np.where(domain == 2, np.nan, random.integers(1, 3, size))
    units["h"] = np.where(domain == 0, np.nan, random.integers(1, 3, size))
    units["y"] = random.integers(0, random.choice([1, 2, 50]), size) + random.choice([0, 0.1])
    units["x"] = random.integers(0, 3, size)
    frames = {}
    for name, column in (("A", "g"), ("B", "h")):
        strata = [part for _, part in units.groupby(column)]
        drawn = [s.sample(random.integers(1, len(s) + 1), random_state=random) for s in strata]
        sizes = units[column].value_counts().to_dict()
        frames[name] = {"sample": pd.concat(drawn), "stratum": column, "sizes": sizes}
    cells = units.groupby(["g", "h"], dropna=False).size().reset_index()
    cells.columns = ["A", "B", "count"]
    return {"variables": "y", "id": "id", "frames": frames, "known": {"cells": cells}}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(30))
def test_numbers_or_reasons(seed):
    random = np.random.default_rng(seed)
    survey = tiny_survey(random)
    options = [
        {},
        {"statistic": "mean", "by": "region"},
        {"ratios": "y/x", "margins": "all"},
        {"variance": "jackknife", "estimators": ["hartley-strata", "multiplicity"]},
    ][seed % 4]
    remedy = random.choice(["conservative", "certainty"])
    result = multiframe.estimate(survey, single_cluster=remedy, final_weights=True, **options)
    for found in result.estimates:
        if found.se is None:
            assert any(found.estimator in warning for warning in result.warnings)
            continue
        assert math.isfinite(found.estimate + found.se)
        if found.statistic == "total":
            total = sum(
                frame.weights[f"{found.estimator}:y"] @ survey["frames"][frame.frame]["sample"].y
                for frame in result.final_weights
            )
            assert total == pytest.approx(found.estimate, abs=1e-9), found.estimator
