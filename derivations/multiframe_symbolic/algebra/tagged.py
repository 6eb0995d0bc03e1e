"""Real symbols that remember what they stand for."""

from typing import Any, Self

import sympy


class Tagged(sympy.Symbol):
    """SymPy treats it as a plain symbol, so it cannot see the symbols `inside` its meaning.

    `key` tells apart two meanings with one name; SymPy's cache would confuse them otherwise.
    """

    inside: frozenset[Any]
    tex: str

    @classmethod
    def make(cls, name: str, key: str, tex: str, inside: frozenset[Any] = frozenset()) -> Self:
        symbol: Self = sympy.Symbol.__xnew__(cls, name, real=True)
        symbol.key, symbol.tex, symbol.inside = key, tex, inside
        return symbol

    def _hashable_content(self) -> tuple[str, ...]:
        return (self.name, self.key)

    def _latex(self, printer: Any) -> str:
        return self.tex


def name_tex(name: str) -> str:
    return str(sympy.latex(sympy.Symbol(name)))


def hidden_in(expression: sympy.Expr) -> frozenset[Any]:
    """What the expression depends on in ways that substitution and differentiation miss."""
    found: set[Any] = set()
    for part in sympy.preorder_traversal(expression):
        found |= getattr(part, "inside", frozenset())
    return frozenset(found)
