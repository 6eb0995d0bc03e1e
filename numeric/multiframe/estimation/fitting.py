"""From an estimator's name and a statistic to a fit, on the shape of the data that it needs."""

from dataclasses import dataclass, field

import numpy as np

from multiframe.estimation.batches import Batch
from multiframe.estimation.design import Design
from multiframe.estimation.estimators import catalogue
from multiframe.estimation.estimators.distinct import fit_distinct
from multiframe.estimation.estimators.fit import Fit, Problem, UnsupportedError, require_simple
from multiframe.estimation.estimators.multiplicity import already_shared, multiplicity
from multiframe.estimation.layout import lay_cells, without_strata
from multiframe.estimation.moments import UNPLACED
from multiframe.estimation.options import Options
from multiframe.estimation.samples import Samples
from multiframe.estimation.statistic import Statistic
from multiframe.estimation.values import Values
from multiframe.evaluation import Floats


@dataclass(frozen=True)
class Task:
    """One estimator of one statistic, perhaps with some strata of the second frame dropped."""

    samples: Samples
    options: Options
    statistic: Statistic
    estimator: str
    dropped: tuple[str, ...]
    batch: Batch | None = field(default=None, compare=False)

    def design(self, cells: str = "labels") -> Design:
        """See `Samples.shaped` for `cells`."""
        if self.dropped and self.estimator not in catalogue.ALLOW_DROPPING:
            raise UnsupportedError("rests on counts or probabilities that dropping strata changes")
        moments, layout = self.samples.shaped(cells, self._shares_by_row())
        if self.batch and self.batch.partial:
            moments = self.batch.narrow(moments)
            layout = lay_cells(layout, moments)
        if self.dropped:
            layout = without_strata(layout, moments.keys.sample, self.dropped)
        return Design(layout, Values.select(moments, self.statistic.features))

    def fit(self, design: Design) -> Fit:
        if self.estimator in catalogue.ON_DISTINCT_UNITS:
            return self._fit_units(design)
        if self.estimator in catalogue.COUNT_UNITS and self.samples.in_tracts:
            raise UnsupportedError(
                f"counts units, but the rows of frame {self.samples.in_tracts[0]} are tracts, "
                "which are parts of units. It needs whole units' values, with `share`"
            )
        known = self.samples.known
        plain = Problem(design, design.values.ones, known, None)
        if self._shares_by_row():
            return already_shared(plain)
        target = self.statistic.target(multiplicity(plain))
        estimator = catalogue.ON_SAMPLES[self.estimator]
        return estimator(Problem(design, target, known, self.options.weight))

    def row_weights(self) -> Floats:
        """The final weight of every row of every sample, in order."""
        if self.estimator in catalogue.ON_DISTINCT_UNITS:
            units = self.samples.units
            by_unit = self._fit_units(self.design(), each_unit=True).weights()
            return np.asarray((by_unit / np.bincount(units.unit))[units.unit])
        design = self.design("rows")
        return np.asarray(self.fit(design).weights() * design.values.mean[0])

    def _fit_units(self, design: Design, each_unit: bool = False) -> Fit:
        samples, options = self.samples, self.options
        if samples.survey.moments:
            raise UnsupportedError("needs the rows with their ids, and moments do not keep them")
        require_simple(design)
        if not samples.survey.id:
            raise UnsupportedError("needs the key `id`, to count a unit of two samples once")
        if (samples.units.keys.strata == UNPLACED).any():
            raise UnsupportedError("needs each unit's stratum on every frame that holds it")
        moments = samples.distinct(each_unit)
        if self.batch:
            moments = self.batch.narrow(moments)
        features = self.statistic.features
        if samples.known.auxiliary:
            features.append(len(moments.mean) - 1)
        weigh = catalogue.ON_DISTINCT_UNITS[self.estimator]
        values = Values.select(moments, features)
        return fit_distinct(
            weigh, design, values, samples.known, options.iterations, options.margins
        )

    def _shares_by_row(self) -> bool:
        if self.estimator != "kalton-anderson":
            return False
        frames = self.samples.survey.frames
        for frame in frames:
            if frame.share or frame.second_stage:
                raise UnsupportedError(
                    f"needs one probability for each unit on frame {frame.name}, which a design "
                    "with `share` or `second_stage` does not give"
                )
        return any(frame.design_column for frame in frames)
