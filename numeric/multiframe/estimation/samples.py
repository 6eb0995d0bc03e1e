"""A survey's data, in each shape that an estimator or an option asks for, and read only then."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from multiframe import kernels
from multiframe.errors import InputError
from multiframe.estimation.codebook import Codebook
from multiframe.estimation.design import Layout
from multiframe.estimation.estimators.fit import UnsupportedError
from multiframe.estimation.known import Known, load_known
from multiframe.estimation.layout import build_layout, lay_cells
from multiframe.estimation.moment_tables import read_moments
from multiframe.estimation.moments import OFF, UNPLACED, Moments, merge_stream, needed_pairs
from multiframe.estimation.rows import Request, Rows, read_rows, stratum_place
from multiframe.estimation.survey import Survey
from multiframe.estimation.units import Units, read_units
from multiframe.evaluation import Floats


class Samples:
    def __init__(self, survey: Survey, request: Request, single_cluster: str | None = None) -> None:
        self.survey, self.request, self._single_cluster = survey, request, single_cluster
        self.book = Codebook.of(survey)
        self._read: dict[tuple[int, bool, bool], Moments] = {}
        self._distinct: dict[bool, Moments] = {}
        self._shaped: dict[tuple[str, bool], tuple[Moments, Layout]] = {}

    @cached_property
    def moments(self) -> Moments:
        """One cell for all the rows that share their labels."""
        survey = self.survey
        if survey.moments:
            return merge_stream(read_moments(survey.moments, survey, self.request, self.book))
        return self.moments_of(range(len(survey.frames)))

    def moments_of(self, frames: Iterable[int]) -> Moments:
        return Moments.join([self._frame(frame, False, False) for frame in frames])

    @cached_property
    def layout(self) -> Layout:
        return build_layout(self.survey, self.moments, self.book, self._single_cluster, self._place)

    @cached_property
    def known(self) -> Known:
        return load_known(self.survey, self.layout.frames)

    @cached_property
    def units(self) -> Units:
        return read_units(self.survey, self.request, self.book)

    @cached_property
    def in_tracts(self) -> list[str]:
        """The frames whose rows are parts of units, as the survey says or the ids show."""
        survey = self.survey
        seen = self.units.partial if survey.id and not survey.moments else frozenset()
        return [frame.name for f, frame in enumerate(survey.frames) if frame.tracts or f in seen]

    def check(self) -> None:
        """Find the faults of the data now, whichever estimators are to run."""
        cells = self.known.cells
        strata = self.layout.strata
        if cells:
            cells.find(strata[(strata != UNPLACED).all(axis=1)])
        self.check_ids()

    def check_ids(self) -> None:
        if self.survey.id and not self.survey.moments:
            _ = self.units

    def distinct(self, each_unit: bool) -> Moments:
        """The moments of the distinct units, with any auxiliary variable last."""
        if each_unit not in self._distinct:
            units, request = self._auxiliary_units
            self._distinct[each_unit] = units.distinct(request, each_unit)
        return self._distinct[each_unit]

    @cached_property
    def _auxiliary_units(self) -> tuple[Units, Request]:
        """The units with the auxiliary variable last, paired with every other."""
        request, name = self.request, self.known.auxiliary
        if name is None:
            return self.units, request
        last = len(request.variables) + 1
        pairs = needed_pairs(last, [*request.pairs, *((j, last) for j in range(last))])
        request = replace(request, variables=(*request.variables, name), pairs=tuple(pairs))
        request = replace(request, missing="zero")
        units = read_units(self.survey, request, self.book)
        bad = ~units.keys.observed[:, -1] | (units.values[-1] < 0)
        if bad.any():
            raise InputError(
                f"{units.place(int(bad.argmax()), name)}: an auxiliary value cannot be missing "
                "or negative. Correct it."
            )
        return units, request

    def shaped(self, cells: str, shared: bool) -> tuple[Moments, Layout]:
        """`cells` is "labels", "units" for a cell per sampling unit, or "rows" for one per row.

        With `shared`, each row's weight carries Kalton and Anderson's share of the unit.
        """
        if cells == "labels" and not shared:
            return self.moments, self.layout
        if (cells, shared) not in self._shaped:
            apart = [
                cells == "rows" or (cells == "units" and not frame.clustered)
                for frame in self.survey.frames
            ]
            if self.survey.moments:
                if shared or any(apart):
                    raise UnsupportedError("needs the rows, and moments do not keep them")
                return self.moments, self.layout
            moments = Moments.join([self._frame(f, each, shared) for f, each in enumerate(apart)])
            layout = lay_cells(self.layout, moments)
            self._shaped[cells, shared] = moments, layout
        return self._shaped[cells, shared]

    def rows(self, frame: int, *, ids: bool) -> Iterator[Rows]:
        return read_rows(self.survey, frame, Request((), ()), self.book, ids=ids)

    def _frame(self, frame: int, each_row: bool, shared: bool) -> Moments:
        key = frame, each_row, shared
        if key not in self._read:
            chunks = read_rows(
                self.survey, frame, self.request, self.book, each_row=each_row, probabilities=shared
            )
            if shared:
                chunks = (replace(rows, weight=self._shared(rows, frame)) for rows in chunks)
            parts = (rows.moments(self.request) for rows in chunks)
            self._read[key] = Moments.join(list(parts)) if each_row else merge_stream(parts)
        return self._read[key]

    def _shared(self, rows: Rows, own: int) -> Floats:
        """The rows' weights times their own probability over the sum of all their probabilities."""
        frames = self.survey.frames
        chances = {}
        for f, other in chain([(own, None)], ((o.index, o) for o in rows.others)):
            stratum, strata = rows.keys.strata[rows.cell, f], self.layout.frames[f]
            if other is None and frames[f].design_column and rows.weight is not None:
                chance = 1 / rows.weight
            elif other is not None and other.design_column:
                chance = other.probabilities(rows.chunk)
            elif strata.simple or not frames[f].weighted:
                chance = np.where(stratum == UNPLACED, 0, strata.fractions[np.maximum(stratum, 0)])
            else:
                chance = np.zeros(len(stratum))
            lacking = (stratum != OFF) & (chance == 0)
            if lacking.any():
                raise UnsupportedError(
                    f"needs each unit's probability on frame {frames[f].name}, which "
                    f"{rows.chunk.place(int(lacking.argmax()))} does not give"
                )
            chances[f] = np.where(stratum == OFF, 0, chance)
        share = chances[own] * kernels.kalton_anderson_weight(sum(chances.values()))
        return np.asarray(share if rows.weight is None else share * rows.weight)

    def _place(self, frame: int, stratum: int, nth: int) -> str:
        """In the frame's own sample, or else in another's, or else in the survey file."""
        others = [f for f in range(len(self.survey.frames)) if f != frame]
        for sample in () if self.survey.moments else (frame, *others):
            if place := stratum_place(self.survey, self.book, sample, frame, stratum, nth):
                return place
        return self.survey.frames[frame].section.place()
