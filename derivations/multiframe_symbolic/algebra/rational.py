"""Rational functions of opaque atoms, on FLINT's multivariate polynomials."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import flint
import sympy

from multiframe_symbolic.algebra.errors import OutOfReachError, UndefinedError

Polynomial = Any
Monomial = tuple[sympy.Expr, ...]

MAX_TERMS = 2_000_000


def is_arithmetic(expression: sympy.Expr) -> bool:
    """A sum, a product or a whole power."""
    if expression.is_Pow:
        return bool(expression.exp.is_Integer)
    return bool(expression.is_Add or expression.is_Mul)


def atoms_of(*expressions: sympy.Expr) -> list[sympy.Expr]:
    """The largest parts that are neither arithmetic nor rational numbers, in a fixed order."""
    seen: set[sympy.Expr] = set()
    waiting = list(expressions)
    atoms = []
    while waiting:
        part = waiting.pop()
        if part in seen or part.is_Rational:
            continue
        seen.add(part)
        if is_arithmetic(part):
            waiting.extend(part.args)
        elif part.is_Float:
            raise TypeError(f"{part} is not exact. Write it as a sympy.Rational.")
        elif part in (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
            raise UndefinedError
        else:
            atoms.append(part)
    return sorted(atoms, key=sympy.default_sort_key)


def rational(number: Any) -> sympy.Rational:
    return sympy.Rational(int(number.p), int(number.q))


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > 50 * MAX_TERMS:
        raise OutOfReachError("multiplied out, the claim has too many terms")
    return left * right


def _power(base: Polynomial, exponent: int) -> Polynomial:
    by_terms = math.comb(max(len(base), 1) + exponent - 1, exponent)
    by_degrees = math.prod(max(int(degree), 0) * exponent + 1 for degree in base.degrees())
    if min(by_terms, by_degrees) > MAX_TERMS:
        raise OutOfReachError("multiplied out, the claim has too many terms")
    return base**exponent


def lowest_terms(top: Polynomial, bottom: Polynomial) -> tuple[Polynomial, Polynomial]:
    if bottom.is_zero():
        raise UndefinedError
    common = top.gcd(bottom) * bottom.leading_coefficient()
    return top / common, bottom / common


class Field:
    """Fractions of polynomials in the given atoms, ordered lexicographically as given."""

    def __init__(self, atoms: Iterable[sympy.Expr]) -> None:
        self.atoms = list(atoms)
        self._ring = flint.fmpq_mpoly_ctx.get(("x", max(len(self.atoms), 1)), "lex")
        self._one = self._ring.constant(1)
        self._known = {atom: (self._ring.gen(n), self._one) for n, atom in enumerate(self.atoms)}

    def fraction(self, expression: sympy.Expr) -> tuple[Polynomial, Polynomial]:
        """Numerator and denominator, in lowest terms."""
        if expression not in self._known:
            self._known[expression] = self._convert(expression)
        return self._known[expression]

    def _convert(self, expression: sympy.Expr) -> tuple[Polynomial, Polynomial]:
        if expression.is_Rational:
            return self._ring.constant(flint.fmpq(expression.p, expression.q)), self._one
        if expression.is_Pow:
            top, bottom = self.fraction(expression.base)
            if expression.exp < 0:
                top, bottom = lowest_terms(bottom, top)
            exponent = abs(int(expression.exp))
            return _power(top, exponent), _power(bottom, exponent)
        top, bottom = self.fraction(expression.args[0])
        for part in expression.args[1:]:
            upper, lower = self.fraction(part)
            if expression.is_Mul:
                top, bottom = _product(top, upper), _product(bottom, lower)
            else:
                common = bottom.gcd(lower)
                top = _product(top, lower / common) + _product(upper, bottom / common)
                bottom = _product(bottom, lower / common)
        return lowest_terms(top, bottom)

    def expression(self, polynomial: Polynomial) -> sympy.Expr:
        return sympy.Add(
            *(
                sympy.Mul(
                    rational(c),
                    *(a ** int(e) for a, e in zip(self.atoms, powers, strict=False) if e),
                )
                for powers, c in polynomial.terms()
            )
        )

    def split(self, polynomial: Polynomial, chosen: list[bool]) -> dict[sympy.Expr, sympy.Expr]:
        """The coefficient of each monomial in the chosen atoms."""
        parts: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for powers, coefficient in polynomial.terms():
            key = tuple(e if pick else 0 for e, pick in zip(powers, chosen or [False], strict=True))
            rest = tuple(e - k for e, k in zip(powers, key, strict=True))
            parts.setdefault(key, {})[rest] = coefficient
        build = self._ring.from_dict
        return {
            self.expression(build({key: 1})): self.expression(build(rest))
            for key, rest in parts.items()
        }

    def factors(
        self, top: Polynomial, bottom: Polynomial
    ) -> tuple[sympy.Rational, list[tuple[sympy.Expr, int]]]:
        """A number, and irreducible factors with their exponents: negative ones lie below."""
        (upper, above), (lower, below) = top.factor(), bottom.factor()
        powers = [(self.expression(factor), int(power)) for factor, power in above]
        powers += [(self.expression(factor), -int(power)) for factor, power in below]
        return rational(upper / lower), powers


def polynomial_terms(
    expression: sympy.Expr, varies: Callable[[sympy.Expr], bool]
) -> dict[Monomial, sympy.Expr]:
    """The coefficient of each product of varying atoms. Coefficients are not multiplied out."""
    if not varies(expression):
        return {(): expression}
    pieces: dict[Monomial, list[sympy.Expr]] = {}
    if expression.is_Add:
        for term in expression.args:
            for monomial, coefficient in polynomial_terms(term, varies).items():
                pieces.setdefault(monomial, []).append(coefficient)
    elif expression.is_Mul or (is_arithmetic(expression) and expression.exp > 0):
        first, rest = (
            expression.as_two_terms()
            if expression.is_Mul
            else (expression.base, expression.base ** (expression.exp - 1))
        )
        others = polynomial_terms(rest, varies)
        for left, a in polynomial_terms(first, varies).items():
            for right, b in others.items():
                monomial = tuple(sorted(left + right, key=sympy.default_sort_key))
                pieces.setdefault(monomial, []).append(a * b)
    else:
        return {(expression,): sympy.S.One}
    return {monomial: sympy.Add(*parts) for monomial, parts in pieces.items()}
