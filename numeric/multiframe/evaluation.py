"""How the generated kernels run: conversion, broadcasting, blocks, sums and the NaN rule.

`multiframe export` copies this file into the Python file that it writes, so it needs NumPy alone.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multiframe.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Block: TypeAlias = Any
"""Part of an argument: a float64 array or scalar."""

BLOCK_SIZE = 12_000
"""Elements per pass. A formula's temporaries then stay in the cache, and off the page allocator."""


@np.errstate(all="ignore")
def elementwise(formula: Callable[..., Block], *arguments: ArrayLike) -> Floats:
    """`formula` on the broadcast arguments. Scalars give a scalar."""
    result: Floats
    if all(type(argument) in (float, int, np.float64) for argument in arguments):
        result = np.float64(formula(*map(np.float64, arguments)))  # type: ignore[arg-type, assignment]
        return result
    arrays = [_real(formula, position, value) for position, value in enumerate(arguments)]
    result = np.empty(_broadcast(formula, [array.shape for array in arrays]))
    if result.size <= BLOCK_SIZE:
        result[...] = formula(*(array.astype(np.float64, copy=False) for array in arrays))
        return result[()]
    blocks: list[Block] = [np.float64(a.item()) if a.size == 1 else None for a in arrays]
    varying = [position for position, block in enumerate(blocks) if block is None]
    with np.nditer(
        [result, *(arrays[position] for position in varying)],
        flags=["external_loop", "buffered"],
        op_flags=[["writeonly"], *(["readonly"] for _ in varying)],
        op_dtypes=[np.float64] * (len(varying) + 1),
        casting="same_kind",
        buffersize=BLOCK_SIZE,
    ) as iterator:
        for output, *parts in iterator:
            for position, part in zip(varying, parts, strict=True):
                blocks[position] = part
            output[...] = formula(*blocks)
    return result


def within(value: Block, *conditions: Block) -> Block:
    """`value` where every condition holds, and NaN elsewhere."""
    for condition in conditions:
        if condition is not np.True_ and np.count_nonzero(condition) < condition.size:
            value = np.where(condition, value, np.nan)
    return value


@np.errstate(all="ignore")
def batched(program: Callable[..., Block], *arguments: tuple[ArrayLike, str]) -> Floats:
    """`program` on arguments with named trailing axes. The axes before them broadcast.

    The program sees one leading axis, of problems. A problem that fails a condition anywhere is
    NaN throughout. A "#" after the axes' names marks labels.
    """
    arrays = [_real(program, position, value) for position, (value, _) in enumerate(arguments)]
    axes = [text.rstrip("#").split() for _, text in arguments]
    lengths: dict[str, int] = {}
    cores = [_core(program, *item, lengths) for item in enumerate(zip(arrays, axes, strict=True))]
    pairs = list(zip(arrays, cores, strict=True))
    batch = _broadcast(program, [array.shape[: array.ndim - len(core)] for array, core in pairs])
    count = math.prod(batch)
    blocks, labels_usable = [], []
    for (array, core), (_, text) in zip(pairs, arguments, strict=True):
        if array.shape != batch + core:
            array = np.broadcast_to(array, batch + core)
        array = array.reshape(count, *core)
        if text.endswith("#"):
            array, usable = _labels(array)
            labels_usable.append(usable)
        blocks.append(array if text.endswith("#") else array.astype(np.float64, copy=False))
    step = max(1, 4 * BLOCK_SIZE // max(1, *map(math.prod, cores)))
    parts = [program(*(b[i : i + step] for b in blocks)) for i in range(0, max(count, 1), step)]
    value = parts[0] if len(parts) == 1 and parts[0].flags.owndata else np.concatenate(parts)
    result: Floats = all_within(value, *labels_usable)
    return result.reshape(batch + result.shape[1:])[()]


def all_within(value: Block, *conditions: Block) -> Block:
    """`value` for the problems in which every condition holds everywhere, and NaN for the rest."""
    for condition in conditions:
        if not condition.all():
            holds = condition.reshape(len(condition), -1).all(axis=1)
            value = np.where(holds, value.T, np.nan).T
    return value


def sum_over(terms: Block, axis: int) -> Block:
    return terms.sum(axis=axis)


def group_sum(terms: Block, labels: Block, axis: int) -> Block:
    """For each element, the sum along `axis` of the terms that have its label."""
    terms, labels = (np.moveaxis(array, axis, -1) for array in np.broadcast_arrays(terms, labels))
    if terms.size > terms.shape[-1]:
        labels = labels + np.arange(0, terms.size, terms.shape[-1]).reshape(*terms.shape[:-1], 1)
    sums = np.bincount(labels.ravel(), weights=terms.ravel())
    return np.moveaxis(sums[labels], -1, axis)


def solve(matrix: Block, vector: Block) -> Block:
    """Symmetric systems by LDL' elimination, all at once; NaN for one not positive definite.

    LAPACK would raise for the whole batch, and would pay a call for every small system.
    """
    size = vector.shape[-1]
    rows, solution = matrix.transpose(1, 2, 0).copy(), vector.T.copy()
    diagonal = rows[range(size), range(size)]
    spread = np.sqrt(diagonal)
    usable = (abs(rows - rows.swapaxes(0, 1)) <= 1e-9 * spread * spread[:, None]).all(axis=(0, 1))
    for j in range(size):
        # A pivot that is no larger than its own rounding error stands for zero.
        usable &= rows[j, j] > 4 * size * 2.0**-52 * diagonal[j]
        multipliers = rows[j + 1 :, j] / rows[j, j]
        rows[j + 1 :, j + 1 :] -= multipliers[:, None] * rows[j + 1 :, j]
        solution[j + 1 :] -= multipliers * solution[j]
    for j in reversed(range(size)):
        solution[j] -= (rows[j + 1 :, j] * solution[j + 1 :]).sum(axis=0)
        solution[j] /= rows[j, j]
    solution[:, ~usable] = np.nan
    return solution.T


def _place(formula: Callable[..., Block], position: int) -> str:
    return f"{formula.__name__[1:]}, {formula.__code__.co_varnames[position]}"


def _real(formula: Callable[..., Block], position: int, value: Any) -> NDArray[Any]:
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
    raise InputError(f"{_place(formula, position)}: give a real number or an array of them.")


def _broadcast(formula: Callable[..., Block], shapes: list[tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return shapes[0] if len(set(shapes)) == 1 else np.broadcast_shapes(*shapes)
    except ValueError:
        listed = ", ".join(map(str, shapes))
        raise InputError(f"{formula.__name__[1:]}: the shapes {listed} do not broadcast.") from None


def _core(
    program: Callable[..., Block],
    position: int,
    argument: tuple[NDArray[Any], list[str]],
    lengths: dict[str, int],
) -> tuple[int, ...]:
    """The lengths of an argument's named axes, which must agree with those seen before."""
    array, axes = argument
    core = array.shape[array.ndim - len(axes) :] if array.ndim >= len(axes) else ()
    for axis, length in zip(axes, core, strict=False):
        lengths.setdefault(axis, length)
    if core != tuple(lengths.get(axis) for axis in axes):
        wanted = ", ".join(
            f"{axis} = {lengths[axis]}" if axis in lengths else axis for axis in axes
        )
        cause = f"its shape is {array.shape}, but its last axes must be ({wanted})."
        raise InputError(f"{_place(program, position)}: {cause}")
    return core


def _labels(array: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Labels as indices, and where they were whole numbers below the last axis's length."""
    indices = array.astype(np.intp, copy=False)
    usable = indices.view(np.uintp) < array.shape[-1]
    if array.dtype.kind == "f":
        usable &= indices == array
    return (indices if usable.all() else np.where(usable, indices, 0)), usable
