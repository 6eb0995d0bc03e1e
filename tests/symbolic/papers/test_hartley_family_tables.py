from functools import cache
from pathlib import Path

import pytest

import multiframe_symbolic
from multiframe.settings import load_settings
from multiframe_symbolic.auditing.figures import judge_figures

PAPERS = Path(multiframe_symbolic.__file__).parent / "papers"


def judge(folder):
    return judge_figures(load_settings(folder / "audit.toml", "audit"), folder.name)


@cache
def shipped(paper):
    return judge(PAPERS / paper)


@pytest.mark.parametrize("paper", ["bosecker-ford", "armstrong"])
def test_every_cell_is_accounted_for(paper):
    result = shipped(paper)
    assert result.unexpected == ()
    assert len(result.tables) == len(list((PAPERS / paper).glob("*.csv")))
    assert [cell for table in result.tables for cell in table.unchecked] == []
    assert all(figure.verdict != "undecided" for figure in result.figures)


@pytest.mark.parametrize(
    ("paper", "name", "verdict", "computed"),
    [
        ("bosecker-ford", "t3[A, hogs, Hartley, estimate]", "consistent", "3411.8"),
        ("bosecker-ford", "t3[A, hogs, Strata, estimate]", "consistent", "3395.5"),
        ("bosecker-ford", "t3[A, hogs, Strata, se]", "consistent", "202.3"),
        ("bosecker-ford", "t3[B, hogs, Screening, estimate]", "inconsistent", "1336.0"),
        ("bosecker-ford", "t3[B, hogs, Hartley, estimate]", "inconsistent", "1330.0"),
        ("bosecker-ford", "t3[B, hogs, Screening, cv]", "inconsistent", "8.2"),
        ("bosecker-ford", "t1[B, hogs, 3, area_cv]", "inconsistent", "39.3"),
        ("bosecker-ford", "t3[B, cattle, Hartley, estimate]", "inconsistent", "4058.5"),
        ("bosecker-ford", "t3[B, cattle, Strata, estimate]", "inconsistent", "3943.7"),
        ("armstrong", "t4[Total area, p] from the estimates", "consistent", "0.703"),
        ("armstrong", "t4[Potatoes, p] from the standard errors", "consistent", "0.942"),
        ("armstrong", "t4[Total cattle, p] from the estimates", "inconsistent", "0.867"),
        ("armstrong", "t4[Total cattle, p] from the standard errors", "inconsistent", "0.867"),
        ("armstrong", "t4[Total pigs, p] from the estimates", "last-digit", "0.599"),
        ("armstrong", "t9[Potatoes, area]", "inconsistent", "63355"),
    ],
)
def test_known_figures(paper, name, verdict, computed):
    (figure,) = (figure for figure in shipped(paper).figures if figure.id == name)
    decimals = len(computed.partition(".")[2])
    assert (figure.verdict, f"{figure.computed:.{decimals}f}") == (verdict, computed)


def test_the_estimates_and_their_errors_go_through_the_kernels():
    results = shipped("bosecker-ford").figures + shipped("armstrong").figures
    assert {name for figure in results for name in figure.kernels} == {
        "hartley_total",
        "hartley_variance",
        "hartley_optimal_weight",
        "hartley_minimum_variance",
    }
