"""Every kernel that any method derives, against mpmath."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from multiframe import kernels
from multiframe.evaluation.blocks import BLOCK_SIZE
from multiframe_symbolic.accuracy.checks import check_kernel, evaluate, shipped_kernels
from multiframe_symbolic.accuracy.errors import Truth, accuracy
from multiframe_symbolic.accuracy.oracle import Oracle
from multiframe_symbolic.accuracy.points import Points
from multiframe_symbolic.codegen.spec import ArrayKernel, Role

NAMES = kernels.__all__


@pytest.fixture(scope="module")
def specs():
    return {kernel.name: kernel for kernel in shipped_kernels()}


def test_every_derived_kernel_is_public(specs):
    assert sorted(specs) == sorted(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_a_kernel_keeps_its_bound_and_its_domain(specs, name):
    result = check_kernel(specs[name], getattr(kernels, name), points=40, seed=1)
    assert result.passed, result.note


@pytest.mark.parametrize("name", NAMES)
def test_the_bound_holds_wherever_hypothesis_moves_an_argument(specs, name):
    kernel = specs[name]
    oracle, source = Oracle(kernel), Points(kernel, seed=2)
    movable = [a.symbol.name for a in kernel.arguments if a.role is not Role.LABEL]

    @settings(max_examples=12, phases=[Phase.generate])
    @given(st.sampled_from(source.mixed(10)), st.sampled_from(movable), st.floats(0.01, 100))
    def keeps_the_bound(start, argument, factor):
        point = {**start, argument: start[argument] * factor}
        assume(source.holds(point))
        computed = getattr(kernels, name)(**point)
        assert accuracy(oracle, [Truth(oracle, point)], [computed]).failure is None

    keeps_the_bound()


@pytest.mark.parametrize("name", NAMES)
def test_scalar_small_and_large_calls_agree(specs, name):
    function, source = getattr(kernels, name), Points(specs[name])
    points = source.inside(20, hard=True, length=2) + source.inside(20, length=2)
    small = np.array(evaluate(function, points))
    np.testing.assert_allclose([function(**point) for point in points], small, rtol=1e-13)
    copies = BLOCK_SIZE // 16
    columns = {key: np.repeat([point[key] for point in points], copies, 0) for key in points[0]}
    np.testing.assert_allclose(function(**columns)[::copies], small, rtol=1e-13)


def test_long_sums_and_larger_systems_keep_their_bound(specs):
    for kernel in specs.values():
        axes = max(len(argument.axes) for argument in kernel.arguments)
        if isinstance(kernel, ArrayKernel) and axes:
            oracle, points = Oracle(kernel), Points(kernel).inside(1, length=(24, 8)[axes > 1])
            computed = evaluate(getattr(kernels, kernel.name), points)
            assert accuracy(oracle, [Truth(oracle, points[0])], computed).failure is None


def test_the_kernels_load_neither_sympy_nor_mpmath():
    script = "import sys, multiframe.kernels; print(*{'sympy', 'mpmath'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""
