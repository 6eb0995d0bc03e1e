"""Sampling designs as families of sample indicators, and expectations from their moments."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from multiframe_symbolic.algebra.errors import OutOfReachError
from multiframe_symbolic.algebra.rational import polynomial_terms
from multiframe_symbolic.algebra.sums import Binder, Delta, Total, renamed, total
from multiframe_symbolic.algebra.tagged import Tagged, name_tex

MAX_ORDER = 4


@dataclass(frozen=True, eq=False)
class Design:
    """A sample that is drawn independently in each stratum, and of every other design.

    With `size` it is simple random without replacement. With `probability` each
    unit is drawn on its own (Poisson sampling).
    """

    name: str
    unit: tuple[Binder, ...]
    strata: tuple[int, ...] = ()
    """The positions in `unit` of the indices that name the stratum."""
    size: sympy.Expr | None = None
    probability: sympy.Expr | None = None

    @cached_property
    def key(self) -> str:
        """The same for two readings of one declaration, although their indices are new symbols."""
        return repr(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def population(self) -> sympy.Expr:
        within = (binder for n, binder in enumerate(self.unit) if n not in self.strata)
        return total(sympy.S.One, *within)

    def at(self, expression: sympy.Expr, unit: Sequence[sympy.Expr]) -> sympy.Expr:
        """An expression in the design's own indices, for one unit."""
        return renamed(expression, {b.index: i for b, i in zip(self.unit, unit, strict=True)})

    def indicator(self, *unit: sympy.Expr) -> sympy.Expr:
        """1 if the unit is in the sample, else 0."""
        parts: list[sympy.Expr] = [
            self.size or self.probability,
            *(binder.size for binder in self.unit),
        ]
        inside = frozenset().union(*(p.atoms(sympy.Symbol, sympy.IndexedBase) for p in parts))
        label = Sampled.make(self.name, self.key, name_tex(self.name), inside)
        label.design = self
        return sympy.IndexedBase(label)[unit]

    def moment(self, *units: Sequence[sympy.Expr]) -> sympy.Expr:
        """The chance that all the units are drawn, whether or not some are the same unit.

        A factor (n − c)/(N − c) has a pole at N = c, but then an earlier factor n − c' is zero:
        for each whole n the product has no pole at any N ≥ n, so identities hold for every size.
        """
        chance = sympy.S.One
        fresh: list[sympy.Expr] = []
        for count, unit in enumerate(units):
            same = [list(map(Delta, other, unit)) for other in units[:count]]
            rivals = [
                is_new * sympy.Mul(*(deltas[n] for n in self.strata))
                for is_new, deltas in zip(fresh, same, strict=True)
            ]
            fresh.append(sympy.Mul(*(1 - sympy.Mul(*deltas) for deltas in same)))
            chance *= 1 - fresh[-1] + fresh[-1] * self._given(unit, rivals)
        return chance

    def _given(self, unit: Sequence[sympy.Expr], rivals: list[sympy.Expr], taken: int = 0) -> Any:
        """The unit's chance, after each rival that is 1 took a place in its stratum's sample."""
        if self.size is None:
            return self.at(self.probability, unit)
        if not rivals:
            return self.at((self.size - taken) / (self.population - taken), unit)
        first, *rest = rivals
        return first * self._given(unit, rest, taken + 1) + (1 - first) * self._given(
            unit, rest, taken
        )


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
    if any(len(drawn) > MAX_ORDER for drawn in units.values()):
        raise OutOfReachError(f"the proof needs moments of the indicators past order {MAX_ORDER}")
    return sympy.Mul(*(design.moment(*drawn) for design, drawn in units.items()))


def _mean(expression: sympy.Expr) -> sympy.Expr:
    terms = polynomial_terms(expression, varies_with_sample)
    return sympy.Add(*(c * _mean_of_product(factors) for factors, c in terms.items()))


def by_moments(expression: sympy.Expr) -> sympy.Expr:
    """The expression with every expectation over samples worked out."""
    return expression.replace(Expect, _mean)
