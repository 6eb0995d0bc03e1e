"""Bad data and bad keys name their place."""

import numpy as np
import pytest

import multiframe
from multiframe import InputError

SURVEY = """variables = ["y"]
id = "id"
[frames.A]
sample = "a.csv"
stratum = "g"
sizes = { 1 = 30 }
[frames.B]
sample = "b.csv"
probability = "p"
"""
A = "id,g,p,y\n1,1,,4\n2,1,0.2,5\n3,1,0.1,9\n"
B = "id,g,p,y\n2,1,0.2,5\n7,,0.3,2\n8,1,0.5,6\n"


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("a.csv", ",9", ",NA", 'a.csv, row 4, column "y": the value is missing'),
        ("a.csv", ",9", ",1e200", 'a.csv, row 4, column "y": the value is beyond'),
        ("a.csv", "3,1,", "3,7,", 'a.csv, row 4, column "g": stratum "7" is not in frames.A.sizes'),
        ("b.csv", "8,1,", "8,7,", 'b.csv, row 4, column "g": stratum "7" is not in frames.A.sizes'),
        ("a.csv", "3,1,", "3,,", 'a.csv, row 4, column "g": the stratum is missing'),
        ("s.toml", "= 30", "= 2", 'a.csv, row 4, column "g": stratum "1" of frame A has 3 sampled'),
        ("s.toml", "= 30", "= 30, 2 = 5", 'stratum "2" of frame A has no sampled unit'),
        ("b.csv", "0.2,5", "0.2,6", 'column "y": unit "2" has 5 here but 6 at'),
        ("b.csv", "2,1,", "2,,", 'b.csv, row 2, column "g": unit "2" is on frame A according to'),
        ("a.csv", "3,1,", "1,1,", 'a.csv, row 2, column "id": unit "1" is also at'),
        ("a.csv", "3,1,", ",1,", 'a.csv, row 4, column "id": a unit on several frames needs'),
        ("b.csv", "0.3", "0", 'b.csv, row 3, column "p": 0 is not a probability in (0, 1]'),
        ("b.csv", "0.3", "1.5", 'b.csv, row 3, column "p": 1.5 is not a probability in (0, 1]'),
        ("a.csv", "0.1", "-0.1", 'a.csv, row 4, column "p": -0.1 is not a probability'),
        ("b.csv", "id,g", "id,other", "nothing says which of these units are on frame A"),
        ("s.toml", "stratum =", "stratun =", 'stratun: unknown key. Did you mean "stratum"?'),
        ("s.toml", 'probability = "p"', "", "frames.B: nothing gives the weights"),
        (
            "s.toml",
            '"p"',
            '"p"\nsize = 20\ncomplete = true',
            "frames.B.complete: this frame has 20 units, fewer than another",
        ),
        ("s.toml", "= 30", "= 30.5", "frames.A.sizes.1: expected a whole number"),
        ("s.toml", '"b.csv"', '["b.csv", "b.csv"]', "listed twice"),
        ("s.toml", '"p"', '"p"\nwhere = { g = 5 }', 'row 3, column "g": `where` cannot place'),
        ("s.toml", '"p"', '"p"\nwhere = { id = 5 }', "frames.B.where: no row"),
        ("s.toml", '"p"', '"p"\n[known]\nframe_sizes = { A = 31 }', "is 31, but its `sizes` gives"),
    ],
)
def test_messages(cli, tmp_path, name, old, new, message):
    for file, text in {"s.toml": SURVEY, "a.csv": A, "b.csv": B}.items():
        (tmp_path / file).write_text(text)
    assert cli("estimate", tmp_path / "s.toml").code == 0
    (tmp_path / name).write_text((tmp_path / name).read_text().replace(old, new))
    outcome = cli("estimate", tmp_path / "s.toml")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"estimators": "hartly"}, 'Did you mean "hartley"'),
        ({"estimators": "pml", "weight": 0.5}, "only hartley and hartley-domains"),
        ({"weight": np.nan}, "weight: expected a number"),
        ({"level": 95}, "level: expected a fraction"),
        ({"ratios": "y"}, "Y/X"),
        ({"missing": "drop"}, "not a choice"),
        ({"drop_strata": [1]}, "lists of strata"),
        ({"drop_strata": [[5]]}, 'no stratum "5"'),
        ({"variables": "z"}, 'no column "z"'),
        ({"estimators": "ht", "variance": "jackknife"}, "has no jackknife"),
    ],
)
def test_options(survey, options, message):
    with pytest.raises(InputError, match=message):
        multiframe.estimate(survey, **options)


def test_a_stratum_column_of_two_frames_does_not_mark_the_overlap(survey):
    del survey["known"]
    for frame in survey["frames"].values():
        frame["sample"] = frame["sample"].rename(columns={frame["stratum"]: "stratum"})
        frame["stratum"] = "stratum"
    with pytest.raises(InputError, match='a name other than "stratum"'):
        multiframe.estimate(survey)


def test_a_member_column_may_not_be_blank_or_misspelt(survey, same):
    del survey["known"], survey["id"]
    expected = multiframe.estimate(survey, estimators="hartley")
    first, second = survey["frames"].values()
    first["sample"]["listed"] = np.where(first["sample"].h.notna(), "yes", None)
    second["member"] = {"column": "listed", "values": ["yes"]}
    with pytest.raises(InputError, match="allow_blank"):
        multiframe.estimate(survey)
    second["member"]["allow_blank"] = True
    same(expected, multiframe.estimate(survey, estimators="hartley"))
    second["member"]["values"] = ["Yes"]
    with pytest.raises(InputError, match='column "listed": "yes" differs only in case'):
        multiframe.estimate(survey)


def test_equal_weights_that_contradict_the_sizes(survey):
    first = survey["frames"]["A"]
    first |= {"sample": first["sample"].assign(w=9.0), "weight": "w"}
    assert "not the N/n that frames.A.sizes implies" in multiframe.estimate(survey).warnings[0]


def test_known_cells_must_agree_with_the_sizes(survey):
    survey["known"]["cells"].loc[0, "count"] += 1
    with pytest.raises(InputError, match="the size of frame A by stratum is"):
        multiframe.estimate(survey)
