"""Warnings about data that can be estimated from, but may not be what the survey file says."""

from collections.abc import Collection, Iterator, Sequence

from multiframe.errors import listing
from multiframe.estimation.estimators.catalogue import COUNT_UNITS
from multiframe.estimation.moments import OFF
from multiframe.estimation.samples import Samples
from multiframe.estimation.statistic import Statistic


def cautions(
    samples: Samples, statistics: Sequence[Statistic], estimators: Collection[str]
) -> Iterator[str]:
    yield from _missing_values(samples)
    yield from _no_overlap(samples)
    yield from _rows_as_units(samples, statistics, estimators)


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
