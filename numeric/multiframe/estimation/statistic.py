"""Totals, means and ratios, as forms that any fitted estimator can sum."""

import math
from dataclasses import dataclass

import numpy as np

from multiframe import kernels
from multiframe.estimation.estimators.fit import Fit
from multiframe.estimation.estimators.mixing import ROUNDING
from multiframe.estimation.grouping import Flags
from multiframe.estimation.values import Form, Values


@dataclass(frozen=True)
class Statistic:
    name: str
    kind: str
    numerator: int
    denominator: int | None
    """A feature: 0 for a mean, and None for a total."""
    excludes_missing: bool

    @property
    def features(self) -> list[int]:
        return [feature for feature in (self.numerator, self.denominator) if feature]

    def domain(self, values: Values, group: int | None) -> Flags:
        """The cells that count."""
        keys = values.keys
        inside = np.ones(len(values.count), np.bool_) if group is None else keys.group == group
        for feature in self.features if self.excludes_missing else ():
            inside &= keys.observed[:, feature - 1]
        return inside

    def point(self, fit: Fit, group: int | None) -> tuple[float, Form] | None:
        """The estimate and its linearized variable, unless it divides by zero."""
        values = fit.values
        inside = self.domain(values, group)
        y = inside * values.variable(self.numerator)
        total = fit.total(y)
        if self.denominator is None:
            return total, y
        x = inside * (values.variable(self.denominator) if self.denominator else values.ones)
        base = fit.total(x)
        if base == 0:
            return None
        return total / base, kernels.linearized_ratio(y, x, total, base)

    def target(self, pilot: Fit) -> Form:
        """What optimal weights are to serve: for a ratio, its residuals about a first estimate."""
        point = self.point(pilot, None)
        if point and (self.denominator is None or not is_noise(pilot.variance(point[1]), point[0])):
            return point[1]
        return np.zeros_like(pilot.values.mean)


def is_noise(variance: float, estimate: float) -> bool:
    """Whether the standard error is within the rounding of the estimate, as a constant's is."""
    return math.sqrt(abs(variance)) <= ROUNDING * abs(estimate)
