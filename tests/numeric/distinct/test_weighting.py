"""The sample's side, against sums over units and derivatives taken through complex steps."""

from itertools import combinations, product

import numpy as np
import pytest

from multiframe import InputError, distinct
from multiframe.distinct import Auxiliary, CellDesign, CellValues, Frame
from multiframe.distinct.pairs import stratum_pairs


def crossed(strata, sizes, samples):
    labels = [str(stratum + 1) for stratum in range(len(sizes))]
    columns = np.array(strata).T
    arrays = np.array(sizes, float), np.array(samples, float)
    return CellDesign([Frame(n, labels, *arrays, c) for n, c in zip("ABC", columns, strict=False)])


class Sample:
    """Three units in every cell of a design with two strata on each frame."""

    def __init__(self, frames):
        generator = np.random.default_rng(frames)
        self.strata = list(product([0, 1, -1], repeat=frames))[:-1]
        self.design = crossed(self.strata, [400, 300], [40, 50])
        shape = len(self.strata), 3
        self.x = generator.uniform(1, 3, shape)
        self.y = 2 * self.x + generator.normal(size=shape)
        self.count = np.full(shape[0], 3.0)
        self.start = np.repeat(1 / self.design.inclusion[:, None], 3, axis=1)
        self.known = (self.start * self.x).sum(1) * generator.uniform(0.7, 1.3, shape[0])
        self.auxiliary = Auxiliary(self.x.mean(1), 3 * self.x.var(1))
        cross = ((self.x - self.x.mean(1, keepdims=True)) * self.y).sum(1)
        self.values = CellValues(self.y.mean(1), 3 * self.y.var(1), cross)

    def raking(self, margins, iterations):
        on = [[frame.strata == stratum for stratum in (0, 1, -1)] for frame in self.design.frames]
        known = np.array(on) @ self.known
        outside = known[:, 2] if margins == "all" else None
        weighting = distinct.raking(
            self.design, self.count, known[:, :2], outside, iterations, self.auxiliary
        )
        kept = 3 if margins == "all" else 2
        return weighting, [on[p % len(on)][:kept] for p in range(iterations or 450)]

    def total(self, start, steps):
        weights = start.copy()
        for cells in (cells for step in steps for cells in step):
            fitted = (weights[..., cells, :] * self.x[cells]).sum((-2, -1), keepdims=True)
            weights[..., cells, :] *= self.known[cells].sum() / fitted
        return (weights * self.y).sum((-2, -1))

    def check(self, weighting, steps):
        assert weighting.total(self.values) == pytest.approx(self.total(self.start, steps), 1e-10)
        nudges = 1e-30j * np.eye(self.y.size).reshape(-1, *self.y.shape)
        gradient = 1e30 * self.total(self.start + nudges, steps).imag.reshape(self.y.shape)
        linearized = weighting.linearize(self.values)
        assert linearized.mean == pytest.approx(gradient.mean(1), abs=1e-9)
        assert linearized.squares == pytest.approx(3 * gradient.var(1), abs=1e-9)
        estimate = weighting.variance_estimate(self.values)
        assert estimate == pytest.approx(self.over_pairs(gradient), rel=1e-9)

    def over_pairs(self, values):
        missed = np.ones(values.size)
        both_missed = np.ones((values.size, values.size))
        for strata in np.repeat(self.strata, 3, axis=0).T:
            size, n = np.array([400, 300, 9])[strata], np.array([40, 50, 0])[strata]
            same = strata[:, None] == strata
            both_missed *= (1 - n / size)[:, None] * (1 - n / (size - same))
            missed *= 1 - n / size
        joint = 1 - missed[:, None] - missed + both_missed
        np.fill_diagonal(joint, 1 - missed)
        expanded = values.ravel() / (1 - missed)
        return expanded @ (1 - np.outer(1 - missed, 1 - missed) / joint) @ expanded


@pytest.mark.parametrize("frames", [2, 3])
@pytest.mark.parametrize("margins", ["frames", "all"])
@pytest.mark.parametrize("iterations", [1, 2, 7, None])
def test_raking(frames, margins, iterations):
    sample = Sample(frames)
    sample.check(*sample.raking(margins, iterations))


@pytest.mark.parametrize("frames", [2, 3])
def test_the_other_estimators(frames):
    s = Sample(frames)
    given, alone = (s.design, s.count), np.eye(len(s.count), dtype=bool)
    s.check(distinct.horvitz_thompson(*given), [])
    s.check(distinct.separate_ratio(*given, s.known, s.auxiliary), [alone])
    s.check(distinct.combined_ratio(*given, s.known.sum(), s.auxiliary), [[alone.any(0)]])


@pytest.mark.parametrize("iterations", [3, None])
def test_a_batch_gives_each_variable_its_own_result(iterations):
    sample = Sample(2)
    weighting, _ = sample.raking("all", iterations)
    y, x = sample.values, sample.auxiliary
    zero = np.zeros_like(y.mean)
    batch = CellValues(
        np.array([[y.mean, x.mean, zero]]),
        np.array([[y.squares, x.squares, zero]]),
        np.array([[y.cross, x.squares, zero]]),
    )
    of_x = weighting.variance_estimate(CellValues(x.mean, x.squares, x.squares))
    expected = [[weighting.variance_estimate(y), of_x, 0]]
    assert weighting.variance_estimate(batch) == pytest.approx(np.array(expected), abs=1e-12)
    assert of_x == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("at_once", [1, 5, 1000])
def test_only_pairs_in_one_stratum_are_visited_and_each_once(at_once):
    strata = np.random.default_rng(0).integers(0, 6, 30)
    blocks = stratum_pairs(strata, np.arange(30), at_once)
    visited = sorted(pair for block in blocks for pair in zip(*block, strict=True))
    assert visited == [(i, j) for i, j in combinations(range(30), 2) if strata[i] == strata[j]]


def test_a_negative_variance_estimate_is_returned_as_it_is():
    design = crossed([(0, 0), (0, -1), (-1, 0)], [100], [2])
    values = CellValues(np.ones(3), np.zeros(3))
    assert distinct.horvitz_thompson(design, [2, 2, 0]).variance_estimate(values) < -2000


SQUARE = crossed([(0, 0), (0, 1), (1, 0), (1, 1)], [50, 50], [5, 5])


@pytest.mark.parametrize(
    ("count", "known", "message"),
    [
        ([3, 3, 0, 0], [[50, 50], [50, 50]], 'stratum "2" of frame A is an empty margin'),
        ([3, 0, 0, 3], [[40, 60], [50, 50]], r'"1" of frame A stays at 50 .* 40, a gap of 25%'),
        ([3, 3, 3, 3], [[50, 50], [50, 60]], "does not converge.* a gap of 10%"),
        ([3, 3, 3, 3], [[50, 0], [50, 50]], 'stratum "2" of frame A: the known total is 0'),
    ],
)
def test_raking_names_what_stops_it(count, known, message):
    with pytest.raises(InputError, match=message):
        distinct.raking(SQUARE, count, known)


def test_the_ratio_estimators_name_their_cell():
    with pytest.raises(InputError, match=r'cell \(A = "1", B = "2"\) is an empty margin'):
        distinct.separate_ratio(SQUARE, [3, 0, 3, 3], [25] * 4)
    assert "too low" in distinct.separate_ratio(SQUARE, [3, 1, 3, 3], [25] * 4).notes[0]
    with pytest.raises(InputError, match=r'"2", B = "2"\): the auxiliary variable is negative'):
        distinct.combined_ratio(SQUARE, [3] * 4, 9, Auxiliary(np.array([1, 1, 1, -1]), np.ones(4)))


def test_more_units_than_the_only_sample_that_reaches_them_are_refused():
    with pytest.raises(InputError, match='stratum "1" of frame A: 3 sampled units'):
        distinct.horvitz_thompson(crossed([(0, -1), (-1, 0)], [9], [2]), [3, 2])
