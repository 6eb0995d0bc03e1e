"""A bound on the work that a formula would take, found before any of that work is done."""

from math import comb

import sympy

MAX_PARTS = 2_000
"""Symbols and operations, once definitions are written out."""
MAX_TERMS = 500
"""Terms above or below the bar, once it is multiplied out over one denominator."""


def size_fault(formula: sympy.Expr) -> str | None:
    """Why a formula is past the limits, if it is."""
    for count, _ in enumerate(sympy.preorder_traversal(formula)):
        if count > MAX_PARTS:
            return f"with its definitions written out, this has over {MAX_PARTS:,} parts."
    if any(_exponents(exponent) for exponent in _exponents(formula)):
        return "an exponent holds another variable exponent, which no float can follow."
    if max(_terms(formula)) > MAX_TERMS:
        return f"multiplied out over one denominator, this may have over {MAX_TERMS} terms."
    return None


def _exponents(formula: sympy.Expr) -> list[sympy.Expr]:
    return [power.exp for power in formula.atoms(sympy.Pow, sympy.exp) if not power.exp.is_number]


def _terms(formula: sympy.Expr) -> tuple[int, int]:
    """Upper bounds for the numerator and the denominator, which stop growing past the limit."""
    parts = [_terms(part) for part in formula.args]
    if any(max(part) > MAX_TERMS for part in parts):
        return MAX_TERMS + 1, 1
    if formula.is_Pow and formula.exp.is_Rational:
        power = int(sympy.ceiling(abs(formula.exp)))
        top, bottom = (comb(terms + power - 1, power) for terms in parts[0])
        return (top, bottom) if formula.exp > 0 else (bottom, top)
    top, bottom = int(not formula.is_Add), 1
    for above, below in parts if formula.is_Add or formula.is_Mul else ():
        top = top * below + above * bottom if formula.is_Add else top * above
        bottom *= below
    return top, bottom
