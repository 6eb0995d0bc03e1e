"""Rows that are parts of units give totals, but no count of units."""

import pandas as pd
import pytest

import multiframe
from multiframe import InputError

COUNTING = {"fuller-burmeister", "pml"}


def split(survey):
    """Each unit of sample A as two tracts in one segment, which leaves every total as it was."""
    frame = survey["frames"]["A"]
    frame["sample"] = pd.concat([frame["sample"].assign(y=frame["sample"].y / 2)] * 2)
    return frame


@pytest.mark.parametrize("told_by", ["key", "ids"])
def test_estimators_that_count_units_refuse_tracts(complex_survey, one, told_by):
    whole = one(complex_survey, "hartley")
    frame = split(complex_survey)
    if told_by == "key":
        frame["tracts"] = True
    else:
        complex_survey["id"] = "id"
    result = multiframe.estimate(complex_survey)
    assert {name for name, why in result.skipped.items() if "are tracts" in why} > COUNTING
    found = one(complex_survey, "hartley")
    assert (found.estimate, found.variance) == pytest.approx((whole.estimate, whole.variance))
    (warning,) = multiframe.estimate(complex_survey, estimators="area", statistic="mean").warnings
    assert "a mean counts each tract of frame A as a unit" in warning


def test_one_tract_that_differs_from_its_list_row_shows_tracts(complex_survey):
    complex_survey["id"] = "id"
    frame = complex_survey["frames"]["A"]
    frame["sample"]["y"] /= 2
    assert set(multiframe.estimate(complex_survey).skipped) > COUNTING
    frame["tracts"] = True
    assert not multiframe.estimate(complex_survey, estimators="hartley").warnings
    frame["tracts"] = False
    with pytest.raises(InputError, match="must have the same values"):
        multiframe.estimate(complex_survey)


def test_a_warning_until_the_survey_says_what_its_rows_are(complex_survey):
    (warning,) = multiframe.estimate(complex_survey).warnings
    assert warning.startswith("fuller-burmeister, pml: each row of frame A is counted as one unit")
    assert not multiframe.estimate(complex_survey, estimators="hartley").warnings
    complex_survey["frames"]["A"]["tracts"] = False
    assert not multiframe.estimate(complex_survey, statistic="mean").warnings


def test_a_whole_unit_cannot_be_in_two_clusters(complex_survey):
    split(complex_survey)["tracts"] = False
    with pytest.raises(InputError, match="is also at"):
        multiframe.estimate(complex_survey | {"id": "id"})


def test_the_key_needs_clusters(survey):
    survey["frames"]["A"]["tracts"] = True
    with pytest.raises(InputError, match="tracts: this needs the key `cluster`"):
        multiframe.estimate(survey)
