"""Estimated totals of derived variables, and their covariances, under all samples at once.

The samples are independent, so another frame is only more strata. Within a stratum every design
has the same form: weighted totals of sampling units, whose spread gives the variance. The sampling
unit is a row, a cluster or a replicate.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from multiframe import kernels
from multiframe.estimation.grouping import Codes, Flags, quotient, sum_by
from multiframe.estimation.moments import OFF
from multiframe.estimation.values import Form, Values
from multiframe.evaluation import Floats


@dataclass(frozen=True)
class FrameStrata:
    """One frame's strata, as sampled."""

    name: str
    labels: tuple[str, ...]
    population_sizes: Floats
    """In units or clusters; NaN where the survey gives none."""
    sample_sizes: Floats
    clustered: bool
    simple: bool
    """Whether the rows are a stratified simple random sample of units."""

    @property
    def fractions(self) -> Floats:
        return quotient(self.sample_sizes, self.population_sizes)


@dataclass(frozen=True)
class Layout:
    """How cells make up sampling units, and those the strata of all frames, numbered in turn.

    A block is one cluster or replicate, or else one cell whose rows are each a sampling unit.
    """

    frames: tuple[FrameStrata, ...]
    strata: Codes
    """Cells by frames, after any strata are dropped."""
    expansion: Floats
    """By cell: what turns the rows' own weights into design weights."""
    clustered: Flags
    block: Codes
    block_stratum: Codes
    block_units: Floats
    units: Floats
    """By stratum: the sampling units, those without any row included. At least 2."""
    fraction: Floats
    """By stratum: the sampling fraction that the variance allows for."""
    degrees_of_freedom: Floats
    stratum_frame: Codes
    stratum_expansion: Floats


@dataclass(frozen=True)
class Design:
    layout: Layout
    values: Values
    spread_layout: Layout | None = None
    """Where covariances come from, when `layout` has too few units to give them."""

    @property
    def frames(self) -> tuple[FrameStrata, ...]:
        return self.layout.frames

    @property
    def sample(self) -> Codes:
        return self.values.keys.sample

    @cached_property
    def on_frame(self) -> Flags:
        """Cells by frames."""
        return np.asarray(self.layout.strata != OFF)

    @cached_property
    def frame_count(self) -> Codes:
        return np.asarray(self.on_frame.sum(axis=1))

    @cached_property
    def present(self) -> Flags:
        """The cells that carry any weight."""
        return np.asarray(self.layout.expansion * self.values.mean[0] > 0)

    def cell_totals(self, form: Form) -> Floats:
        return self.values.means(form) * self.values.count * self.layout.expansion

    def total(self, form: Form) -> float:
        return float(self.cell_totals(form).sum())

    def covariance(self, forms: Form) -> Floats:
        """The estimated covariance matrix of the totals of a stack of forms."""
        layout = self.spread_layout or self.layout
        factor = kernels.stratum_variance_factor(layout.units, layout.fraction)
        deviation, centre = self._deviations(forms, layout)
        empty = layout.units - sum_by(layout.block_stratum, layout.block_units, len(factor))
        block_factor = factor[layout.block_stratum]
        between = (deviation * block_factor * layout.block_units) @ deviation.T
        between += (centre * factor * empty) @ centre.T
        cell_factor = np.where(layout.clustered, 0, block_factor[layout.block])
        scaled = np.einsum("kfc,fgc->kgc", forms, self.values.cross)
        scaled *= cell_factor * layout.expansion**2
        within = scaled.reshape(len(forms), -1) @ forms.reshape(len(forms), -1).T
        result: Floats = between + (within + within.T) / 2
        return result

    def variance(self, form: Form) -> float:
        # A sum of squares: only rounding can take it below zero.
        return max(float(self.covariance(form[None])[0, 0]), 0.0)

    def rests_on_one_unit(self, cells: Flags) -> bool:
        """Whether the cells have a single sampling unit between them, and that a sampled one."""
        layout = self.layout
        blocks = np.unique(layout.block[cells & self.present])
        sampled = layout.fraction[layout.block_stratum[blocks]] < 1
        return bool(layout.block_units[blocks].sum() == 1 and sampled.all())

    def covariance_slopes(self, form: Form) -> Floats:
        """By cell: how the covariance with this total grows with the cell's own weighted total.

        It holds where no cell has more than one sampling unit.
        """
        layout = self.layout
        factor = kernels.stratum_variance_factor(layout.units, layout.fraction)
        slopes: Floats = self._deviations(form, layout)[0] * factor[layout.block_stratum]
        return slopes[layout.block]

    def without(self, stratum: int, block: int | None) -> "Design":
        """The sample less one sampling unit, or less one that has no rows, weighted up again."""
        full = self.layout
        size = full.units[stratum]
        expansion = full.expansion.copy()
        expansion[full.block_stratum[full.block] == stratum] *= size / (size - 1)
        block_units, units = full.block_units.copy(), full.units.copy()
        units[stratum] -= 1
        if block is not None:
            expansion[full.block == block] = 0
            block_units[block] = 0
        layout = replace(full, expansion=expansion, block_units=block_units, units=units)
        return Design(layout, self.values, full if size == 2 else None)

    def _deviations(self, forms: Form, layout: Layout) -> tuple[Floats, Floats]:
        """Each block's mean weighted unit total less its stratum's, and the stratum's."""
        rows = np.where(layout.clustered, self.values.count, 1)
        cells = self.values.means(forms) * layout.expansion * rows
        blocks = sum_by(layout.block, cells, len(layout.block_units))
        totals = sum_by(layout.block_stratum, blocks * layout.block_units, len(layout.units))
        centre = totals / layout.units
        return blocks - centre[..., layout.block_stratum], centre
