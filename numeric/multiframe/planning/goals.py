"""What a planner asks for: the least variance for a budget, or the least cost for targets.

Either way the answer lies on a curve, along which the first fraction fixes the second.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multiframe.evaluation import Floats
from multiframe.planning.model import Model

SLACK = 1 + 1e-14
"""Rounding error that a limit forgives, so that three units at 0.1 keep to a budget of 0.3."""


@dataclass(frozen=True)
class Budget:
    """Spend at most `amount` on the one character of `model`."""

    model: Model
    amount: float

    def swapped(self) -> "Budget":
        return replace(self, model=self.model.swapped())

    def loss(self, first: ArrayLike, second: ArrayLike) -> Floats:
        return self.model.variances(first, second)[..., 0]

    def is_met(self, first: ArrayLike, second: ArrayLike) -> NDArray[np.bool_]:
        return self.model.cost(first, second) <= self.amount * SLACK

    def second_fraction(self, first: ArrayLike) -> Floats:
        """What the rest of the budget buys."""
        rest = self.amount - self.model.cost(first, 0.0)
        price = self.model.census_costs[1]
        return np.clip(rest / price, 0.0, 1.0) if price else np.ones_like(rest)


@dataclass(frozen=True)
class Targets:
    """Keep each character of `model` to its variance."""

    model: Model
    variances: Floats

    def swapped(self) -> "Targets":
        return replace(self, model=self.model.swapped())

    def select(self, character: int) -> "Targets":
        return Targets(self.model.select([character]), self.variances[[character]])

    def loss(self, first: ArrayLike, second: ArrayLike) -> Floats:
        return self.model.cost(first, second)

    def is_met(self, first: ArrayLike, second: ArrayLike) -> NDArray[np.bool_]:
        met = self.model.variances(first, second) <= self.variances * SLACK
        return np.asarray(met.all(axis=-1))

    def second_fraction(self, first: ArrayLike) -> Floats:
        """The least that meets the targets, or a census where that is not enough."""
        # The kernel divides by the target. Within rounding, a target of zero is a very small one.
        least = np.maximum(1e-100 * self.model.squares.sum(axis=0), np.finfo(float).tiny)
        needed = self.model.second_fraction(first, np.maximum(self.variances, least))
        return np.asarray(np.minimum(needed, 1.0))


Goal = Budget | Targets
