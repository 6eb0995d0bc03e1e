import numpy as np
import pytest
import sympy

from multiframe import InputError, kernels
from multiframe_symbolic.auditing.figures import formula, search
from multiframe_symbolic.codegen import spec
from multiframe_symbolic.codegen.loading import compile_kernel

x, y, z, matrix, labels = sympy.symbols("x y z matrix labels", real=True)


def argument(symbol, *axes, role=spec.Role.REAL):
    return spec.Argument(symbol, "a number", role, axes)


def program(arguments, *steps):
    return spec.ArrayKernel("specimen", "A test program", "None", arguments, steps)


SYSTEM = (argument(matrix, "k", "k"), argument(x, "k"))
MATRIX = "list(list(a, 1), list(1, 3))"
SOLVE = program(SYSTEM, spec.Solve(y, matrix, x))
SHARES = program(
    (argument(x, "cell"), argument(labels, "cell", role=spec.Role.LABEL)),
    spec.GroupSum(y, x, labels),
    spec.Assign(z, x / y),
)
HERON = program(
    (argument(x),), spec.Assign(y, x), spec.Repeat(8, (spec.Assign(y, (y + x / y) / 2),))
)
BRANCHES = spec.Kernel(
    "specimen",
    "A test formula",
    "None",
    (argument(x),),
    sympy.Piecewise((x**2, x > 2), (-x, sympy.Eq(x, 0) | (x < 2)), (7, True)),
)
LIMIT = spec.Kernel(
    "specimen",
    "A test formula",
    "None",
    (argument(x),),
    (sympy.exp(x) - 1) / x,
    limits=(spec.Limit(x, sympy.S.Zero),),
)


@pytest.fixture
def install(monkeypatch):
    def as_generated(kernel):
        monkeypatch.setattr(kernels, "specimen", compile_kernel(kernel), raising=False)
        monkeypatch.setattr(formula, "kernel_names", lambda: ["specimen"])
        monkeypatch.setattr(formula, "find_kernel", lambda _: kernel)

    return as_generated


@pytest.mark.parametrize(
    ("kernel", "text", "value"),
    [
        (
            SOLVE,
            f"item(specimen({MATRIX}, list(1, 2)), 2)",
            np.linalg.solve([[2, 1], [1, 3]], [1, 2])[1],
        ),
        (
            program(SYSTEM, spec.SumOver(y, matrix * x, "k"), spec.SumOver(z, y * x**2, "k")),
            "specimen(list(list(a, 5), list(1, 3)), list(1, 2))",
            12 + 7 * 4,
        ),
        (SHARES, "item(specimen(list(a, 5, 6), list(0, 1, 0)), 3)", 0.75),
        (HERON, "specimen(a)", 2**0.5),
        (BRANCHES, "total(specimen(list(a + 1, a - 1, 2)))", 9 - 1 + 7),
        (LIMIT, "specimen(0)", 1),
    ],
)
def test_every_kind_of_step_is_enclosed(figure, install, kernel, text, value):
    install(kernel)
    result = figure(f"{value:.3f}", text, a="2.00")
    assert (result.verdict, result.kernels) == ("consistent", ("specimen",))
    assert result.computed == pytest.approx(value, rel=1e-14)
    assert figure(f"{value + 0.1:.3f}", text, a="2.00").verdict == "inconsistent"


def test_a_jump_leaves_a_gap_that_no_witness_fills(figure, install, monkeypatch):
    monkeypatch.setattr(search, "MAX_WORK", 2000)
    install(BRANCHES)
    assert figure("4.1", "specimen(a)", a="2.0").verdict == "consistent"
    assert figure("1.0", "specimen(a)", a="2.0").verdict == "undecided"


def test_lists_must_fit_the_axes(figure, install):
    install(SOLVE)
    for wrong in (f"specimen({MATRIX}, list(1, 2, 3))", "specimen(list(1, 2), list(1, 2))"):
        with pytest.raises(InputError, match="as a list by k"):
            figure("1", f"total({wrong})", a="2.0")


def test_a_witness_lies_in_the_domain(figure):
    call = "hartley_variance(v, 0, 0, 0, 0, 0, 1)"
    assert figure("0.3", call, v="0").verdict == "consistent"
    assert figure("-0.3", call, v="0").verdict != "consistent"
    assert figure("-1.0", call, v="-1.0").verdict == "inconsistent"


def test_a_kernel_that_disagrees_fails_the_audit(audit, monkeypatch):
    text = '[[figure]]\nprinted = "7.0"\nformula = "hartley_total(1, 2, 3, 4, 1/2)"'
    assert audit(text).exit_code == 0
    right = kernels.hartley_total
    monkeypatch.setattr(kernels, "hartley_total", lambda *a: right(*a) * (1 + 1e-9))
    result = audit(text)
    assert (result.figures[0].verdict, result.exit_code) == ("undecided", 1)
    assert [(k.name, k.passed) for k in result.kernels] == [("hartley_total", False)]
