"""The accuracy check itself: it must catch each kind of fault, on points that are really hard."""

from dataclasses import replace

import numpy as np
import pytest

from multiframe_symbolic.accuracy.checks import check_kernel, check_kernels
from multiframe_symbolic.accuracy.errors import Truth
from multiframe_symbolic.accuracy.oracle import Oracle
from multiframe_symbolic.accuracy.points import Points
from multiframe_symbolic.codegen.loading import compile_kernel


@pytest.mark.parametrize(
    ("fault", "note"),
    [
        (lambda f, size, n, s: f(size, n, s) * (1 + 2e-15), "forced error"),
        (lambda f, size, n, s: np.where(n == size, np.nan, f(size, n, s)), "gives nan for 0.0"),
        (lambda f, size, n, s: np.nan_to_num(f(size, n, s)), "outside its domain"),
        (
            lambda f, size, n, s: f(size, n, s + 1e-3 * (s.dtype == np.float32)),
            "in the type of its input",
        ),
    ],
)
def test_a_fault_is_caught(specimens, fault, note):
    right = compile_kernel(specimens["variance"])
    result = check_kernel(specimens["variance"], lambda *given: fault(right, *given), points=60)
    assert not result.passed
    assert note in result.note


def test_an_error_in_one_element_of_a_solution_is_caught(specimens):
    right = compile_kernel(specimens["weights"])

    def wrong(matrix, vector):
        solution = right(matrix, vector)
        solution[..., -1] *= 1 + 1e-13
        return solution

    assert not check_kernel(specimens["weights"], wrong, points=20).passed


@pytest.mark.parametrize("change", [{"stable": None}, {"limits": ()}])
def test_a_missing_stable_form_or_limit_is_caught(specimens, change):
    assert not check_kernel(replace(specimens["growth"], **change)).passed


def test_a_kernel_that_was_not_generated_is_reported(specimens):
    (result,) = check_kernels(kernels=[specimens["variance"]])
    assert (result.passed, result.points) == (False, 0)


def test_the_forced_error_is_the_condition_number_times_one_rounding(specimens):
    point = {"population_size": 100.0, "sample_size": 99.0, "element_variance": 99.0}
    truth = Truth(Oracle(specimens["variance"]), point)
    assert truth.value.tolist() == [100]
    assert truth.forced() / 100 * 2**53 == pytest.approx([101 + 100 + 1])
    assert truth.ulps(np.nextafter(100, 200)) == 1
    assert not truth.well_conditioned()


def test_hard_points_reach_the_extremes(specimens):
    points = Points(specimens["variance"]).inside(5000, hard=True)
    size, n, variance = np.array([list(point.values()) for point in points]).T
    assert size.max() > 9e11
    assert (n / size).min() < 2e-12
    assert all(case.any() for case in (n == size, n == 1, n == size - 1, variance == 0))
    assert variance.max() > 1e149
    assert variance[variance > 0].min() < 1e-149
    matrices = [point["matrix"] for point in Points(specimens["weights"]).inside(200, hard=True)]
    scaled = [m / np.outer(*[np.sqrt(np.diag(m))] * 2) for m in matrices]
    assert max(map(np.linalg.cond, scaled)) > 1e10
