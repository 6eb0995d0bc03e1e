"""Seeded test points for a kernel, drawn by the role of each argument."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import sympy

from multiframe.errors import InputError
from multiframe_symbolic.accuracy.literal import Literal, Point
from multiframe_symbolic.accuracy.roles import Draw
from multiframe_symbolic.codegen import spec
from multiframe_symbolic.codegen.stability import conditions

_MARGIN = 1e-14
_LENGTHS = (3, 2, 5, 1, 4)


class Points:
    """Draws points for one kernel. Each is a mapping from argument names to floats or arrays."""

    def __init__(self, kernel: spec.AnyKernel, seed: int | None = 0) -> None:
        self._kernel = kernel
        self._random = np.random.default_rng(seed)
        self._literal = Literal(kernel, "numpy")
        self._conditions = [spec.unpin(condition) for condition in conditions(kernel)]
        self._has_axes = any(argument.axes for argument in kernel.arguments)

    def inside(self, count: int, *, hard: bool = False, length: int | None = None) -> list[Point]:
        """Ordinary survey values, or hard ones: extreme, nearly singular, or on a boundary."""
        found = self._search(count, hard, length, wanted=True)
        if len(found) < count:
            raise InputError(
                f"{self._kernel.name}: too few random points meet its domain. "
                "Check that the conditions can hold together, and the roles of its arguments."
            )
        return found

    def mixed(self, count: int) -> list[Point]:
        """Half ordinary, then half hard."""
        return self.inside(count - count // 2) + self.inside(count // 2, hard=True)

    def outside(self, count: int) -> list[Point]:
        """Up to `count` points that break the domain, then one with NaN for each argument."""
        found = self._search(count, False, None, wanted=False) if self._conditions else []
        (point,) = self.inside(1)
        for name, value in point.items():
            spoiled = np.array(value)
            spoiled.flat[-1] = np.nan
            found.append({**point, name: spoiled[()]})
        return found

    def holds(self, point: Point) -> bool:
        """Whether a point lies inside the domain."""
        return bool(self._clearly({name: np.float64(x) for name, x in point.items()}, True))

    def _search(self, count: int, hard: bool, length: int | None, wanted: bool) -> list[Point]:
        found: list[Point] = []
        for attempt in range(400 if wanted else 5):
            if len(found) >= count:
                break
            share = -(-count // len(_LENGTHS)) if self._has_axes and not length else count
            size = 2 * share + 8 * attempt
            drawn = self._draw(size, hard, length or _LENGTHS[attempt % len(_LENGTHS)])
            if not wanted:
                self._spoil(drawn, size)
            kept = zip(range(share), self._kept(drawn, size, wanted), strict=False)
            found += [{name: array[i] for name, array in drawn.items()} for _, i in kept]
        return found[:count]

    def _draw(self, size: int, hard: bool, length: int) -> dict[str, Any]:
        drawn = Draw(self._random, size, hard, length).arguments(self._kernel.arguments)
        for condition in self._conditions * 2:
            # Putting a pair in order wastes fewer draws than rejecting it.
            if hasattr(condition, "gts") and {str(s) for s in condition.args} <= set(drawn):
                low, high = drawn[str(condition.lts)], drawn[str(condition.gts)]
                if low.shape == high.shape:
                    low[...], high[...] = np.minimum(low, high), np.maximum(low, high)
        return drawn

    def _spoil(self, drawn: Mapping[str, Any], size: int) -> None:
        """Change one element of one argument in each point."""
        arrays = [array.reshape(size, -1) for array in drawn.values()]
        for i in range(size):
            arrays[i % len(arrays)][i, 0] *= self._random.choice([-1, 0, 1e6, 1e-6])

    def _kept(self, drawn: Mapping[str, Any], size: int, wanted: bool) -> Iterator[int]:
        if not self._has_axes:
            yield from np.flatnonzero(np.broadcast_to(self._clearly(drawn, wanted), size)).tolist()
            return
        for i in range(size):
            if self._clearly({name: array[i] for name, array in drawn.items()}, wanted):
                yield i

    @np.errstate(all="ignore")
    def _clearly(self, point: Point, wanted: bool) -> Any:
        """Where the domain holds, or fails, by more than the rounding of its own conditions."""
        names = {symbol.name for c in self._conditions for symbol in c.free_symbols}
        try:
            given = self._literal.arguments(point)
            variables = given if names <= set(point) else self._literal.variables(point)
        except (ArithmeticError, ValueError):
            return False
        holds: Any = True
        for condition in self._conditions:
            test = _with_margin(condition, 1 if wanted else -1)
            values = np.asarray(self._literal.along(test, variables)[1], dtype=bool)
            holds = holds & (values.all() if self._has_axes else values)
        return holds if wanted else np.logical_not(holds)


@sympy.cacheit  # type: ignore[untyped-decorator]
def _with_margin(condition: sympy.Basic, sign: int) -> sympy.Basic:
    if not hasattr(condition, "gts") or all(side.is_Atom for side in condition.args):
        return condition
    terms = [term for side in condition.args for term in sympy.Add.make_args(side)]
    margin = sign * _MARGIN * sum(sympy.Abs(term, evaluate=False) for term in terms)
    strict = condition.rel_op in ("<", ">")
    return (sympy.Gt if strict else sympy.Ge)(condition.gts - condition.lts, margin, evaluate=False)
