"""Design variances of a small population table in exact rationals, from the derived formulas.

This is the paper's own route, a sum over pairs of cells, and it calls no kernel.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import sympy

from multiframe_symbolic.algebra.covariance import covariance, variance
from multiframe_symbolic.methods import hartley, load_method
from multiframe_symbolic.methods.bankier import probabilities
from multiframe_symbolic.methods.bankier import variance as terms
from multiframe_symbolic.methods.raking import chain

ONE, ZERO = sympy.S.One, sympy.S.Zero


@dataclass(frozen=True)
class Stratum:
    label: Hashable
    size: sympy.Integer
    sample: sympy.Integer


@dataclass(frozen=True)
class Cell:
    strata: tuple[Stratum | None, ...]
    """One for each frame, and None where the cell is not on it."""
    count: sympy.Integer
    total: sympy.Rational
    sum_squares: sympy.Rational

    @cached_property
    def exclusion(self) -> sympy.Rational:
        return sympy.Mul(*(probabilities.missed(1, s.size, s.sample) for s in self.strata if s))

    def times(self, factor: sympy.Rational) -> "Cell":
        return replace(self, total=factor * self.total, sum_squares=factor**2 * self.sum_squares)


def pair_point(first: Cell, second: Cell) -> dict[sympy.Symbol, sympy.Rational]:
    """The probabilities that the terms of (2.3) and (2.4) depend on, for a pair of cells."""
    shared = (s for s, other in zip(first.strata, second.strata, strict=True) if s and s == other)
    kept = (1 - probabilities.dependence(s.size, s.sample) for s in shared if s.sample % s.size)
    q, other_q = first.exclusion, second.exclusion
    return {
        terms.pi_c: 1 - q,
        terms.q_c: q,
        terms.pi_d: 1 - other_q,
        terms.q_d: other_q,
        terms.r_cd: 1 - sympy.Mul(*kept),
    }


def ht_variance(cells: Sequence[Cell]) -> sympy.Rational:
    own = terms.OWN_TERM - terms.PAIR_TERM
    return sympy.Add(
        *(own.xreplace(pair_point(c, c)) * c.sum_squares for c in cells),
        *(
            terms.PAIR_TERM.xreplace(pair_point(c, d)) * c.total * d.total
            for c, d in product(cells, repeat=2)
            if any(s and s == other for s, other in zip(c.strata, d.strata, strict=True))
        ),
    )


def linearized(cells: Sequence[Cell], steps: Sequence[chain.Labels]) -> list[Cell]:
    """The cells after (6.1) to (6.4), for raking steps that are listed first to last."""
    counts = [cell.count for cell in cells]
    totals = chain.linearized([c.total for c in cells], [ONE] * len(cells), counts, counts, steps)
    squares = load_method("raking").names["linearized_squares"]
    return [
        replace(
            cell,
            total=total,
            sum_squares=squares(
                cell.sum_squares, cell.total, cell.count, (cell.total - total) / cell.count
            ),
        )
        for cell, total in zip(cells, totals, strict=True)
    ]


def sampled_by(cells: Sequence[Cell], frame: int) -> list[tuple[Cell, bool]]:
    """The cells as one frame's sample alone sees them, and whether another reaches each too."""
    return [
        (replace(cell, strata=(own,)), sum(bool(s and s.sample) for s in cell.strata) > 1)
        for cell in cells
        if (own := cell.strata[frame]) and own.sample
    ]


def hartley_variance(
    cells: Sequence[Cell], weight: sympy.Rational | None, post_stratified: bool
) -> sympy.Expr:
    """(5.1) at a weight, or its minimum (5.3), which is NaN where no weight is best."""
    moments = {}
    pairs = (hartley.only_a, hartley.overlap_a), (hartley.only_b, hartley.overlap_b)
    for frame, (only, overlap) in enumerate(pairs):
        seen = sampled_by(cells, frame)
        own, shared = [cell for cell, _ in seen], [both for _, both in seen]
        if post_stratified:
            own = linearized(own, [[(cell.strata, both) for cell, both in seen]])
        for total, wanted in ((only, False), (overlap, True)):
            part = [cell for cell, both in zip(own, shared, strict=True) if both == wanted]
            moments[variance(total)] = ht_variance(part)
        apart = moments[variance(only)] + moments[variance(overlap)]
        moments[covariance(only, overlap)] = (ht_variance(own) - apart) / 2
    names = load_method("hartley").names
    formula = names["hartley_minimum"] if weight is None else names["hartley_variance"](weight)
    return formula.xreplace(moments)


def hartley_cells_variance(cells: Sequence[Cell]) -> sympy.Rational:
    """(5.6), with further frames pooled in one at a time."""
    names = load_method("bankier").names
    least = ZERO
    for cell in linearized(cells, [range(len(cells))]):
        strata = [s for s in cell.strata if s and s.sample]
        if all(s.sample < s.size for s in strata):
            pooled, *others = (names["stratum_factor"](s.size, s.sample) for s in strata)
            for factor in others:
                pooled = names["cell_minimum"](pooled, factor, ONE)
            least += pooled * cell.sum_squares
    return least
