"""Many groups, a few at a time.

Every group's estimate visits every cell, and the cells multiply with the groups. While one batch
is estimated, the other groups' cells are merged. That changes neither totals nor weights.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from multiframe.estimation.moments import Moments, merge

CHEAP = 10**5
"""Up to this many cells times groups, merging costs more than it saves."""


@dataclass
class Batch:
    groups: Mapping[str | None, int | None]
    partial: bool = False
    _narrowed: dict[int, Moments] = field(default_factory=dict)

    def narrow(self, moments: Moments) -> Moments:
        """`moments` must outlive the batch, since the result is kept under its identity."""
        if not self.partial:
            return moments
        if id(moments) not in self._narrowed:
            keys = moments.keys
            wanted = np.isin(keys.group, np.array(list(self.groups.values())))
            keys = replace(keys, group=np.where(wanted, keys.group, -1))
            self._narrowed[id(moments)] = merge([replace(moments, keys=keys)])
        return self._narrowed[id(moments)]


def batches(groups: Mapping[str, int], cells: int, tasks: int) -> Iterator[Batch]:
    """The size balances one merge for each batch against one pass for each group and task."""
    items: list[tuple[str | None, int | None]] = list(groups.items()) or [(None, None)]
    size = max(4, math.isqrt(len(items) // tasks))
    if cells * len(items) <= CHEAP or len(items) <= 2 * size:
        size = len(items)
    for start in range(0, len(items), size):
        yield Batch(dict(items[start : start + size]), size < len(items))
