"""A formula on large arrays, without large temporaries.

NumPy would write every intermediate result to main memory. Here a tape is replayed on one
cache-sized block after another, in a few buffers that are used again and again. The operations are
the same, and so are the results.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from multiframe.evaluation.arguments import Block, Floats
from multiframe.evaluation.tape import Operation, Tape

BLOCK_SIZE = 16_384

Bounds = dict[int, tuple[float, float]]
"""For some places, the least and the greatest float that the domain allows."""


def replay(tape: Tape, shape: tuple[int, ...]) -> Floats:
    output: Floats = _aligned(math.prod(shape), np.float64).reshape(shape)
    operations, bounds, tests = _split_bounds(tape)
    buffers = _buffers(operations, {*bounds, *tests, tape.result})
    # The result's buffer is the output itself, which so serves earlier operations as well.
    last = buffers[tape.result]
    shared = [place for place, buffer in buffers.items() if buffer is last]
    steps = [
        (_INTO.get(step.function, step.function), itemgetter(*step.reads, step.writes))
        for step in operations
    ]
    blocks, size = list(tape.constants), 0
    for *parts, target in _cut(tape.arrays, output):
        if len(target) != size:
            size = len(target)
            for place, buffer in buffers.items():
                blocks[place] = buffer[:size]
        blocks[: len(parts)] = parts
        for place in shared:
            blocks[place] = target
        for function, pick in steps:
            function(*pick(blocks))
        outside = [~blocks[place] for place in tests if not _all(blocks[place])]
        for place, (low, high) in bounds.items():
            if not _surely_between(blocks[place], low, high):
                outside.append(~((blocks[place] >= low) & (blocks[place] <= high)))
        for mask in outside:
            np.copyto(target, np.nan, where=mask)
    return output


def _cut(arrays: Sequence[Block], output: Floats) -> Iterator[Sequence[Block]]:
    """A float64 block of each argument, then the block of the output that they give."""
    everything = [*arrays, output]
    if all(a.shape == output.shape and a.dtype == float and a.flags.c_contiguous for a in arrays):
        # The iterator's views are read-only, and `argmin` would copy them.
        flat = [array.reshape(-1) for array in everything]
        for start in range(0, output.size, BLOCK_SIZE):
            yield [array[start : start + BLOCK_SIZE] for array in flat]
        return
    modes: Any = [*(["readonly"] for _ in arrays), ["writeonly"]]
    with np.nditer(
        everything,
        flags=["external_loop", "buffered"],
        op_flags=modes,
        op_dtypes=[np.float64] * len(modes),
        casting="same_kind",
        buffersize=BLOCK_SIZE,
    ) as iterator:
        yield from iterator if arrays else ([target] for target in iterator)


def _split_bounds(tape: Tape) -> tuple[list[Operation], Bounds, list[int]]:
    """Take out the conditions that compare with a constant. A block's extremes settle those."""
    read = {place for step in tape.operations for place in step.reads}
    operations, tests = [], list(tape.conditions)
    bounds: Bounds = {}
    for step in tape.operations:
        limit = tape.constants[step.reads[-1]]
        final = step.writes in tests and step.writes not in read
        if not (final and step.function in _ORDERS and limit is not None and np.isfinite(limit)):
            operations.append(step)
            continue
        tests = [place for place in tests if place != step.writes]
        side, strict = _ORDERS[step.function]
        edge = math.nextafter(limit, side * math.inf) if strict else float(limit)
        low, high = bounds.get(step.reads[0], (-math.inf, math.inf))
        bounds[step.reads[0]] = (max(low, edge), high) if side > 0 else (low, min(high, edge))
    return operations, bounds, tests


def _surely_between(block: Block, low: float, high: float) -> bool:
    """A NaN counts as both extremes. `argmin` is used because it costs less to call than `min`."""
    if low == 0 and high < math.inf:
        # As unsigned integers, floats from +0 upwards keep their order, and negative ones follow.
        top = block.item(block.view(np.uint64).argmax())
        return bool(top <= high and math.copysign(1, top) > 0)
    above = low == -math.inf or block.item(block.argmin()) >= low
    return bool(above and (high == math.inf or block.item(block.argmax()) <= high))


def _all(test: Block) -> bool:
    return bool(test.item(test.argmin()))


def _buffers(operations: Sequence[Operation], kept: set[int]) -> dict[int, Block]:
    """A buffer for each intermediate result, handed on once nothing reads it any more."""
    last_read = {place: i for i, step in enumerate(operations) for place in step.reads}
    buffers: dict[int, Block] = {}
    free: dict[bool, list[Block]] = {False: [], True: []}
    for i, step in enumerate(operations):
        for place in sorted(set(step.reads), reverse=True):
            if place in buffers and last_read[place] == i and place not in kept:
                free[buffers[place].dtype == bool].append(buffers[place])
        spare = free[step.is_test]
        kind = bool if step.is_test else np.float64
        buffers[step.writes] = spare.pop() if spare else _aligned(BLOCK_SIZE, kind)
    return buffers


def _aligned(size: int, kind: type) -> Block:
    """A buffer that starts on a cache line, so that no vector store is split across two."""
    raw: Block = np.empty(size + 64, dtype=kind)
    start = -raw.__array_interface__["data"][0] % 64 // raw.itemsize
    return raw[start : start + size]


def _choose(test: Block, yes: Block, no: Block, out: Block) -> None:
    """`np.where` into a buffer. Most blocks take one branch throughout."""
    count = np.count_nonzero(test)
    out[...] = np.where(test, yes, no) if 0 < count < test.size else yes if count else no


_ORDERS: dict[Any, tuple[int, bool]] = {
    np.greater: (1, True),
    np.greater_equal: (1, False),
    np.less: (-1, True),
    np.less_equal: (-1, False),
}
"""The side of the constant on which a comparison holds, and whether it is strict."""
_INTO: dict[Any, Callable[..., Any]] = {
    np.where: _choose,
    np.minimum: lambda x, y, out: np.minimum(x, y, out=out),
    np.maximum: lambda x, y, out: np.maximum(x, y, out=out),
}
"""For the functions that do not take their output as a last argument."""
