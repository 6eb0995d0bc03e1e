"""From the cells that were read and the survey's keys to sampling units, weights and fractions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from multiframe.errors import InputError, listing, suggestion
from multiframe.estimation.codebook import Codebook
from multiframe.estimation.design import FrameStrata, Layout
from multiframe.estimation.grouping import Codes, Flags, group_rows, quotient, sum_by
from multiframe.estimation.moments import OFF, UNPLACED, Moments
from multiframe.estimation.survey import Frame, Survey
from multiframe.evaluation import Floats

Place = Callable[[int, int, int], str]
"""From a frame, a stratum and a number n: where the stratum's nth row is, for a message."""


@dataclass(frozen=True)
class _Sample:
    """One frame's cells, counted by stratum."""

    frame: Frame
    labels: tuple[str, ...]
    stratum: Codes
    rows: Floats
    replicate: Codes
    cluster: Codes
    place: Callable[[int, int], str]

    def listed(self, counts: Mapping[str, float], key: str) -> Floats:
        for label in counts:
            if label not in self.labels:
                cause = f'stratum "{label}" is unknown. {suggestion(label, self.labels)}'
                raise self.frame.section.error(key, cause)
        return np.array([counts.get(label, np.nan) for label in self.labels])

    def tally(self, values: Floats) -> Floats:
        return sum_by(self.stratum, values, len(self.labels))

    def firsts(self, *columns: Codes) -> Floats:
        """By cell: 1 for one cell of each stratum and combination of labels, otherwise 0."""
        marks = np.zeros(len(self.stratum))
        marks[group_rows([self.stratum, *columns], len(marks))[1]] = 1
        return marks

    def refuse(self, bad: Flags, cause: Callable[[int], str], nth: Floats | None = None) -> None:
        for h in np.flatnonzero(bad).tolist():
            place = self.place(h, 0 if nth is None else int(nth[h]))
            what = f'stratum "{self.labels[h]}" of ' if self.frame.stratum else ""
            raise InputError(f"{place}: {what}frame {self.frame.name} {cause(h)}")


def build_layout(
    survey: Survey, moments: Moments, book: Codebook, single_cluster: str | None, place: Place
) -> Layout:
    keys = moments.keys
    frames, by_stratum = [], []
    for f, frame in enumerate(survey.frames):
        own = keys.sample == f
        if frame.sizes is None and frame.stratum:
            for label in frame.sample_sizes:
                book.strata[f].setdefault(label, len(book.strata[f]))
        cells = keys.strata[own, f], moments.count[own], keys.replicate[own], keys.cluster[own]
        sample = _Sample(frame, tuple(book.strata[f]), *cells, partial(place, f))
        strata, units = _sizes(sample)
        weights = moments.mean[0, own], moments.cross[0, 0][own]
        full, ones = quotient(strata.population_sizes, strata.sample_sizes), np.ones_like(units)
        equal = not frame.weighted or (not frame.share and _equal_to(sample, *weights, full).all())
        if frame.design_column and not frame.share and not equal:
            _warn_of_other_weights(sample, *weights, full, book)
        frames.append(replace(strata, simple=bool(equal and not frame.clustered)))
        fraction = _fractions(sample, strata, units, _equal_to(sample, *weights, ones))
        freedom = np.where(fraction < 1, units - 1, 0)
        fraction = _remedy(sample, units, fraction, single_cluster, book)
        expansion = ones if frame.design_column else full
        by_stratum.append((np.maximum(units, 2), fraction, freedom, expansion))
    units, fraction, freedom, expansion = map(np.concatenate, zip(*by_stratum, strict=True))
    stratum_frame = np.repeat(np.arange(len(frames)), [len(frame.labels) for frame in frames])
    return Layout(
        frames=tuple(frames),
        units=units,
        fraction=fraction,
        degrees_of_freedom=freedom,
        stratum_frame=stratum_frame,
        stratum_expansion=expansion,
        **_blocks(tuple(frames), expansion, moments),
    )


def lay_cells(layout: Layout, moments: Moments) -> Layout:
    """The same design over another division of the same rows into cells."""
    return replace(layout, **_blocks(layout.frames, layout.stratum_expansion, moments))


def _blocks(frames: tuple[FrameStrata, ...], expansion: Floats, moments: Moments) -> dict[str, Any]:
    """The fields of a layout that run over cells and blocks."""
    keys, cells = moments.keys, np.arange(len(moments.count))
    starts = np.cumsum([0, *(len(frame.labels) for frame in frames)])
    stratum = starts[keys.sample] + keys.strata[cells, keys.sample]
    clustered = np.array([frame.clustered for frame in frames])[keys.sample]
    unit = np.where(keys.replicate >= 0, keys.replicate, keys.cluster)
    block, example = group_rows([stratum, np.where(clustered, unit, cells)], len(cells))
    return {
        "strata": keys.strata,
        "expansion": expansion[stratum],
        "clustered": clustered,
        "block": block,
        "block_stratum": stratum[example],
        "block_units": np.where(clustered, 1, moments.count)[example],
    }


def _sizes(sample: _Sample) -> tuple[FrameStrata, Floats]:
    """The strata, and in each the number of units whose spread gives the variance."""
    frame = sample.frame
    noun = "clusters" if frame.cluster else "units"
    population = sample.listed(frame.sizes or {}, "sizes")
    drawn = sample.firsts(sample.replicate, sample.cluster) if frame.cluster else sample.rows
    size = _declared(sample, sample.tally(drawn), frame.sample_sizes, "sample_sizes", noun)
    way = " If none of its sampled clusters has a row, say so in sample_sizes." * frame.clustered
    sample.refuse(
        (size == 0) & (population != 0),
        lambda _: f"has no sampled unit, so the estimate would leave it out. Check its label.{way}",
    )
    units = each = size
    if frame.replicate:
        seen = sample.tally(sample.firsts(sample.replicate))
        units = _declared(sample, seen, frame.replicates, "replicates", "replicates")
        sample.refuse((units == 0) & (size > 0), lambda _: "has no rows. Give it in `replicates`.")
        each = quotient(size, units)
        if not frame.design_column:
            replicate, example = group_rows([sample.stratum, sample.replicate], len(drawn))
            strata = sample.stratum[example]
            over = sum_by(replicate, drawn, len(example)) > each[strata]
            sample.refuse(
                (sum_by(strata, over, len(size)) > 0) | (each % 1 > 0),
                lambda _: (
                    f"has replicates with different numbers of {noun}. If some {noun} have no "
                    "rows, give the number drawn over all replicates in sample_sizes."
                ),
            )
    sample.refuse(
        each > population,
        lambda h: (
            f"has {each[h]:,.0f} sampled {noun}, more than the {population[h]:,.0f} that "
            f"{frame.sizes_key} gives it. Correct the size or the rows."
        ),
        None if frame.clustered else population,
    )
    return FrameStrata(frame.name, sample.labels, population, size, frame.clustered, False), units


def _declared(
    sample: _Sample, seen: Floats, counts: Mapping[str, float], key: str, noun: str
) -> Floats:
    declared = sample.listed(counts, key)
    sample.refuse(
        seen > declared,
        lambda h: f"has {seen[h]:,.0f} {noun}, but `{key}` says {declared[h]:,.0f}. Correct one.",
    )
    return np.where(np.isnan(declared), seen, declared)


def _equal_to(sample: _Sample, mean: Floats, squares: Floats, expected: Floats) -> Flags:
    """By stratum: whether all weights are the expected one, to the digits that files keep."""
    target = expected[sample.stratum]
    close = np.abs(mean - target) + np.sqrt(squares / sample.rows) <= 1e-6 * target
    return np.asarray(sample.tally(np.where(close, 0.0, 1.0)) == 0)


def _warn_of_other_weights(
    sample: _Sample, mean: Floats, squares: Floats, expected: Floats, book: Codebook
) -> None:
    """Equal weights speak of a simple random sample, so they should be N/n."""
    rows = sample.tally(sample.rows)
    average = quotient(sample.tally(mean * sample.rows), rows)
    odd = _equal_to(sample, mean, squares, average) & (np.abs(average - expected) > 0.01 * average)
    if not sample.frame.replicate and (odd := odd & (rows > 1)).any():
        way = ""
        if sample.frame.cluster:
            way = ". Count empty clusters in sample_sizes. If clusters are subsampled, omit sizes"
        book.note(
            f'frame {sample.frame.name} takes its weights from "{sample.frame.design_column}", '
            f"but they are not the N/n that {sample.frame.sizes_key} implies (strata: "
            f"{listing(sample.labels[h] for h in np.flatnonzero(odd))}){way}"
        )


def _fractions(sample: _Sample, strata: FrameStrata, units: Floats, unit_weights: Flags) -> Floats:
    frame, population, size = sample.frame, strata.population_sizes, strata.sample_sizes
    certain = sample.listed(dict.fromkeys(frame.take_all, 1.0), "take_all") == 1
    sample.refuse(
        certain & (size < population),
        lambda h: f"is in take_all, but only {size[h]:,.0f} of {population[h]:,.0f} are sampled.",
    )
    if frame.probability and not frame.share and frame.sizes is None:
        certain |= unit_weights & (sample.tally(sample.rows) > 0)
    fraction = np.nan_to_num(strata.fractions)
    # The correction 1 - n/N would also take away the variance within clusters, or between
    # replicates that are drawn independently.
    if frame.second_stage:
        fraction[:] = 0
    elif frame.replicate:
        fraction[(units > 1) | (fraction < 1)] = 0
    return np.where(certain | (size == 0), 1.0, fraction)


def _remedy(
    sample: _Sample, units: Floats, fraction: Floats, remedy: str | None, book: Codebook
) -> Floats:
    """Such a stratum is given a second, empty unit, which makes its variance its total squared."""
    frame = sample.frame
    lone = (units == 1) & (fraction < 1)
    noun = "replicate" if frame.replicate else "cluster" if frame.cluster else "unit"
    if remedy is None:
        sample.refuse(
            lone,
            lambda _: (
                f"has one sampled {noun}, which gives no variance. Merge it with another stratum, "
                "list it in take_all if it is one, or choose --single-cluster conservative "
                "or --single-cluster certainty."
            ),
        )
    elif lone.any():
        effect = "adds no variance, which understates it"
        if remedy == "conservative":
            effect = "adds the square of its total, which overstates the variance"
        which = listing(sample.labels[h] for h in np.flatnonzero(lone))
        book.note(f"frame {frame.name} has strata of one {noun} ({which}). Each {effect}")
    return np.where(lone & (remedy == "certainty"), 1.0, fraction)


def without_strata(layout: Layout, sample: Codes, labels: Sequence[str]) -> Layout:
    """The design had the second frame never listed these strata: Armstrong, sections 8 and 9."""
    if len(layout.frames) != 2:
        raise InputError("--drop-strata: this needs exactly two frames.")
    first, second = layout.frames
    for label in labels:
        if label not in second.labels:
            raise InputError(
                f'--drop-strata: frame {second.name} has no stratum "{label}". '
                + suggestion(label, second.labels)
            )
    if (layout.strata[:, 1] == UNPLACED).any():
        raise InputError(
            f"--drop-strata: the sample of frame {first.name} must give each unit's stratum on "
            f"frame {second.name}."
        )
    codes = np.array([second.labels.index(label) for label in labels])
    dropped = np.isin(layout.strata[:, 1], codes)
    if (dropped & (layout.strata[:, 0] == OFF)).any():
        raise InputError(
            f"--drop-strata: some units of {listing(labels)} are not on frame {first.name}, so "
            "no frame would cover them. Keep those strata."
        )
    strata, freedom = layout.strata.copy(), layout.degrees_of_freedom.copy()
    strata[dropped, 1] = OFF
    freedom[len(first.labels) + codes] = 0
    expansion = np.where(dropped & (sample == 1), 0, layout.expansion)
    return replace(layout, strata=strata, expansion=expansion, degrees_of_freedom=freedom)


def describe(frame: Frame, strata: FrameStrata) -> str:
    """The design that the variance assumes."""
    start = "stratified " if frame.stratum else ""
    of = "clusters" if frame.cluster else "units"
    if frame.replicate:
        return f"{start}replicated sample of {of}; variance between independent replicates"
    if frame.second_stage:
        return f"{start}two-stage sample; with-replacement variance between clusters"
    if frame.sizes is None:
        return f"{start}weighted sample of {of}; with-replacement variance, as there are no sizes"
    if frame.design_column and not strata.simple:
        return f"{start}weighted sample of {of}; with-replacement variance times 1 - n/N"
    return f"{start}simple random sample of {of}, without replacement"
