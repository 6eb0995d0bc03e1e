"""Faults that other multiple-frame software has shown, each of which we must not have."""

import numpy as np
import pytest

import multiframe
from multiframe import InputError


def change(survey, function):
    for frame in survey["frames"].values():
        frame["sample"] = function(frame["sample"])


@pytest.mark.parametrize("fixture", ["survey", "complex_survey"])
def test_the_mean_of_a_constant_has_no_variance(request, fixture):
    survey = request.getfixturevalue(fixture)
    change(survey, lambda sample: sample.assign(y=7.3))
    estimates = multiframe.estimate(survey, statistic="mean").estimates
    assert len(estimates) >= 7
    for found in estimates:
        assert found.estimate == pytest.approx(7.3, rel=1e-14)
        assert found.variance == 0, found.estimator


def test_raking_does_not_take_the_overlap_size_as_known(survey, one):
    change(survey, lambda s: s.assign(y=1.0 * (s.g.notna() & s.h.notna())))
    assert one(survey, "raking").cv > 0.01
    assert one(survey, "raking", margins="all").cv < 1e-8


@pytest.mark.parametrize("fixture", ["survey", "complex_survey"])
def test_order_and_labels_do_not_matter(request, fixture, same):
    survey = request.getfixturevalue(fixture)
    options = {"by": "region", "ratios": "y/x", "statistic": "total"}
    before = multiframe.estimate(survey, **options)
    change(survey, lambda sample: sample.sample(frac=1, random_state=0))
    first = survey["frames"]["A"]
    if "cluster" in first:
        first["sample"]["segment"] += 100
    names = {1: "zeta", 2: "alpha"}
    change(survey, lambda sample: sample.assign(g=sample.g.map(names)))
    for key in {"sizes", "sample_sizes"} & set(first):
        first[key] = {names[h]: first[key][h] for h in (2, 1)}
    if (cells := survey["known"].get("cells")) is not None:
        cells["A"] = cells["A"].map(names)
    same(before, multiframe.estimate(survey, **options))


@pytest.mark.parametrize("value", [0.0, 5.0])
def test_a_variable_that_is_flat_on_the_overlap(survey, value):
    change(survey, lambda s: s.assign(y=np.where(s.g.notna() & s.h.notna(), value, s.y)))
    result = multiframe.estimate(survey)
    assert not result.skipped
    assert all(found.se > 0 for found in result.estimates)
    weights = {found.estimator: found.overlap_weights for found in result.estimates}
    assert weights["fuller-burmeister"] == {"A": 0.5, "B": 0.5}
    assert (weights["hartley"]["A"] == 0.5) == (value == 0)


def test_a_missing_value_is_not_a_zero_in_a_mean(survey, one):
    del survey["id"]
    change(survey, lambda sample: sample.assign(y=np.where(sample.index % 4, 10.0, np.nan)))
    with pytest.raises(InputError, match='row 1, column "y": the value is missing'):
        one(survey, "hartley", statistic="mean")
    assert one(survey, "hartley", statistic="mean", missing="exclude").estimate == pytest.approx(10)
    assert one(survey, "hartley", statistic="mean", missing="zero").estimate < 8


def test_a_stratum_of_one_cluster_stays_in_the_estimate(complex_survey, one):
    options = {"weight": 0.5}
    before = one(complex_survey, "hartley", **options)
    first = complex_survey["frames"]["A"]
    first["sample"].loc[999] = {"g": 3, "segment": 1, "y": 100.0}
    first["sizes"][3] = 4
    with pytest.raises(InputError, match=r'stratum "3" of frame A has one sampled cluster'):
        one(complex_survey, "hartley", **options)
    for remedy, added in (("certainty", 0), ("conservative", (1 - 1 / 4) * 400**2)):
        after = one(complex_survey, "hartley", single_cluster=remedy, **options)
        assert after.estimate == pytest.approx(before.estimate + 400)
        assert after.variance == pytest.approx(before.variance + added)
        assert after.degrees_of_freedom == before.degrees_of_freedom


def test_no_interval_without_degrees_of_freedom(survey):
    del survey["known"]
    for frame in survey["frames"].values():
        frame["sample"] = frame["sample"].groupby(frame["stratum"]).head(1)
    result = multiframe.estimate(survey, estimators="multiplicity", single_cluster="certainty")
    assert result.estimates[0].ci is None
    assert "no degrees of freedom" in result.warnings[-1]


def test_an_optimal_weight_may_lie_outside_the_unit_interval(one):
    # The segments with the most overlap also have the most of the rest.
    area = {"segment": [1, 1, 2, 2, 3, 3], "on": [1, 0] * 3, "y": [1, 2, 5, 9, 9, 19]}
    member = {"column": "on", "values": [1]}
    frames = {
        "area": {"sample": area, "size": 30, "cluster": "segment", "complete": True},
        "list": {"sample": {"y": [4, 5, 6]}, "size": 30, "member": member},
    }
    found = one({"variables": "y", "frames": frames}, "hartley")
    assert found.overlap_weights["list"] == pytest.approx((16 + 34) / (16 + 1))
