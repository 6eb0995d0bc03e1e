"""Warnings about data that can be estimated from, but may not be what the survey file says."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from multiframe.errors import listing
from multiframe.estimation.design import Design
from multiframe.estimation.estimators.catalogue import COUNT_UNITS
from multiframe.estimation.moments import OFF
from multiframe.estimation.samples import Samples
from multiframe.estimation.statistic import Statistic
from multiframe.estimation.values import Values

EXPECTED_MATCHES = 10
"""If this many units should be in two samples, chance all but never leaves none."""
ENOUGH_ROWS, FAR_APART, LARGE_GAP = 10, 5, 0.25
"""Two counts disagree if each has enough rows, and their gap is this many standard errors and
this share of the larger. Real surveys have small gaps that no sampling error explains."""


def cautions(
    samples: Samples, statistics: Sequence[Statistic], estimators: Collection[str]
) -> Iterator[str]:
    yield from _missing_values(samples)
    yield from _no_overlap(samples)
    yield from _rows_as_units(samples, statistics, estimators)
    if len(samples.survey.frames) == 2 and not samples.in_tracts:
        yield from _overlap_sizes(samples)
    if samples.survey.id and not samples.survey.moments:
        yield from _unmatched_ids(samples)


def _missing_values(samples: Samples) -> Iterator[str]:
    keys, count, request = samples.moments.keys, samples.moments.count, samples.request
    for name, observed in zip(request.variables, keys.observed.T, strict=True):
        if not observed.all():
            done = "count as zero"
            if request.missing == "exclude":
                done = "are left out, so totals cover only the units that have a value"
            yield f"the rows without {name} ({count[~observed].sum():,.0f}) {done}"


def _no_overlap(samples: Samples) -> Iterator[str]:
    keys = samples.moments.keys
    for f, frame in enumerate(samples.survey.frames):
        if not ((keys.strata[:, f] != OFF) & (keys.sample != f)).any():
            yield f"no unit of another sample is on frame {frame.name}. Check how they are marked"


def _rows_as_units(
    samples: Samples, statistics: Sequence[Statistic], estimators: Collection[str]
) -> Iterator[str]:
    counting = [name for name in COUNT_UNITS if name in estimators]
    counting += ["a mean"] * any(statistic.kind == "mean" for statistic in statistics)
    for frame in samples.survey.frames if counting else ():
        if frame.name in samples.in_tracts:
            yield (
                f"a mean counts each tract of frame {frame.name} as a unit. For a mean per unit, "
                "give `share`, or take the ratio to a column that sums to 1 over a unit's tracts"
            )
        elif not frame.whole_units:
            yield (
                f"{listing(counting)}: each row of frame {frame.name} is counted as one unit, "
                "which is wrong if a unit can have rows in several clusters. Say whether it can: "
                f"{frame.section.prefix}.tracts = true or false"
            )


def _overlap_sizes(samples: Samples) -> Iterator[str]:
    """Both samples count the same units, so a wrong design or membership shows as a gap."""
    design = Design(samples.layout, Values.select(samples.moments, ()))
    inside = [(design.sample == f) & (design.frame_count == 2) for f in range(2)]
    if min(design.values.count[cells].sum() for cells in inside) < ENOUGH_ROWS:
        return
    first, second = (cells * design.values.ones for cells in inside)
    sizes = design.total(first), design.total(second)
    error = np.sqrt(design.variance(first - second))
    if abs(sizes[0] - sizes[1]) > max(FAR_APART * error, LARGE_GAP * max(sizes)):
        names = [frame.name for frame in design.frames]
        yield (
            f"the overlap has {sizes[0]:,.0f} units by the sample of frame {names[0]}, but "
            f"{sizes[1]:,.0f} by that of frame {names[1]}, which sampling error does not explain. "
            "Check the sizes, weights, clusters and nonresponse, and which units are on which frame"
        )


def _unmatched_ids(samples: Samples) -> Iterator[str]:
    """Ids that are written differently in two samples would count one unit as two."""
    units, way = samples.units, "Check the strata, and that the samples write ids alike"
    for f, frame in enumerate(samples.layout.frames):
        stratum, own = units.keys.strata[:, f], units.keys.sample == f
        rows = np.flatnonzero(~own & (stratum >= 0))
        if not frame.simple or not len(rows):
            continue
        rows = rows[np.unique(units.unit[rows], return_index=True)[1]]
        chance = frame.fractions[stratum[rows]]
        matched = np.isin(units.unit[rows], units.unit[own])
        if len(absent := rows[(chance == 1) & ~matched]):
            yield (
                f"{units.place(int(absent.min()), samples.survey.id)}: this unit is in a stratum "
                f"that frame {frame.name} takes whole, but not in that frame's sample (such "
                f"units: {len(absent):,}). {way}"
            )
        elif chance.sum() >= EXPECTED_MATCHES and not matched.any():
            yield (
                f"no id of the sample of frame {frame.name} is in another sample, where about "
                f"{chance.sum():,.0f} should be. {way}"
            )
