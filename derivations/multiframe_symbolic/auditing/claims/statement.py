"""A claim's relations as problems."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

from multiframe_symbolic.algebra.covariance import variance
from multiframe_symbolic.algebra.errors import OutOfReachError, ShapeError
from multiframe_symbolic.algebra.matrices import Matrix, Value, shape
from multiframe_symbolic.auditing.claims.document import Claim, Declarations, Formula
from multiframe_symbolic.auditing.claims.imports import as_condition, declared_signs
from multiframe_symbolic.auditing.claims.interpreter import Interpreter
from multiframe_symbolic.auditing.claims.moments import VARIANCE_LEMMA
from multiframe_symbolic.auditing.claims.notes import Notes
from multiframe_symbolic.auditing.claims.problem import ORIENTED, Condition, Problem, Square
from multiframe_symbolic.language.limits import error_at
from multiframe_symbolic.language.tree import Chain
from multiframe_symbolic.methods import load_method

_MOST_VARIANCES = 4


def links(chain: Chain) -> list[Chain]:
    """Each relation of a chain, with its two sides."""
    return [Chain(chain.sides[n : n + 2], (r,)) for n, r in enumerate(chain.relations)]


def _sides(reader: Interpreter, link: Chain, place: str) -> tuple[Value, Value]:
    left, right = (reader.formula(Formula(side, place), {}) for side in link.sides)
    if isinstance(left, Matrix) or isinstance(right, Matrix):
        # A plain 0 stands for the zero vector or matrix.
        left, right = (right * 0 if left == 0 else left), (left * 0 if right == 0 else right)
        column = link.sides[1].column
        if shape(left) != shape(right):
            sizes = " and ".join("{}×{}".format(*shape(side)) for side in (left, right))
            raise error_at(place, column, f"the two sides have the sizes {sizes}.")
        if link.relations[0] != "=":
            raise error_at(place, column, "vectors and matrices can only be said to be equal.")
    return left, right


def _closed(reader: Interpreter, conditions: list[Condition]) -> list[Condition]:
    return [condition.under(*reader.free.values()) for condition in conditions]


def _method_assumptions(declarations: Declarations) -> Iterator[Condition]:
    for relation in (r for name in declarations.methods for r in load_method(name).assume):
        reader, condition = Interpreter(declarations), as_condition(relation)
        stated = [
            replace(part, value=reader.adopt(part.value, {}))
            for part in (condition, *declared_signs(condition.value))
        ]
        yield from _closed(reader, [*reader.notes.assumed, *reader.notes.defined, *stated])


def assumptions_of(claim: Claim) -> tuple[Condition, ...]:
    conditions = list(_method_assumptions(claim.declarations))
    for formula in claim.assumptions:
        assert isinstance(formula.tree, Chain)
        for link in links(formula.tree):
            reader = Interpreter(claim.declarations)
            left, right = _sides(reader, link, formula.place)
            sign, kind = ORIENTED[link.relations[0]]
            stated = Condition((left - right) * sign, kind)
            conditions += _closed(reader, [*reader.notes.assumed, *reader.notes.defined, stated])
    return _distinct(conditions)


def _distinct(conditions: list[Condition]) -> tuple[Condition, ...]:
    """Without repeats, and without those that a positive number plainly meets."""
    return tuple(
        condition
        for condition in dict.fromkeys(conditions)
        if isinstance(condition.value, Matrix)
        or not (condition.value.is_Rational and condition.value > 0 and condition.kind != "=")
        or (condition.kind == "whole" and not condition.value.is_Integer)
    )


def _gaps(notes: Notes) -> Iterator[Square]:
    """If X is optimal among estimators such as Y, then Var(Y) − Var(X) = Var(Y − X)."""
    for (one, first), (other, second) in combinations(notes.variances[:_MOST_VARIANCES], 2):
        try:
            gap = variance(one - other)
        except (OutOfReachError, ShapeError):
            continue
        yield Square(gap, f"Var(({first}) - ({second}))", VARIANCE_LEMMA)


def problem_of(claim: Claim, link: Chain, assumptions: tuple[Condition, ...]) -> Problem:
    reader = Interpreter(claim.declarations)
    left, right = _sides(reader, link, claim.place)
    sign, relation = ORIENTED[link.relations[0]]
    notes, free = reader.notes, tuple(reader.free.values())
    squares = [] if relation == "=" else [*notes.squares, *_gaps(notes)]
    if claim.certificate and relation != "=":
        with reader.apart() as extra:
            reader.formula(claim.certificate, {})
        needs = tuple(_closed(reader, extra.assumed + extra.defined))
        if len(reader.free) == len(free):
            squares[:0] = (replace(square, needs=needs) for square in reversed(extra.squares))
    return Problem(
        left,
        right,
        sign,
        relation,
        free,
        _distinct([*assumptions, *_closed(reader, notes.assumed)]),
        _distinct(_closed(reader, notes.defined)),
        tuple(squares),
    )
