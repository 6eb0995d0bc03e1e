"""The NumPy printer, through the functions that it writes."""

import subprocess
import sys

import numpy as np
import pytest
import sympy

from multiframe import InputError
from multiframe_symbolic.accuracy.checks import check_kernel
from multiframe_symbolic.codegen.languages import python
from multiframe_symbolic.codegen.loading import compile_kernel
from multiframe_symbolic.codegen.program import lower
from multiframe_symbolic.codegen.spec import Argument, ArrayKernel, Assign, Kernel, Limit, pin
from multiframe_symbolic.method import DerivationError

x, y, z = sympy.symbols("x y z", real=True)


def kernel(formula, symbols=(x, y, z), **options):
    arguments = tuple(Argument(symbol, "a number") for symbol in symbols)
    return Kernel("f", "A formula", "None", arguments, formula, **options)


def test_every_construct_agrees_with_the_oracle(specimens):
    results = [check_kernel(specimen, points=30) for specimen in specimens.values()]
    assert [result for result in results if not result.passed] == []


def test_programs_give_values_worked_by_hand(specimens):
    f = {name: compile_kernel(specimen) for name, specimen in specimens.items()}
    assert f["variance"](10, 2, 3) == 120
    assert f["weights"]([[2, 1], [1, 2]], [4, 5]).tolist() == [1, 2]
    assert f["quadratic"]([[2, 1], [0, 3]], [1, 2]) == 16
    assert f["shares"]([1, 3, 5], [2, 2, 0], 8).tolist() == [2, 6, 8]
    assert f["crossed"]([[1, 2]], [[3], [4]], [1]).tolist() == [7, 17]


def test_a_pin_fixes_the_order_of_operations():
    cancel_first = compile_kernel(kernel(x + y - z, stable=pin(x - z) + y))
    cancel_last = compile_kernel(kernel(x + y - z, stable=pin(x + y) - z))
    assert (cancel_first(1e20, 1, 1e20), cancel_last(1e20, 1, 1e20)) == (1, 0)


@pytest.mark.parametrize(
    "stable",
    [
        x + y + sympy.Rational(1, 10**40),
        sympy.Max(x + y, 0),
        sympy.Abs(x + y),
        sympy.sqrt((x + y) ** 2),
        sympy.Piecewise((0, sympy.Eq(x, 12345)), (x + y, True)),
        sympy.Piecewise((x + y, x > 0)),
        pin(x - y),
    ],
)
def test_a_stable_form_that_differs_anywhere_is_refused(stable):
    with pytest.raises(DerivationError, match="not proved equal"):
        lower(kernel(x + y, stable=stable))


def test_a_singular_point_gives_the_limit_from_inside_the_domain():
    slope = kernel(abs(x - y) / (x - y), domain=(x <= y,), limits=(Limit(x, y),))
    assert compile_kernel(slope)([1, 2, 3], 2, 0)[:2].tolist() == [-1, -1]


def test_a_limit_that_does_not_exist_is_refused():
    with pytest.raises(DerivationError, match="no finite limit"):
        lower(kernel(1 / x, limits=(Limit(x, sympy.S.Zero),)))


def test_a_declared_sign_joins_the_domain():
    size = sympy.Symbol("size", positive=True)
    assert np.isnan(compile_kernel(kernel(size + 1, (size,)))([-1, 0, 1])).tolist() == [1, 1, 0]


def test_steps_that_share_results_do_not_multiply_the_work():
    values = [x, y, *sympy.symbols("v:80")]
    steps = tuple(Assign(c, a + b) for a, b, c in zip(values, values[1:], values[2:], strict=False))
    fibonacci = ArrayKernel("f", "", "", (Argument(x, ""), Argument(y, "")), steps)
    assert compile_kernel(fibonacci)(0, 1) == pytest.approx(float(sympy.fibonacci(81)))


def test_faults_of_a_specification_are_named():
    with pytest.raises(DerivationError, match="'z' is no argument"):
        lower(kernel(x + z, (x,)))
    with pytest.raises(InputError, match="cannot compute"):
        lower(kernel(sympy.besselj(0, x)))
    with pytest.raises(DerivationError, match="assigns to an argument"):
        lower(ArrayKernel("f", "", "", (Argument(x, ""),), (Assign(x, x + 1),)))


@pytest.mark.parametrize("command", ["check", "format --check"])
def test_a_module_is_clean_as_emitted(specimens, root, command):
    pytest.importorskip("ruff")
    source = python.module([lower(specimen) for specimen in specimens.values()], "the tests")
    words = [*command.split(), "--stdin-filename", "numeric/multiframe/kernels/_tests.py"]
    done = subprocess.run(
        [sys.executable, "-m", "ruff", *words], input=source, text=True, cwd=root, check=False
    )
    assert done.returncode == 0
