"""A formula on large arrays, without large temporaries.

NumPy would write every intermediate result to main memory. Instead the formula runs once on
stand-ins that record its operations, and the record is replayed on one cache-sized block after
another, in a few buffers that are used again and again. The operations are the same, and so are
the results, bit for bit.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from multiframe.evaluation.arguments import Block, Floats

BLOCK_SIZE = 16_384
_COMPARISONS = (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal)
_TESTS = (*_COMPARISONS, np.isnan, np.invert, np.bitwise_and, np.bitwise_or)


class Slot(NDArrayOperatorsMixin):
    """Stands for an argument, a constant or an intermediate result."""

    def __init__(self, tape: "Tape", is_test: bool = False) -> None:
        self.tape, self.is_test, self.place = tape, is_test, len(tape.blocks)
        tape.blocks.append(None)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> "Slot":
        return self.tape.record(ufunc, inputs, ufunc in _TESTS)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        return self.tape.record(_choose, inputs, False) if function is np.where else NotImplemented

    def __pow__(self, exponent: Any) -> Any:
        return np.square(self) if exponent == 2 else NotImplemented


class Tape:
    """The operations of one call. Those on scalar arguments alone are done while recording."""

    def __init__(self, formula: Callable[..., Block], arrays: Sequence[Block]) -> None:
        self.blocks: list[Block] = []
        self._steps: list[tuple[Callable[..., Any], list[int], Slot]] = []
        self._arrays = [array for array in arrays if array.size > 1]
        given = [Slot(self) if array.size > 1 else np.float64(array.item()) for array in arrays]
        value, conditions = formula(*given)
        recorded = isinstance(value, Slot) and value.place >= len(self._arrays)
        self._result = value if recorded else self.record(np.positive, [value], False)
        self._possible = all(test for test in conditions if not isinstance(test, Slot))
        self._tests = list({test.place for test in conditions if isinstance(test, Slot)})

    def record(self, function: Callable[..., Any], inputs: Sequence[Any], is_test: bool) -> Slot:
        places = []
        for item in inputs:
            places.append(item.place if isinstance(item, Slot) else len(self.blocks))
            if not isinstance(item, Slot):
                self.blocks.append(np.asarray(item))
        self._steps.append((function, places, Slot(self, is_test)))
        return self._steps[-1][2]

    def fill(self, output: Floats) -> None:
        if not self._possible:
            output.fill(np.nan)
            return
        blocks, buffers = self.blocks, self._buffers()
        inside = np.empty((len(self._tests), BLOCK_SIZE), dtype=bool)
        buffers |= dict(zip(self._tests, inside, strict=True))
        steps = [(function, places, slot.place) for function, places, slot in self._steps]
        modes: Any = [*(["readonly"] for _ in self._arrays), ["writeonly"]]
        size = 0
        with np.nditer(
            [*self._arrays, output],
            flags=["external_loop", "buffered"],
            op_flags=modes,
            op_dtypes=[np.float64] * (len(self._arrays) + 1),
            casting="same_kind",
            buffersize=BLOCK_SIZE,
        ) as iterator:
            for *parts, target in iterator:
                if len(target) != size:
                    size = len(target)
                    for place, buffer in buffers.items():
                        blocks[place] = buffer[:size]
                blocks[: len(parts)], blocks[self._result.place] = parts, target
                for function, places, out in steps:
                    function(*[blocks[place] for place in places], out=blocks[out])
                if not inside[:, :size].all():
                    target[~inside[:, :size].all(axis=0)] = np.nan

    def _buffers(self) -> dict[int, Block]:
        """A buffer for each intermediate result, handed on once nothing reads it any more."""
        last_read = {place: i for i, (_, places, _) in enumerate(self._steps) for place in places}
        buffers: dict[int, Block] = {}
        free: dict[bool, list[Block]] = {False: [], True: []}
        for i, (_, places, slot) in enumerate(self._steps):
            for place in dict.fromkeys(places):
                if place in buffers and last_read[place] == i:
                    free[buffers[place].dtype == bool].append(buffers[place])
            if slot is not self._result and slot.place not in self._tests:
                spare = free[slot.is_test]
                buffers[slot.place] = spare.pop() if spare else _aligned(slot.is_test)
        return buffers


def _aligned(is_test: bool) -> Block:
    """A buffer that starts on a cache line, so that no vector store is split across two."""
    raw = np.empty(8 * BLOCK_SIZE + 64, dtype=np.uint8)
    start = -raw.__array_interface__["data"][0] % 64
    return raw[start:][: 8 * BLOCK_SIZE].view(bool if is_test else np.float64)[:BLOCK_SIZE]


def _choose(test: Block, yes: Block, no: Block, out: Block) -> None:
    """`np.where` into a buffer. Most blocks take one branch throughout."""
    count = np.count_nonzero(test)
    out[...] = np.where(test, yes, no) if 0 < count < test.size else yes if count else no
