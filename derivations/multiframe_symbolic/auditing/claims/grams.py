"""The positive semidefinite matrices that stand behind the atoms of some expressions."""

from collections.abc import Iterable, Sequence

import sympy

from multiframe_symbolic.algebra.covariance import Moment, Source, covariance
from multiframe_symbolic.algebra.matrices import (
    Form,
    Matrix,
    Value,
    Word,
    flipped,
    identity,
    is_semidefinite,
    product,
)
from multiframe_symbolic.auditing.claims.problem import Gram

_MOST_VECTORS = 6


def _weighted(word: Word, source: Source) -> sympy.Expr:
    """The random number u'y, for the word u. Without a word, the source is a number."""
    return product((*flipped(word), source)) if word else source


def covariance_matrices(expressions: Iterable[sympy.Expr]) -> list[Gram]:
    """One for each group, of the random numbers whose covariances occur."""
    groups: dict[str | None, set[sympy.Expr]] = {}
    for atom in set().union(*(expression.atoms(Moment, Form) for expression in expressions)):
        if isinstance(atom, Moment) and len(atom.of) == 2:
            groups.setdefault(atom.of[0].group, set()).update(atom.of)
        for word in (atom.word, flipped(atom.word)) if isinstance(atom, Form) else ():
            for place, letter in enumerate(word):
                if letter.role == "covariance" and not letter.transposed:
                    sides = zip((flipped(word[:place]), word[place + 1 :]), letter.of, strict=True)
                    groups.setdefault(letter.of[0].group, set()).update(
                        _weighted(*s) for s in sides
                    )
    members = sorted((sorted(group, key=str) for group in groups.values()), key=str)
    return [Gram(tuple(tuple(covariance(a, b) for b in group) for a in group)) for group in members]


def _metrics(word: Word) -> Iterable[tuple[Matrix, Word]]:
    """Each semidefinite A with a column x such that the word ends in A*x, or in x = inv(A)*…."""
    yield identity(word[-1].rows), word[-1:]
    for place, letter in enumerate(word[:-1]):
        if letter.role == "inverse" and is_semidefinite(letter.of[0]):
            yield letter.of[0], word[place:]
        elif letter.kind.startswith("positive"):
            yield product((letter,)), word[place + 1 :]
        if letter.rows == letter.columns or place:
            yield identity(word[place + 1].rows), word[place + 1 :]


def inner_products(expressions: Iterable[sympy.Expr], definite: Sequence[Value]) -> list[Gram]:
    """For each semidefinite A, the matrix of x'*A*y over the columns that occur with it."""
    forms = sorted(set().union(*(expression.atoms(Form) for expression in expressions)), key=str)
    pairs = [
        pair
        for form in forms
        for word in (form.word, flipped(form.word))
        for pair in _metrics(word)
    ]
    columns: dict[Matrix, dict[Word, None]] = {matrix: {} for matrix in definite}
    for matrix, column in pairs:
        columns.setdefault(matrix, {})[column] = None
    for matrix, own in columns.items():
        parts = {word for word, _ in matrix.terms}
        own.update(
            {
                x: None
                for other, x in pairs
                if other.rows == matrix.rows and other.terms[0][0] in parts
            }
        )
    return [
        Gram(tuple(tuple(product(flipped(x)) * matrix * product(y) for y in own) for x in own))
        for matrix, own in columns.items()
        if 0 < len(own) <= _MOST_VECTORS
    ]
