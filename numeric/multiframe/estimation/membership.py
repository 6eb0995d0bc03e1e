"""How one sample shows whether its units are on another frame, and in which stratum."""

from dataclasses import dataclass

import numpy as np

from multiframe.errors import InputError, listing
from multiframe.estimation.cells import Cells, refuse
from multiframe.estimation.codebook import Codebook
from multiframe.estimation.grouping import Codes, Flags
from multiframe.estimation.moments import OFF, UNPLACED
from multiframe.estimation.survey import Frame, Member
from multiframe.evaluation import Floats
from multiframe.tables import Chunk, Table


@dataclass(frozen=True)
class Evidence:
    """The columns of one sample that speak of another frame."""

    index: int
    frame: Frame
    stratum: str | None
    design_column: str | None
    member: Member | None

    @property
    def labels(self) -> list[str]:
        return [name for name in (self.stratum, self.member and self.member.column) if name]

    @property
    def by_probability(self) -> bool:
        return bool(self.design_column and not self.member and not self.frame.complete)

    def probabilities(self, chunk: Chunk) -> Floats:
        """Zero where the column is blank or zero."""
        assert self.design_column
        values = np.nan_to_num(chunk.numbers[self.design_column])
        result = values if self.frame.probability else 1 / np.where(values == 0, np.inf, values)
        what = "a probability from 0 to 1" if self.frame.probability else "0, or 1 or more"
        outside = (result < 0) | (result > 1)
        refuse(chunk, outside, self.design_column, lambda row: f"{values[row]:.15g} is not {what}.")
        return result

    def strata(self, cells: Cells, reachable: Flags | None) -> Codes:
        """By cell. `reachable` says by row whether the probability is positive."""
        on = np.full(cells.size, self.frame.complete)
        if self.member:
            on = self._members(cells, self.member)
            self._warn_of_placed_outsiders(cells, on, self.member)
        elif self.stratum:
            on |= cells.labels(self.stratum).codes >= 0
        if reachable is not None:
            on |= reachable[cells.example]
        if self.stratum is None:
            return np.where(on, UNPLACED if self.frame.stratum else 0, OFF)
        codes = cells.strata(self.stratum, self.frame, cells.book.strata[self.index], on)
        return np.where(on & (codes < 0), UNPLACED, codes)

    def _warn_of_placed_outsiders(self, cells: Cells, on: Flags, member: Member) -> None:
        """The two columns may disagree by mistake, or the strata may be regions that hold all."""
        if self.stratum is None or self.stratum == member.column:
            return
        labels, sizes = cells.labels(self.stratum), self.frame.sizes
        placed = labels.codes >= 0 if sizes is None else labels.lookup(dict.fromkeys(sizes, 0)) == 0
        if (placed & ~on).any():
            cells.book.note(
                f'{cells.chunk.name}: some units have a stratum in "{self.stratum}", but '
                f'"{member.column}" says that they are not on frame {self.frame.name}. They are '
                "taken to be off it"
            )

    def _members(self, cells: Cells, member: Member) -> Flags:
        labels = cells.labels(member.column)
        key = f"{self.frame.section.prefix}.member"
        if not member.allow_blank:
            cells.refuse(
                labels.codes < 0,
                member.column,
                f"it is not said whether the unit is on frame {self.frame.name}. Fill it in, or "
                f"add allow_blank = true to {key} if a blank means that it is not.",
            )
        found = labels.lookup(dict.fromkeys(member.values, 0)) == 0
        folded = {value.casefold() for value in member.values}
        alike = labels.lookup({text: 0 for text in labels.texts if text.casefold() in folded}) == 0
        cells.refuse(
            alike & ~found,
            member.column,
            lambda label: (
                f'"{label}" differs only in case from a value of {key} '
                f"({listing(member.values)}). List it too, or correct the row."
            ),
        )
        return np.asarray(found)


def find_evidence(table: Table, own: Frame, index: int, other: Frame, book: Codebook) -> Evidence:
    """A column that the two frames both name describes the sample's own frame."""

    def present(name: str | None) -> str | None:
        return name if name and name in table else None

    def shared(name: str | None, own_name: str | None) -> bool:
        return bool(name and own_name and table.column(name) == table.column(own_name))

    stratum, design_column = present(other.stratum), present(other.design_column)
    if shared(design_column, own.design_column):
        design_column = None
    if other.member:
        table.column(other.member.column)
    if shared(stratum, own.stratum):
        alike = own.sizes and other.sizes and set(own.sizes) == set(other.sizes)
        if alike and (other.member or other.complete):
            book.note(
                f'the frames share the column "{stratum}", so a unit is taken to have the same '
                "stratum on both. If it need not, give the columns different names"
            )
        else:
            stratum = None
    if not (stratum or design_column or other.member or other.complete):
        wanted = other.stratum or other.design_column
        column = f'a column "{wanted}", blank for units off that frame, ' if wanted else ""
        if wanted and wanted in table:
            column = f'a name other than "{wanted}" to one frame\'s column, '
        raise InputError(
            f"{table.name}: nothing says which of these units are on frame {other.name}. Give "
            f"{column}the key {other.section.prefix}.member, or complete = true there if that "
            "frame holds every unit."
        )
    return Evidence(index, other, stratum, design_column, other.member)
