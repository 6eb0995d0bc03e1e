"""Bankier's estimators on distinct units, by `multiframe.distinct`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from multiframe import distinct, kernels
from multiframe.errors import InputError
from multiframe.estimation.design import Design
from multiframe.estimation.estimators.fit import Fit, UnsupportedError
from multiframe.estimation.grouping import Codes, group_rows, quotient, sum_by
from multiframe.estimation.known import Known
from multiframe.estimation.moments import OFF
from multiframe.estimation.values import Form, Values
from multiframe.evaluation import Floats


@dataclass(frozen=True)
class Crossed:
    """The distinct units by their strata on all frames, with what is known of the population."""

    design: distinct.CellDesign
    count: Floats
    auxiliary: distinct.Auxiliary | None
    known: Known
    iterations: int | None
    margins: str


def ht(cells: Crossed) -> distinct.Weighting:
    return distinct.horvitz_thompson(cells.design, cells.count)


def separate_ratio(cells: Crossed) -> distinct.Weighting:
    known = cells.known
    if known.cells is None:
        raise UnsupportedError("needs known.cells, the number of units in each cell")
    totals = known.cells.auxiliary if known.auxiliary else known.cells.count
    if totals is None:
        raise UnsupportedError(
            f'needs the totals of "{known.auxiliary}" as a column of known.cells'
        )
    return distinct.separate_ratio(cells.design, cells.count, totals, cells.auxiliary)


def combined_ratio(cells: Crossed) -> distinct.Weighting:
    total = _population_total(cells.known)
    return distinct.combined_ratio(cells.design, cells.count, total, cells.auxiliary)


def raking(cells: Crossed) -> distinct.Weighting:
    known, frames = cells.known, range(len(cells.design.frames))
    given = known.auxiliary_totals if known.auxiliary else known.stratum_sizes
    if len(given) < len(frames):
        raise UnsupportedError("needs known.auxiliary_totals for every frame")
    margins = [given[frame] for frame in frames]
    outside = None
    if cells.margins == "all":
        total = _population_total(known, " to rake all margins")
        outside = [
            0.0 if np.isclose(total, m.sum(), 1e-12, 0) else total - m.sum() for m in margins
        ]
    return distinct.raking(
        cells.design,
        cells.count,
        known=margins,
        outside=outside,
        iterations=cells.iterations,
        auxiliary=cells.auxiliary,
    )


def fit_distinct(
    weigh: Callable[[Crossed], distinct.Weighting],
    design: Design,
    values: Values,
    known: Known,
    iterations: int | None,
    margins: str,
) -> Fit:
    """`values` are the moments of the distinct units, with any auxiliary variable last."""
    strata, cell = _cross_strata(values.keys.strata, known)
    count = sum_by(cell, values.count, len(strata))
    x = values.variable(values.features[-1])

    def mean(form: Form) -> Floats:
        return quotient(sum_by(cell, values.count * values.means(form), len(count)), count)

    def products(one: Form, other: Form) -> Floats:
        offsets = (values.means(form) - mean(form)[cell] for form in (one, other))
        pooled = kernels.pooled_cross_product(values.products(one, other), values.count, *offsets)
        return sum_by(cell, pooled, len(count))

    def moments(form: Form) -> distinct.CellValues:
        squares = np.maximum(products(form, form), 0)
        return distinct.CellValues(mean(form), squares, products(form, x) if auxiliary else None)

    auxiliary = distinct.Auxiliary(mean(x), products(x, x)) if known.auxiliary else None
    frames = [
        distinct.Frame(frame.name, frame.labels, frame.population_sizes, frame.sample_sizes, column)
        for frame, column in zip(design.frames, strata.T, strict=True)
    ]
    try:
        cells = Crossed(distinct.CellDesign(frames), count, auxiliary, known, iterations, margins)
        weighting = weigh(cells)
    except UnsupportedError:
        raise
    except InputError as error:
        raise UnsupportedError(f"does not exist for these samples: {error}".rstrip(".")) from None
    return Fit(
        values,
        total=lambda form: float(weighting.total(moments(form))),
        variance=lambda form: float(weighting.variance_estimate(moments(form))),
        weights=lambda: weighting.weights[cell],
        degrees_of_freedom=int(design.layout.degrees_of_freedom.sum()),
        warnings=tuple(note.rstrip(".") for note in weighting.notes),
    )


def _population_total(known: Known, purpose: str = "") -> float:
    total = known.auxiliary_total if known.auxiliary else known.population_size
    if total is None:
        key = "auxiliary_total" if known.auxiliary else "population_size"
        raise UnsupportedError(f"needs known.{key}{purpose}")
    return total


def _cross_strata(sampled: Codes, known: Known) -> tuple[Codes, Codes]:
    """The cells of the crossed strata, the unsampled ones too if they are known."""
    assert (sampled >= OFF).all()
    if known.cells:
        return known.cells.strata, known.cells.find(sampled)
    cell, example = group_rows(list(sampled.T), len(sampled))
    return sampled[example], cell
