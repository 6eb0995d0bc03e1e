"""Kernels that work element by element."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from multiframe.evaluation.arguments import Block, Floats, common_shape, real_array
from multiframe.evaluation.blocks import BLOCK_SIZE, replay
from multiframe.evaluation.tape import Tape

_PLAIN_NUMBERS = frozenset((float, int, np.float64))


def within(value: Block, *conditions: Block) -> tuple[Block, tuple[Block, ...]]:
    """What a formula returns: its value, and the conditions without which that is NaN."""
    return value, conditions


@np.errstate(all="ignore")
def elementwise(formula: Callable[..., Block], *arguments: ArrayLike) -> Floats:
    """`formula` on the broadcast arguments. Scalars give a scalar."""
    result: Block
    if _PLAIN_NUMBERS.issuperset(map(type, arguments)):
        try:
            value, conditions = formula(*map(np.float64, arguments))  # type: ignore[arg-type]
            result = np.float64(value if all(conditions) else np.nan)
            return result  # type: ignore[no-any-return]
        except OverflowError:
            pass  # An integer beyond the floats, which is refused below.
    arrays = [real_array(formula, position, value) for position, value in enumerate(arguments)]
    shape = common_shape(formula, [array.shape for array in arrays])
    if math.prod(shape) > 2 * BLOCK_SIZE:
        return replay(Tape(formula, arrays), shape)
    output = np.empty(shape)
    output[...], conditions = formula(*(array.astype(np.float64, copy=False) for array in arrays))
    for condition in conditions:
        if np.count_nonzero(condition) < condition.size:
            np.copyto(output, np.nan, where=~condition)
    return output[()]
