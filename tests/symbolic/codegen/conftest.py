"""Small kernels that between them use every construct of the specification."""

import pytest
import sympy
from sympy.codegen.cfunctions import expm1, log1p

from multiframe_symbolic.codegen.spec import (
    Argument,
    ArrayKernel,
    Assign,
    GroupSum,
    Kernel,
    Limit,
    Repeat,
    Role,
    Solve,
    SumOver,
    pin,
)

N, n, s = sympy.symbols("population_size sample_size element_variance", real=True)
x, y, z, w, total = sympy.symbols("x y z w total", real=True)
matrix, vector, labels = sympy.symbols("matrix vector labels", real=True)


def scalar(name, arguments, formula, **options):
    return Kernel(name, "A test formula", "None", tuple(arguments), formula, **options)


def program(name, arguments, *steps, domain=()):
    return ArrayKernel(name, "A test program", "None", tuple(arguments), steps, domain)


def real(symbol, *axes, role=Role.REAL):
    return Argument(symbol, "a number", role, axes)


SIZES = (real(N, role=Role.POPULATION_SIZE), real(n, role=Role.SAMPLE_SIZE))
SYSTEM = (real(matrix, "k", "k", role=Role.VARIANCE), real(vector, "k", role=Role.COVARIANCE))
SPECIMENS = (
    scalar(
        "variance",
        (*SIZES, real(s, role=Role.VARIANCE)),
        N**2 * (1 - n / N) * s / n,
        stable=N * pin(N - n, "unsampled") * s / n,
        domain=(n > 0, n <= N, s >= 0),
        limits=(Limit(n, N),),
    ),
    scalar(
        "growth",
        [real(x, role=Role.FRACTION)],
        (sympy.exp(x) - 1) / x,
        stable=expm1(x) / x,
        domain=(x >= 0, x < 500),
        limits=(Limit(x, sympy.S.Zero),),
    ),
    scalar(
        "logarithm",
        [real(x, role=Role.FRACTION)],
        sympy.log(1 + x),
        stable=log1p(x),
        domain=(x > -1,),
    ),
    scalar(
        "branches",
        [real(x), real(y), real(z)],
        sympy.Piecewise(
            (sympy.Min(x, y), (x > 1) & (y > 1)),
            (sympy.Max(x, y) / 3, (x < -1) | sympy.Eq(y, 0)),
            (-(abs(z) ** sympy.Rational(3, 2)) * sympy.sign(x), True),
        ),
    ),
    scalar("constant", [real(x)], sympy.Rational(1, 3)),
    scalar("huge", [real(x)], sympy.Min(x, 10**30)),
    program(
        "root",
        [real(x, role=Role.FRACTION)],
        Assign(y, sympy.S.One),
        Repeat(3, (Assign(y, (y + x / y) / 2),)),
        Assign(z, y ** sympy.Rational(1, 3)),
        domain=(x > 0,),
    ),
    program(
        "steps",
        [real(x), real(z)],
        Assign(y, x * z),
        Assign(y, y + pin(x * z, "again")),
        Assign(w, y / 2),
        domain=(y > 0,),
    ),
    program("weights", SYSTEM, Solve(w, matrix, vector)),
    program(
        "quadratic",
        SYSTEM,
        SumOver(y, matrix * vector, "k"),
        SumOver(total, y * vector, "k"),
    ),
    program(
        "shares",
        [real(x, "cell", role=Role.POSITIVE), real(labels, "cell", role=Role.LABEL), real(z)],
        GroupSum(total, x, labels),
        Assign(y, z * x / total),
        domain=(x > 0,),
    ),
    program(
        "crossed",
        [real(x, "row", "column"), real(y, "column", "row"), real(z, "row")],
        Assign(w, sympy.S(2)),
        SumOver(total, w * x * y + z, "row"),
    ),
)


@pytest.fixture(scope="session")
def specimens():
    return {kernel.name: kernel for kernel in SPECIMENS}
