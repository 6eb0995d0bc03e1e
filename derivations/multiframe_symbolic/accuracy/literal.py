"""A specification evaluated as written, through `sympy.lambdify`.

Nothing here is shared with the code generator, so a fault of one cannot hide in the other.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import mpmath
import numpy as np
import sympy

from multiframe_symbolic.codegen import spec

Point = Mapping[str, Any]
"""A number, or an array of numbers, for each argument's name."""
Axis = tuple[str, int]
"""A name, and how many later axes of the same variable repeat it."""
Variables = dict[str, tuple[tuple[Axis, ...], Any]]


class Literal:
    """The formula or the steps, in the arithmetic of `module`: "mpmath" or "numpy"."""

    def __init__(self, kernel: spec.AnyKernel, module: str) -> None:
        self.kernel, self._module = kernel, module
        self._functions: dict[sympy.Basic, tuple[list[str], Callable[..., Any]]] = {}

    def __call__(self, point: Point, factors: Point | None = None) -> Any:
        """`factors` multiplies the group sums that it names, to see what rounding them does."""
        if isinstance(self.kernel, spec.Kernel):
            names, function = self._function(self.kernel.formula)
            return function(*(point[name] for name in names))
        variables = self.variables(point, factors)
        last = self.kernel.steps[-1]
        while isinstance(last, spec.Repeat):
            last = last.steps[-1]
        return variables[last.target.name][1]

    def arguments(self, point: Point) -> Variables:
        return {a.symbol.name: (_axes(a.axes), point[a.symbol.name]) for a in self.kernel.arguments}

    def variables(self, point: Point, factors: Point | None = None) -> Variables:
        """The arguments, and the last value of every target."""
        found = self.arguments(point)
        if isinstance(self.kernel, spec.ArrayKernel):
            self._run(self.kernel.steps, found, factors or {})
        return found

    def along(self, expression: sympy.Basic, variables: Variables, *more: str) -> Any:
        """The axes of an expression's operands, and its value at every index along them."""
        names, function = self._function(expression)
        operands = [variables[name] for name in names]
        lengths: dict[Axis, int] = {}
        for axes, array in sorted([*(variables[m] for m in more), *operands], key=_fewer_axes):
            lengths.update(zip(axes, array.shape if axes else (), strict=True))
        if not lengths:
            return (), function(*(value for _, value in operands))
        values = np.empty(tuple(lengths.values()), dtype=object)
        for index, at in _indices(lengths):
            values[index] = function(*(_pick(operand, at) for operand in operands))
        return tuple(lengths), values

    def _function(self, expression: sympy.Basic) -> tuple[list[str], Callable[..., Any]]:
        if expression not in self._functions:
            plain = spec.unpin(expression)
            symbols = sorted(plain.free_symbols, key=str)
            # Plain stand-ins, because lambdify pastes the names into source code.
            safe = [sympy.Symbol(f"x{i:03}", **s.assumptions0) for i, s in enumerate(symbols)]
            with sympy.evaluate(False):
                renamed = plain.xreplace(dict(zip(symbols, safe, strict=True)))
            function = sympy.lambdify(safe, renamed, self._module, docstring_limit=0)
            if self._module == "mpmath":
                function = _nan_if_undefined(function)
            self._functions[expression] = [symbol.name for symbol in symbols], function
        return self._functions[expression]

    def _run(self, steps: Iterable[spec.ArrayStep], variables: Variables, factors: Point) -> None:
        for step in steps:
            match step:
                case spec.Repeat():
                    for _ in range(step.times):
                        self._run(step.steps, variables, factors)
                case spec.Assign():
                    variables[step.target.name] = self.along(step.expression, variables)
                case spec.SumOver():
                    axes, terms = self.along(step.expression, variables)
                    left = _axes(tuple(axis[0] for axis in axes if axis != (step.axis, 0)))
                    variables[step.target.name] = left, terms.sum(axes.index((step.axis, 0)))
                case spec.GroupSum():
                    axes, terms = self.along(step.expression, variables, step.labels.name)
                    labels = variables[step.labels.name]
                    sums = _group_sums(axes, terms, labels) * factors.get(step.target.name, 1)
                    variables[step.target.name] = axes, sums
                case spec.Solve():
                    axes, vector = variables[step.vector.name]
                    matrix = variables[step.matrix.name][1]
                    variables[step.target.name] = axes, self._solve(matrix, vector)

    def _solve(self, matrix: Any, vector: Any) -> Any:
        if self._module == "numpy":
            return np.linalg.solve(matrix.astype(float), vector.astype(float)).astype(object)
        rows = np.column_stack([matrix, vector])
        for j in range(len(rows)):
            if not rows[j, j] > 0:
                raise ZeroDivisionError("the matrix is not positive definite")
            rows[j, j:] /= rows[j, j]
            for i in set(range(len(rows))) - {j}:
                rows[i, j:] -= rows[j, j:] * rows[i, j]
        return rows[:, -1]


def _nan_if_undefined(function: Callable[..., Any]) -> Callable[..., Any]:
    """mpmath raises or turns complex where floats give NaN, which a later branch may discard."""

    def guarded(*arguments: Any) -> Any:
        try:
            return mpmath.mpf(function(*arguments))
        except (ZeroDivisionError, TypeError):
            return mpmath.nan

    return guarded


def _axes(names: tuple[str, ...]) -> tuple[Axis, ...]:
    return tuple((name, names[i + 1 :].count(name)) for i, name in enumerate(names))


def _fewer_axes(variable: tuple[tuple[Axis, ...], Any]) -> int:
    return -len(variable[0])


def _indices(lengths: Mapping[Axis, int]) -> Iterator[tuple[tuple[int, ...], dict[Axis, int]]]:
    for index in itertools.product(*map(range, lengths.values())):
        yield index, dict(zip(lengths, index, strict=True))


def _pick(variable: tuple[tuple[Axis, ...], Any], at: Mapping[Axis, int]) -> Any:
    axes, array = variable
    return array[tuple(at[axis] for axis in axes)] if axes else array


def _group_sums(axes: tuple[Axis, ...], terms: Any, labels: tuple[tuple[Axis, ...], Any]) -> Any:
    members = defaultdict(list)
    for index, at in _indices(dict(zip(axes, terms.shape, strict=True))):
        members[tuple((at | {labels[0][-1]: int(_pick(labels, at))}).values())].append(index)
    sums = np.empty_like(terms)
    for indices in members.values():
        total = sum(terms[index] for index in indices)
        for index in indices:
            sums[index] = total
    return sums
