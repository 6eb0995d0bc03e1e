"""The runtime of the generated functions: types, shapes, blocks and the NaN rule."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from multiframe import InputError
from multiframe.evaluation import elementwise, within
from multiframe.evaluation.blocks import BLOCK_SIZE
from multiframe_symbolic.codegen.loading import compile_kernel

LARGE = 3 * BLOCK_SIZE + 5


@pytest.fixture(scope="module")
def f(specimens):
    return {name: compile_kernel(specimen) for name, specimen in specimens.items()}


def test_integers_do_not_overflow(f):
    size = np.array([4_000_000_000])
    assert f["variance"](size, 1, size).tolist() == [4e9 * 4e9 * (4e9 - 1)]
    assert f["variance"](10**20, Fraction(1), 1) == 1e40


def test_shapes_broadcast_even_for_a_constant(f):
    assert isinstance(f["variance"](10, 2, 3), np.float64)
    assert isinstance(f["variance"](np.int8(10), 2, 3), np.float64)
    assert f["variance"]([[10], [20]], [1, 2, 3], 1).shape == (2, 3)
    assert f["variance"]([], 1, 1).shape == (0,)
    assert f["constant"](np.ones(LARGE)).tolist() == [1 / 3] * LARGE


def test_a_masked_value_is_nan(f):
    assert np.isnan(f["variance"](np.ma.array([10, 10], mask=[0, 1]), 2, 3)).tolist() == [0, 1]


@pytest.mark.parametrize("value", ["2", ["2"], 2j, [[1], [1, 2]], 10**400, np.datetime64(1, "D")])
def test_what_is_not_a_real_number_is_refused_by_name(f, value):
    with pytest.raises(InputError, match="variance, sample_size: give a real number"):
        f["variance"](10, value, 3)


def test_wrong_shapes_are_refused_by_name(f):
    with pytest.raises(InputError, match=r"variance: the shapes \(2,\), \(3,\)"):
        f["variance"]([1, 2], [1, 2, 3], 1)
    with pytest.raises(InputError, match=r"weights, vector: .* must be \(k = 2\)"):
        f["weights"](np.eye(2), [1, 2, 3])
    with pytest.raises(InputError, match="weights, matrix"):
        f["weights"](np.ones((2, 3)), [1, 2])


@pytest.mark.parametrize("layout", ["plain", "strided", "integer", "scalar", "broadcast"])
@pytest.mark.parametrize(("name", "count"), [("variance", 3), ("branches", 3), ("root", 1)])
def test_a_large_call_equals_small_ones(f, name, count, layout):
    columns = list(np.random.default_rng(0).normal(2, 3, (count, LARGE)))
    columns[0][::1000] = np.nan
    columns[-1] = {
        "plain": columns[-1],
        "strided": columns[-1][::-1],
        "integer": np.arange(LARGE, dtype=np.int16),
        "scalar": np.float64(2),
        "broadcast": np.array([[-1.0], [2.0]]),
    }[layout]
    before = [np.copy(column) for column in columns]
    pieces = zip(
        *(np.array_split(c.ravel(), 9) for c in np.broadcast_arrays(*columns)), strict=True
    )
    expected = np.concatenate([f[name](*piece) for piece in pieces])
    np.testing.assert_array_equal(f[name](*columns).ravel(), expected)
    np.testing.assert_equal(columns, before)


def test_a_scalar_outside_the_domain_spoils_a_large_call(f):
    assert np.isnan(f["variance"](np.full(LARGE, 10), 2, -1)).all()


@given(st.lists(st.floats() | st.sampled_from([-0.0, 0.0, 1.0, 2.0]), min_size=1, max_size=3))
@pytest.mark.parametrize(
    "tests",
    [lambda x: (x >= 0.0, x <= 1.0), lambda x: (x > 0.0, x < 1.0), lambda x: (x < np.inf,)],
)
def test_a_few_odd_elements_in_a_block_are_found(tests, odd):
    x = np.full(LARGE, 0.5)
    x[BLOCK_SIZE + 7 :][: len(odd)] = odd
    expected = np.where(np.all(tests(x), axis=0), x, np.nan)
    np.testing.assert_array_equal(elementwise(lambda x: within(x, *tests(x)), x), expected)


def test_a_bad_system_spoils_only_itself(f):
    good, singular, indefinite = [[2, 1], [1, 2]], [[0.1, 0.3], [0.3, 0.9]], [[1, 2], [2, 1]]
    solved = f["weights"]([good, singular, indefinite, [[2, 0], [1, 2]], good], [4, 5])
    assert solved[[0, 4]].tolist() == [[1, 2], [1, 2]]
    assert np.isnan(solved[1:4]).all()


@pytest.mark.parametrize("label", [-1, 3, 0.5, np.nan, 1e30])
def test_a_bad_label_spoils_only_its_problem(f, label):
    shares = f["shares"]([1, 3, 5], [[0, 0, 1], [0, label, 1]], 8)
    assert shares[0].tolist() == [2, 6, 8]
    assert np.isnan(shares[1]).all()


def test_batches_of_any_shape_and_size(f):
    random = np.random.default_rng(0)
    factor = random.standard_normal((2, 9000, 3, 9))
    matrix, vector = factor @ factor.swapaxes(-1, -2), random.random((9000, 3))
    expected = np.linalg.solve(matrix, vector[..., None])[..., 0]
    np.testing.assert_allclose(f["weights"](matrix, vector), expected, atol=1e-12)
    assert f["weights"](matrix[0, :0], vector[:0]).shape == (0, 3)
    assert f["shares"]([], [], 1).shape == (0,)
