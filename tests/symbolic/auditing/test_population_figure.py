import pytest

from multiframe import InputError, kernels
from multiframe.settings import load_settings
from multiframe_symbolic.auditing.population_figure import population_figure
from multiframe_symbolic.method import DerivationError

FRAMES_20 = {"estimator": "raking", "iterations": 20}
ALL_4 = {"estimator": "raking", "iterations": 4, "margins": "all"}
TABLE_2 = [
    ({"estimator": "hartley"}, "12089.6", "5274.9"),
    ({"estimator": "ht"}, "12966.3", "4832.6"),
    (FRAMES_20, "11242.4", "2173.2"),
    ({"estimator": "hartley-domains"}, "9045.6", "3700.4"),
    (ALL_4, "7551.7", "2152.5"),
    ({"estimator": "hartley-cells"}, "7663.5", "2318.3"),
    ({"estimator": "separate-ratio"}, "7400.0", "2054.8"),
]


@pytest.fixture
def figure(root):
    file = root / "docs/examples/bankier/population.toml"
    return lambda **keys: population_figure(load_settings({"file": file, **keys}, "figure"))


def printed(computed):
    assert computed.low == computed.high
    return f"{float(computed.low):.1f}"


@pytest.mark.parametrize(("keys", "all_units", "overlap"), TABLE_2)
def test_table_2_is_exact_and_differs_only_for_the_raked_overlap(figure, keys, all_units, overlap):
    assert printed(figure(**keys)) == all_units
    raked = keys["estimator"] == "raking"
    assert (printed(figure(**keys, domain="overlap")) == overlap) != raked
    if raked:
        assert printed(figure(**keys, domain="overlap", restrict="after")) == overlap


@pytest.mark.parametrize(
    "keys",
    [
        *(keys for keys, _, _ in TABLE_2),
        {"estimator": "hartley", "weight": 0.3},
        {"estimator": "area"},
        {"estimator": "combined-ratio"},
        {"estimator": "hartley-strata"},
    ],
)
def test_the_kernels_that_it_names_were_called(figure, monkeypatch, keys):
    called = set()
    for name in figure(**keys).kernels:

        def spy(*args, name=name, kernel=getattr(kernels, name), **kwargs):  # noqa: B008
            called.add(name)
            return kernel(*args, **kwargs)

        monkeypatch.setattr(kernels, name, spy)
    assert called == set(figure(**keys).kernels) != set()


def test_converged_raking_gets_narrow_bounds(figure):
    computed = figure(estimator="raking", margins="all")
    many_steps = figure(estimator="raking", margins="all", iterations=50).low
    assert computed.low < many_steps < computed.high < computed.low + 1e-4
    assert "floating point" in computed.formula


def test_a_kernel_that_disagrees_stops_the_audit(figure, monkeypatch):
    right = kernels.margin_variance
    monkeypatch.setattr(kernels, "margin_variance", lambda *args: 1.000001 * right(*args))
    with pytest.raises(DerivationError, match="the kernels give"):
        figure(estimator="ht")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"estimator": "rakeing"}, 'Did you mean "raking"'),
        ({"estimator": "ht", "restrict": "after"}, "restrict"),
        ({"estimator": "ht", "iterations": 2}, "applies only to"),
        ({"estimator": "ht", "domian": "all"}, "unknown key"),
    ],
)
def test_bad_keys_are_named(figure, keys, message):
    with pytest.raises(InputError, match=message):
        figure(**keys)
