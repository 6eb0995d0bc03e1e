"""What a kernel accepts, and what it says about anything else."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from multiframe.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Block: TypeAlias = Any
"""Part of an argument: a float64 array or scalar."""


def argument_place(formula: Callable[..., Block], position: int) -> str:
    return f"{formula.__name__[1:]}, {formula.__code__.co_varnames[position]}"


def real_array(formula: Callable[..., Block], position: int, value: Any) -> NDArray[Any]:
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and not any(isinstance(x, str | bytes) for x in array.flat):
            array = array.astype(np.float64)
        if array.dtype.kind in "biuf":
            # np.asarray drops a mask, and would compute with the values under it.
            masked = isinstance(value, np.ndarray) and hasattr(value, "mask")
            return np.where(value.mask, np.nan, array) if masked else array
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"{argument_place(formula, position)}: give a real number or an array of them."
    )


def common_shape(formula: Callable[..., Block], shapes: list[tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return shapes[0] if len(set(shapes)) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(map(str, shapes))
        raise InputError(f"{formula.__name__[1:]}: the shapes {listed} do not broadcast.") from None
