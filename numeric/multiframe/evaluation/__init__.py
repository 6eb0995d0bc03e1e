"""How the generated kernels run: conversion, broadcasting, blocks, sums and the NaN rule.

`multiframe export` joins these modules into the Python file that it writes, so they need NumPy
alone, and no two of them may define the same name.
"""

from multiframe.evaluation.arguments import Block, Floats
from multiframe.evaluation.batches import batched, group_sum, solve, sum_over
from multiframe.evaluation.elements import elementwise, within

__all__ = ["Block", "Floats", "batched", "elementwise", "group_sum", "solve", "sum_over", "within"]
