"""A formula's operations, recorded by running it once on stand-ins for its arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from multiframe.evaluation.arguments import Block

_COMPARISONS = (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal)
_TESTS = (*_COMPARISONS, np.isnan, np.invert, np.bitwise_and, np.bitwise_or)


@dataclass(frozen=True)
class Operation:
    """`function` reads some places of the tape and writes another."""

    function: Callable[..., Any]
    reads: tuple[int, ...]
    writes: int

    @property
    def is_test(self) -> bool:
        return self.function in _TESTS


class Tape:
    """The first places are the arguments that vary. Work on scalars alone is done at once."""

    def __init__(self, formula: Callable[..., Block], arrays: Sequence[Block]) -> None:
        self.constants: list[Block] = []
        """For each place, its value if that is the same for every element, and else None."""
        self.operations: list[Operation] = []
        self.arrays = [array for array in arrays if array.size > 1]
        given = [StandIn(self) if array.size > 1 else np.float64(array.item()) for array in arrays]
        value, conditions = formula(*given)
        if not all(test for test in conditions if not isinstance(test, StandIn)):
            value, conditions = np.nan, ()
        if not isinstance(value, StandIn) or value.place < len(self.arrays):
            value = self.record(np.positive, [value])
        self.result: int = value.place
        self.conditions = [test.place for test in conditions if isinstance(test, StandIn)]

    def record(self, function: Callable[..., Any], inputs: Sequence[Any]) -> "StandIn":
        reads = [x if isinstance(x, StandIn) else StandIn(self, np.asarray(x)) for x in inputs]
        result = StandIn(self)
        self.operations.append(Operation(function, tuple(x.place for x in reads), result.place))
        return result


class StandIn(NDArrayOperatorsMixin):
    """One place of a tape. Arithmetic on it is recorded, not done."""

    def __init__(self, tape: Tape, constant: Block = None) -> None:
        self.tape, self.place = tape, len(tape.constants)
        tape.constants.append(constant)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        return self.tape.record(ufunc, inputs)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        return self.tape.record(function, inputs) if function is np.where else NotImplemented

    def __pow__(self, exponent: Any) -> Any:
        return np.square(self) if exponent == 2 else NotImplemented
