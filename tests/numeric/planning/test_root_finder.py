import mpmath
import numpy as np
import pytest

from multiframe.kernels import cost_optimal_weight


@mpmath.workdps(60)
def by_bisection(*values):
    """Where the slope of the least cost changes sign, by bisection on the log of the odds."""
    a, overlap, b, cost_a, cost_b = map(mpmath.mpf, values)
    low, high = mpmath.mpf(1e-60), mpmath.mpf(1e60)
    for _ in range(75):
        odds = mpmath.sqrt(low * high)
        p, q = odds / (1 + odds), 1 / (1 + odds)
        rising = cost_a * p**2 / (a + overlap * p**2) > cost_b * q**2 / (b + overlap * q**2)
        low, high = (low, odds) if rising else (odds, high)
    return float(p)


def test_the_root_has_full_precision_over_many_orders_of_magnitude():
    points = 10 ** np.random.default_rng(4).uniform(-8, 8, (150, 5))
    expected = [by_bisection(*point) for point in points]
    assert cost_optimal_weight(*points.T) == pytest.approx(expected, rel=2e-15, abs=0)


def test_the_fixed_number_of_steps_is_enough_over_the_whole_plane():
    # With these arguments the equation is near/t² + far/(1 + t)² = 1. It is hardest near far = 1.
    offsets = np.logspace(-16, 0, 200)
    far = np.concatenate([1 - offsets, 1 + offsets, np.logspace(-30, 30, 400)])[:, None]
    near = np.logspace(-60, 60, 1200)
    p = cost_optimal_weight(1, far, near / 2, 2, 1)

    def excess(weight):
        rest = np.maximum(1 - weight, 1e-100)
        return weight**2 * (near / rest**2 + far) - 1

    assert (excess(p * (1 - 2e-15)) < 0).all()
    assert (excess(p * (1 + 2e-15)) > 0).all()


@pytest.mark.parametrize("tiny", [1e-6, 1e-18, 1e-30])
def test_a_small_weight_keeps_its_digits_beside_the_boundary(tiny):
    point = tiny, 1.0, 1.001, 2.0, 1.0
    assert cost_optimal_weight(*point) == pytest.approx(by_bisection(*point), rel=2e-15, abs=0)


@pytest.mark.parametrize(
    ("arguments", "weight"),
    [
        ((1, 4, 0, 2, 1), 0.5),
        ((4, 4, 0, 2, 1), 1),
        ((0, 4, 4, 1, 2), 0),
        ((0, 4, 1, 1, 2), 0.5),
        ((0, 4, 0, 2, 1), 0),
        ((0, 4, 0, 1, 1), 1),
        ((9, 0, 1, 1, 1), 0.75),
        ((1, 4, 1, 1, 0), 0),
        ((1, 4, 1, 0, 1), 1),
        ((0, 0, 0, 0, 0), 1),
    ],
)
def test_the_boundaries(arguments, weight):
    assert cost_optimal_weight(*arguments) == pytest.approx(weight, rel=1e-15, abs=0)


def test_a_negative_argument_gives_nan_for_its_own_scenario_only():
    assert np.isnan(cost_optimal_weight([1, -1], 4, 1, 2, 1)).tolist() == [False, True]
