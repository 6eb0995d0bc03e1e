"""Matrices of symbolic size, always in a normal form.

A matrix is a sum of words (products of letters) with scalar coefficients. Three rules give the
normal form: a symmetric letter is its own transpose; a 1×1 part of a word is a scalar, written as
the lesser of itself and its transpose; and next to inv(M), the leading word of M is eliminated by
M·inv(M) = I.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import sympy

from multiframe_symbolic.algebra.errors import OutOfReachError, ShapeError, UndefinedError
from multiframe_symbolic.algebra.tagged import Tagged, hidden_in, name_tex

Kind = Literal["general", "symmetric", "positive-semidefinite", "positive-definite"]
ONE = sympy.S.One


@dataclass(frozen=True)
class Letter:
    """A matrix that is not a sum or a product."""

    name: str
    rows: sympy.Expr
    columns: sympy.Expr
    kind: Kind = "general"
    group: str | None = None
    """Set on a random vector: its group of correlated variables."""
    role: Literal["free", "ones", "inverse", "mean", "covariance"] = "free"
    of: tuple[Any, ...] = ()
    """What an inverse, a mean or a covariance is of."""
    transposed: bool = False
    tex: str = ""

    @property
    def T(self) -> "Letter":
        if self.kind != "general":
            return self
        return replace(self, rows=self.columns, columns=self.rows, transposed=not self.transposed)

    @property
    def upright(self) -> "Letter":
        return self.T if self.transposed else self

    @cached_property
    def inside(self) -> frozenset[Any]:
        held = self.of[0].contents if self.role == "inverse" else frozenset()
        return frozenset(self.rows.free_symbols | self.columns.free_symbols) | held

    def __str__(self) -> str:
        return self.name + "'" * self.transposed


Word = tuple[Letter, ...]


def _order(word: Word) -> tuple[int, list[str]]:
    return len(word), [str(letter) for letter in word]


def flipped(word: Word) -> Word:
    return tuple(letter.T for letter in reversed(word))


def _word_tex(word: Word) -> str:
    parts = ((a.tex or name_tex(a.name), a.transposed) for a in word)
    return r"\,".join(rf"{{{tex}}}^\top" if transposed else tex for tex, transposed in parts)


class Form(Tagged):
    """A 1×1 word, as a scalar."""

    word: Word


def _form(word: Word) -> sympy.Expr:
    if len(word) == 2 and all(letter.role == "ones" for letter in word):
        return word[1].rows
    word = min(word, flipped(word), key=_order)
    inside = frozenset().union(*(letter.inside for letter in word))
    form = Form.make(f"({'*'.join(map(str, word))})", repr(word), f"({_word_tex(word)})", inside)
    form.word = word
    return form


def _leading(matrix: "Matrix") -> tuple[Word, sympy.Expr]:
    return max(matrix.terms, key=lambda term: _order(term[0]))


def _reduced(word: Word, coefficient: sympy.Expr) -> Iterable[tuple[Word, sympy.Expr]]:
    start = None
    for end, letter in enumerate(word):
        start = end if letter.rows == 1 else start
        if letter.role == "inverse" and (terms := _eliminated(word, end)) is not None:
            return [term for w, c in terms for term in _reduced(w, c * coefficient)]
        if letter.columns == 1 and start is not None:
            scalar = _form(word[start : end + 1])
            return _reduced(word[:start] + word[end + 1 :], coefficient * scalar)
    return [(word, coefficient)]


def _eliminated(word: Word, place: int) -> list[tuple[Word, sympy.Expr]] | None:
    """The word without the leading word of M beside the inv(M) at `place`, if it stands there."""
    before, inverse, after = word[:place], word[place : place + 1], word[place + 1 :]
    lead, scale = _leading(inverse[0].of[0])
    if scale != 1:
        return None
    rest = [(w, -c) for w, c in inverse[0].of[0].terms if w != lead]
    if inverse[0].transposed:
        lead, rest = flipped(lead), [(flipped(w), c) for w, c in rest]
    if before[-len(lead) :] == lead:
        head = before[: -len(lead)]
        return [(head + after, ONE), *((head + w + inverse + after, c) for w, c in rest)]
    if after[: len(lead)] == lead:
        tail = after[len(lead) :]
        return [(before + tail, ONE), *((before + inverse + w + tail, c) for w, c in rest)]
    return None


@dataclass(frozen=True)
class Matrix:
    """The empty word is the identity. Arithmetic with a 1×1 result gives a SymPy scalar."""

    rows: sympy.Expr
    columns: sympy.Expr
    terms: tuple[tuple[Word, sympy.Expr], ...]

    # SymPy then leaves `scalar * matrix` to the matrix.
    _op_priority = 100.0

    @property
    def T(self) -> "Value":
        return combine(self.columns, self.rows, ((flipped(w), c) for w, c in self.terms))

    @property
    def letter(self) -> Letter | None:
        """The letter that this matrix is, if it is just one."""
        match self.terms:
            case (((letter,), 1),):
                return letter
        return None

    @cached_property
    def contents(self) -> frozenset[Any]:
        """Every symbol and letter that the matrix depends on, however deep."""
        found: set[Any] = set(self.rows.free_symbols | self.columns.free_symbols)
        for word, coefficient in self.terms:
            found |= coefficient.free_symbols | hidden_in(coefficient)
            for letter in word + tuple(a for f in coefficient.atoms(Form) for a in f.word):
                found |= {letter.upright} | letter.inside
        return frozenset(found)

    def __add__(self, other: "Value") -> "Value":
        if shape(other) != shape(self):
            raise ShapeError(f"cannot add {describe(self)} and {describe(other)}")
        return combine(self.rows, self.columns, self.terms + other.terms)

    def __mul__(self, other: "Value") -> "Value":
        if not isinstance(other, Matrix):
            return combine(self.rows, self.columns, ((w, c * other) for w, c in self.terms))
        if self.columns != other.rows:
            raise ShapeError(f"cannot multiply {describe(self)} by {describe(other)}")
        products = ((v + w, c * d) for v, c in self.terms for w, d in other.terms)
        return combine(self.rows, other.columns, products)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Value":
        return self * -1

    def __sub__(self, other: "Value") -> "Value":
        return self + -other

    def __rsub__(self, other: "Value") -> "Value":
        return -self + other

    def shown(self) -> sympy.Expr:
        """A SymPy expression that prints like the matrix. It is for display alone."""
        return sympy.Add(
            *(
                c * Tagged.make("*".join(map(str, w)) or "I", "shown", _word_tex(w) or "I")
                for w, c in self.terms
            )
        )


Value = Any
"""A SymPy scalar or a `Matrix`."""


def combine(rows: sympy.Expr, columns: sympy.Expr, terms: Iterable[tuple[Word, Any]]) -> Value:
    collected: dict[Word, sympy.Expr] = {}
    for term in terms:
        for word, coefficient in _reduced(*term):
            collected[word] = collected.get(word, sympy.S.Zero) + coefficient
    if rows == columns == 1:
        return collected.get((), sympy.S.Zero)
    kept = ((word, coefficient) for word, coefficient in collected.items() if coefficient != 0)
    return Matrix(rows, columns, tuple(sorted(kept, key=lambda term: _order(term[0]))))


def product(word: Word) -> Value:
    return combine(word[0].rows, word[-1].columns, [(word, ONE)])


def shape(value: Value) -> tuple[sympy.Expr, sympy.Expr]:
    return (value.rows, value.columns) if isinstance(value, Matrix) else (ONE, ONE)


def terms_of(value: Value) -> tuple[tuple[Word, sympy.Expr], ...]:
    """A number is the coefficient of the empty word."""
    return value.terms if isinstance(value, Matrix) else (((), value),)


def describe(value: Value) -> str:
    return "a {}×{} matrix".format(*shape(value)) if isinstance(value, Matrix) else "a number"


def transpose(value: Value) -> Value:
    return value.T if isinstance(value, Matrix) else value


def vector(name: str, size: sympy.Expr, group: str | None = None) -> Value:
    return product((Letter(name, size, ONE, group=group),))


def ones(size: sympy.Expr) -> Value:
    if size == 1:
        return ONE
    return product((Letter(f"ones({size})", size, ONE, role="ones", tex=r"\mathbf{1}"),))


def identity(size: sympy.Expr) -> Value:
    return combine(size, size, [((), ONE)])


def is_semidefinite(matrix: Matrix) -> bool:
    """Whether every term is c·B'SB, with c ≥ 0 and S positive semidefinite or absent."""
    return all(
        c.is_nonnegative
        and word == flipped(word)
        and (len(word) % 2 == 0 or word[len(word) // 2].kind.startswith("positive"))
        for word, c in matrix.terms
    )


def inverse(matrix: Matrix) -> Value:
    """The inverse, wherever the matrix has one."""
    if matrix.rows != matrix.columns:
        raise ShapeError(f"cannot invert {describe(matrix)}")
    if not matrix.terms:
        raise UndefinedError
    if any(coefficient.has(sympy.Dummy) for _, coefficient in matrix.terms):
        # A letter would hide the index from the sum that binds it.
        raise OutOfReachError("a matrix that holds an index or a sum cannot be inverted")
    lead, scale = _leading(matrix)
    if len(matrix.terms) == 1 and all(letter.rows == letter.columns for letter in lead):
        if len(lead) != 1 or scale != 1:
            result = identity(matrix.rows) * (1 / scale)
            for letter in lead:
                result = inverse(product((letter,))) * result
            return result
        if lead[0].transposed:
            return inverse(matrix.T).T
        if lead[0].role == "inverse":
            return lead[0].of[0]
    if scale.is_Rational and scale != 1:
        return inverse(matrix * (1 / scale)) * (1 / scale)
    kind: Kind = "symmetric" if matrix == matrix.T else "general"
    shown = matrix.shown()
    letter = Letter(
        f"inv({shown})",
        matrix.rows,
        matrix.rows,
        "positive-definite" if is_semidefinite(matrix) else kind,
        role="inverse",
        of=(matrix,),
        tex=rf"\left({sympy.latex(shown)}\right)^{{-1}}",
    )
    return product((letter,))


class Entries(Tagged):
    """The label under which a vector's elements are indexed."""

    letter: Letter


def element(letter: Letter, index: sympy.Expr) -> sympy.Expr:
    label = Entries.make(letter.name, repr(letter), name_tex(letter.name), frozenset({letter}))
    label.letter = letter
    return sympy.IndexedBase(label)[index]
