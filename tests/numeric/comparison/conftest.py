import csv
import shutil
import tomllib
from itertools import product

import numpy as np
import pytest


@pytest.fixture
def example(root, tmp_path):
    """A copy of Bankier's Table 1 that a test may change."""
    return shutil.copytree(root / "docs/examples/bankier", tmp_path / "bankier") / "population.toml"


@pytest.fixture
def table_1(example):
    """The same as a mapping, with every count and sample size multiplied by `scale`."""

    def scaled(scale=1):
        with (example.parent / "cells.csv").open() as file:
            rows = list(csv.DictReader(file))
        settings = tomllib.loads(example.read_text())
        settings["cells"] = {frame: [row[frame] or None for row in rows] for frame in "AB"}
        for column in ("count", "total", "sum_squares"):
            settings["cells"][column] = np.array([scale * float(row[column]) for row in rows])
        for frame in settings["frames"].values():
            frame["sample_sizes"] = {s: scale * n for s, n in frame["sample_sizes"].items()}
        return settings

    return scaled


@pytest.fixture
def random_table():
    """Every cell of some frames with two strata each, and large enough samples to linearize."""

    def build(frames, seed):
        generator = np.random.default_rng(seed)
        places = list(product(["1", "2", None], repeat=frames))[:-1]
        count = generator.integers(100, 300, len(places)).astype(float)
        mean, spread = generator.uniform(1, 9, (2, len(places)))
        cells = {"count": count, "total": count * mean, "sum_squares": count * (mean**2 + spread)}
        sizes = {}
        for position, name in enumerate("ABC"[:frames]):
            cells[name] = [place[position] for place in places]
            units = {s: count[np.array(cells[name]) == s].sum() for s in "12"}
            drawn = {s: int(size * generator.uniform(0.12, 0.4)) for s, size in units.items()}
            sizes[name] = {"sample_sizes": drawn}
        return {"cells": cells, "frames": sizes}

    return build
