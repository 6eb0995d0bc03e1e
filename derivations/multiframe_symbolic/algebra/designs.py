"""Sampling designs as families of sample indicators, and expectations from their moments."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from multiframe_symbolic.algebra.errors import OutOfReachError
from multiframe_symbolic.algebra.rational import polynomial_terms
from multiframe_symbolic.algebra.sums import Binder, Total, renamed, total
from multiframe_symbolic.algebra.tagged import Tagged, name_tex


@dataclass(frozen=True)
class Design:
    """A sample that is drawn independently in each stratum, and of every other design.

    With `size` it is simple random without replacement, from strata of two units or more. With
    `probability` each unit is drawn on its own (Poisson sampling).
    """

    name: str
    unit: tuple[Binder, ...]
    strata: tuple[int, ...] = ()
    """The positions in `unit` of the indices that name the stratum."""
    size: sympy.Expr | None = None
    probability: sympy.Expr | None = None

    @property
    def population(self) -> sympy.Expr:
        within = (binder for n, binder in enumerate(self.unit) if n not in self.strata)
        return total(sympy.S.One, *within)

    def at(self, expression: sympy.Expr, unit: Sequence[sympy.Expr]) -> sympy.Expr:
        """An expression in the design's own indices, for one unit."""
        return renamed(expression, {b.index: i for b, i in zip(self.unit, unit, strict=True)})

    def indicator(self, *unit: sympy.Expr) -> sympy.Expr:
        """1 if the unit is in the sample, else 0."""
        parts = [self.size or self.probability, *(binder.size for binder in self.unit)]
        inside = frozenset().union(*(p.atoms(sympy.Symbol, sympy.IndexedBase) for p in parts))
        label = Sampled.make(self.name, repr(self), name_tex(self.name), inside)
        label.design = self
        return sympy.IndexedBase(label)[unit]

    def first_moment(self, unit: Sequence[sympy.Expr]) -> sympy.Expr:
        chance = self.probability if self.size is None else self.size / self.population
        return self.at(chance, unit)

    def second_moment(self, one: Sequence[sympy.Expr], other: Sequence[sympy.Expr]) -> sympy.Expr:
        """The chance that both are drawn, whether or not they are the same unit."""
        same = [sympy.KroneckerDelta(i, j) for i, j in zip(one, other, strict=True)]
        first = self.first_moment(one)
        apart = first * self.first_moment(other)
        if self.size is None:
            return apart + sympy.Mul(*same) * (first - first**2)
        # Given one unit, the rest of its stratum's sample is a simple random one of the rest.
        together = first * self.at((self.size - 1) / (self.population - 1), one)
        same_stratum = sympy.Mul(*(same[n] for n in self.strata))
        return apart + same_stratum * (together - first**2) + sympy.Mul(*same) * (first - together)


class Sampled(Tagged):
    """The label under which a design's indicators are indexed."""

    design: Design


class Expect(sympy.Expr):
    """The mean over all samples, left unevaluated so that moments or enumeration can take it."""

    is_commutative = True
    is_real = True

    def _sympystr(self, printer: Any) -> str:
        return f"E({printer._print(self.args[0])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        whole = rf"\operatorname{{E}}\left[{printer._print(self.args[0])}\right]"
        return whole if exp is None else f"{whole}^{{{exp}}}"


def design_of(expression: sympy.Expr) -> Design | None:
    """The design that the expression is an indicator of."""
    if expression.is_Indexed and isinstance(label := expression.base.label, Sampled):
        return label.design
    return None


@sympy.cacheit  # type: ignore[untyped-decorator]
def varies_with_sample(expression: sympy.Expr) -> bool:
    if isinstance(expression, Expect):
        return False
    return isinstance(expression, Sampled) or any(map(varies_with_sample, expression.args))


def _mean_of_product(factors: tuple[sympy.Expr, ...]) -> sympy.Expr:
    for position, factor in enumerate(factors):
        if isinstance(factor, Total):
            binder, body = factor.opened()
            rest = sympy.Mul(*factors[:position], *factors[position + 1 :])
            return total(_mean(body * rest), binder)
    units: dict[Design, dict[tuple[sympy.Expr, ...], None]] = {}
    for factor in factors:
        if (design := design_of(factor)) is None:
            raise OutOfReachError("the estimator is not a polynomial in the sample indicators")
        units.setdefault(design, {})[factor.indices] = None
    if any(len(drawn) > 2 for drawn in units.values()):
        raise OutOfReachError("the proof needs moments of the indicators beyond the second")
    return sympy.Mul(
        *(
            design.first_moment(*drawn) if len(drawn) == 1 else design.second_moment(*drawn)
            for design, drawn in units.items()
        )
    )


def _mean(expression: sympy.Expr) -> sympy.Expr:
    terms = polynomial_terms(expression, varies_with_sample)
    return sympy.Add(*(c * _mean_of_product(factors) for factors, c in terms.items()))


def by_moments(expression: sympy.Expr) -> sympy.Expr:
    """The expression with every expectation over samples worked out."""
    return expression.replace(Expect, _mean)
