"""What evaluating a formula turns up, besides its value."""

from dataclasses import dataclass, field

from multiframe_symbolic.algebra.matrices import Value
from multiframe_symbolic.algebra.sums import Binder
from multiframe_symbolic.auditing.claims.problem import Condition, Square


@dataclass
class Notes:
    """What evaluation has met so far."""

    defined: list[Condition] = field(default_factory=list)
    assumed: list[Condition] = field(default_factory=list)
    """What the declarations imply: whole sizes, definite matrices, samples that fit."""
    squares: list[Square] = field(default_factory=list)
    variances: list[tuple[Value, str]] = field(default_factory=list)
    met_random: bool = False
    met_moment: bool = False

    def merge(self, other: "Notes", *binders: Binder) -> None:
        self.met_random |= other.met_random
        self.met_moment |= other.met_moment
        for mine, theirs in ((self.defined, other.defined), (self.assumed, other.assumed)):
            mine[:] = dict.fromkeys([*mine, *(condition.under(*binders) for condition in theirs)])
        if not binders:
            self.squares[:] = dict.fromkeys(self.squares + other.squares)
            self.variances[:] = dict.fromkeys(self.variances + other.variances)
