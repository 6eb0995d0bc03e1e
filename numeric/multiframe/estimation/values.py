"""The few variables of one statistic, and any variable that is linear in them cell by cell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from multiframe.estimation.moments import Keys, Moments
from multiframe.evaluation import Floats

Form = Floats
"""A derived variable: its coefficient on each feature in each cell, shaped (…, features, cells).

Forms add and scale as their variables do. Multiplying by an array over the cells restricts a
variable to a domain, or weights it.
"""


@dataclass(frozen=True)
class Values:
    """Moments of the weight, as feature 0, and of some variables, with all their products."""

    keys: Keys
    features: tuple[int, ...]
    count: Floats
    origin: Floats
    mean: Floats
    cross: Floats

    @staticmethod
    def select(moments: Moments, variables: Sequence[int]) -> "Values":
        chosen = sorted({0, *variables})
        cross = [[moments.cross[min(i, j), max(i, j)] for j in chosen] for i in chosen]
        origin, mean = moments.origin[chosen], moments.mean[chosen]
        return Values(moments.keys, tuple(chosen), moments.count, origin, mean, np.array(cross))

    @property
    def ones(self) -> Form:
        """The variable that counts units."""
        form = np.zeros_like(self.mean)
        form[0] = 1
        return form

    def variable(self, feature: int) -> Form:
        place = self.features.index(feature)
        form = np.zeros_like(self.mean)
        form[place] = 1
        form[0] = self.origin[place]
        return form

    def means(self, form: Form) -> Floats:
        """The mean over each cell's rows of the variable times the row's weight."""
        result: Floats = np.einsum("...fc,fc->...c", form, self.mean)
        return result

    def products(self, first: Form, second: Form) -> Floats:
        """The centred sum of products of two weighted variables in each cell."""
        result: Floats = np.einsum("fc,fgc,gc->c", first, self.cross, second)
        return result
