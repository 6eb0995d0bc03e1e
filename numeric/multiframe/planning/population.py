"""The sub-domains of a plan, and their reduction to sums."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from multiframe.planning.model import Model, Pair


@dataclass(frozen=True)
class SubDomain:
    """Units that are on the same frames and have the same characters."""

    size: float
    variances: Mapping[str, float]
    """By character, for those that are present."""
    costs: Mapping[str, float]
    """The cost of one unit by frame, for the frames that the sub-domain is on."""


@dataclass(frozen=True)
class Population:
    frames: tuple[str, str]
    characters: tuple[str, ...]
    domains: tuple[SubDomain, ...]

    def on(self, frame: str) -> list[SubDomain]:
        return [domain for domain in self.domains if frame in domain.costs and domain.size]

    @cached_property
    def frame_sizes(self) -> Pair:
        first, second = (math.fsum(d.size for d in self.on(frame)) for frame in self.frames)
        return first, second

    def is_complete(self, frame: str) -> bool:
        return all(frame in domain.costs for domain in self.domains if domain.size)

    def model(self, corrected: bool) -> Model:
        column = {name: index for index, name in enumerate(self.characters)}
        squares = np.zeros((3, len(column)))
        for domain in self.domains:
            row = 1 if len(domain.costs) == 2 else 0 if self.frames[0] in domain.costs else 2
            for name, variance in domain.variances.items():
                squares[row, column[name]] += domain.size * variance
        first, second = (math.fsum(d.size * d.costs[f] for d in self.on(f)) for f in self.frames)
        return Model(squares, (first, second), corrected)
