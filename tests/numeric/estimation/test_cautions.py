"""Slips in the data or the survey file that would otherwise give a plausible number."""

import numpy as np
import pandas as pd
import pytest

import multiframe
from multiframe import InputError


def warnings(survey):
    return " ".join(multiframe.estimate(survey, estimators="multiplicity").warnings)


def test_sound_surveys_get_no_warning(survey, complex_survey):
    assert warnings(survey) == warnings(complex_survey) == ""


def test_ids_written_differently_in_two_samples(survey):
    sample = survey["frames"]["B"]["sample"]
    sample["id"] = "F" + sample.id.astype(str)
    assert "no id of the sample of frame B is in another sample" in warnings(survey)


def test_a_unit_that_a_take_all_stratum_lacks():
    area = {"id": [1, 2, 3], "y": [4, 5, 90], "h": [None, None, 1]}
    listed = {"id": [7, 8], "y": [90, 70], "h": [1, 1]}
    frames = {
        "A": {"sample": area, "size": 30, "complete": True},
        "B": {"sample": listed, "stratum": "h", "sizes": {1: 2}},
    }
    survey = {"variables": ["y"], "id": "id", "frames": frames}
    assert 'row 3, column "id": this unit is in a stratum that frame B takes' in warnings(survey)
    listed["id"][0] = 3
    assert warnings(survey) == ""


def test_a_forgotten_cluster_key_shows_in_the_overlap():
    random = np.random.default_rng(0)
    area = {"y": random.random(120), "segment": np.arange(120) // 4, "on": np.arange(120) % 2}
    member = {"column": "on", "values": [1]}
    frames = {
        "A": {"sample": area, "size": 500, "member": member},
        "B": {"sample": {"y": random.random(40), "on": [1] * 40}, "size": 1000, "member": member},
    }
    survey = {"variables": ["y"], "frames": frames}
    assert "has 250 units by the sample of frame A, but 1,000" in warnings(survey)
    frames["A"]["cluster"] = "segment"
    assert warnings(survey) == ""


def test_member_against_a_filled_in_stratum(survey):
    del survey["id"], survey["known"]
    sample = survey["frames"]["A"]["sample"]
    sample["listed"] = np.where(sample.h.isna(), "no", "yes")
    survey["frames"]["B"]["member"] = {"column": "listed", "values": ["yes"]}
    assert warnings(survey) == ""
    sample.loc[sample.h.first_valid_index(), "listed"] = "yse"
    assert 'have a stratum in "h", but "listed" says that they are not' in warnings(survey)


def test_cluster_weights_that_are_not_those_of_the_sizes(complex_survey):
    frame = complex_survey["frames"]["A"]
    frame["sample"]["w"] = frame["sample"].g.map({1: 50 / 15, 2: 70 / 14})
    frame["weight"] = "w"
    assert warnings(complex_survey) == ""
    del frame["sample_sizes"]
    assert "not the N/n that frames.A.sizes implies" in warnings(complex_survey)


def test_a_shared_file_needs_where(tmp_path):
    path = tmp_path / "both.csv"
    pd.DataFrame({"y": [1, 2, 3, 4], "drawn": [1, 1, 2, 2]}).to_csv(path)
    frames = {name: {"sample": path, "size": 9, "complete": True} for name in "AB"}
    with pytest.raises(InputError, match="frame A reads the same rows"):
        warnings({"variables": ["y"], "frames": frames})
    frames["A"]["where"], frames["B"]["where"] = {"drawn": 1}, {"drawn": 2}
    assert warnings({"variables": ["y"], "frames": frames}) == ""
