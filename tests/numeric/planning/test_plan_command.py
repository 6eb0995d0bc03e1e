import sys

import numpy as np
import pytest

from multiframe import InputError, plan
from multiframe.planning.plot import split_curves
from multiframe.planning.problem import read_problem

FILE = """\
budget = 10000
[[domain]]
frames = ["A"]
size = 5000
variance = { hogs = 4.0, cattle = 9.0 }
cost = { A = 10.0 }
[[domain]]
frames = ["A", "B"]
size = 5000
variance = { hogs = 16.0 }
cost = { A = 10.0, B = 1.0 }
"""


@pytest.fixture
def written(tmp_path):
    def write(old="", new=""):
        assert old in FILE
        path = tmp_path / "plan.toml"
        path.write_text(FILE.replace(old, new, 1), encoding="utf-8")
        return path

    return write


def test_json_has_the_optimum_by_frame(cli, written):
    found = cli("plan", written(), "--json").json
    weight = (0.5 / 9.5 * 13 / 16) ** 0.5
    assert found["overlap_weights"] == pytest.approx({"A": weight, "B": 1 - weight})
    assert found["cost"] == 10000
    assert 10 * found["rounded_sizes"]["A"] + found["rounded_sizes"]["B"] == 10000
    assert found["variance"] == pytest.approx(sum(c["se"] ** 2 for c in found["characters"]))


def test_a_target_of_the_variance_reached_costs_the_budget(written):
    first = plan(written())
    second = plan(str(written("budget = 10000", f"variance = {first.variance!r}")))
    assert second.sample_sizes == pytest.approx(first.sample_sizes, rel=1e-13)


def test_the_manual_shows_what_the_example_prints(cli, root):
    outcome = cli("plan", root / "docs/examples/vegetable-plan.toml")
    assert outcome.code == 0
    assert f"```text\n{outcome.out}```" in (root / "docs/plan.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("B = 1.0", "B = -1.0", "domain[2].cost.B: expected a number of zero or more"),
        ("hogs = 4.0", "hogs = -4.0", "domain[1].variance.hogs: expected a number of zero or"),
        ("hogs = 4.0", "hogs = nan", "domain[1].variance.hogs: expected a finite number"),
        ("hogs = 4.0", "hogs = 1e300", "domain[1].variance.hogs: 1e+300 is outside"),
        ("hogs = 16.0", "Hogs = 16.0", "domain[2].variance.Hogs: an earlier character is"),
        ("{ hogs = 16.0 }", "16.0", "domain[2].variance: expected a table by character"),
        ("B = 1.0", "C = 1.0", 'domain[2].cost.C: unknown frame "C"'),
        (", B = 1.0", "", "domain[2].cost.B: this key is missing"),
        ('["A", "B"]', '["A", "A"]', "domain[2].frames: expected one frame or two different"),
        ("size = 5000", "size = -1", "domain[1].size: expected a number of zero or more"),
        ("size = 5000", "size = 1e15", 'the sizes on frame "A" add up to'),
        ("size = 5000", "sise = 5000", 'domain[1].sise: unknown key. Did you mean "size"?'),
        ("size = 5000", "size = 5000\ncv = 0.1", "domain[1].cv: this key belongs above"),
        ("budget = 10000", "budget = 1\nvariance = 1", "variance: budget and variance cannot"),
        ("budget = 10000", "budget = 1\ncv = 0.1", "cv: budget and cv cannot"),
        ("budget = 10000", "", "budget: this key is missing"),
        ("budget = 10000", "budget = 0", "budget: expected a number above zero"),
        ("budget = 10000", "cv = 5", "cv: a CV is a fraction below 1"),
        ("budget = 10000", "cv = {}", "cv: the table is empty"),
        ("budget = 10000", "cv = { hogs = 0.1 }", "total.hogs: this key is missing"),
        ("budget = 10000", "cv = { hog = 0.1 }", 'cv.hog: unknown character "hog". Did you'),
        ("10000", "1e4\nimportance = { hogs = 0, cattle = 0 }", "importance: every weight is zero"),
        ("10000", "1e4\nseparate_cost.hogs.C = 1", 'separate_cost.hogs.C: unknown frame "C"'),
    ],
)
def test_bad_input_names_its_key(cli, written, old, new, message):
    outcome = cli("plan", written(old, new))
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_plan_has_exactly_two_frames(settings):
    with pytest.raises(InputError, match=r'domain\[2\].frames: unknown frame "C"'):
        plan(settings(("AB", 9, 1, 1, 1), ("C", 9, 1, 1), budget=5))
    with pytest.raises(InputError, match="on two frames, found A"):
        plan(settings(("A", 9, 1, 1), budget=5))


def test_the_plotted_curve_is_least_at_the_plan(written):
    result, shares = plan(written()), np.linspace(0, 1, 10001)
    curve = split_curves(read_problem(written()), 10000, shares)[:, 0]
    assert curve.min() == pytest.approx(result.variance, rel=1e-7)
    assert shares[curve.argmin()] == pytest.approx(result.sample_sizes["A"] / 1000, abs=1e-4)


def test_the_plot_is_written_and_names_stay_text(cli, written, settings, tmp_path):
    assert cli("plan", written(), "--plot", tmp_path / "split.png").code == 0
    assert (tmp_path / "split.png").read_bytes().startswith(b"\x89PNG")
    name = r"$\nonsense{$ <b>"
    keys = settings(("AB", 900, {name: 1.0, "豚": 2.0}, 1, 0), variance={name: 1e4, "豚": 1e4})
    plan(keys, plot=tmp_path / "split.svg")
    assert "<b>" not in (tmp_path / "split.svg").read_text(encoding="utf-8")


def test_a_plot_that_cannot_be_made_says_why(cli, written, tmp_path, monkeypatch):
    assert "must end in" in cli("plan", written(), "--plot", tmp_path / "plan.toml").err
    assert "cannot write" in cli("plan", written(), "--plot", tmp_path / "no" / "a.png").err
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "multiframe[plot]" in cli("plan", written(), "--plot", tmp_path / "a.png").err
