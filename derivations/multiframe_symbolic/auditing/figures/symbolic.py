"""A SymPy expression as steps of a program."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce

import sympy
from sympy.codegen.cfunctions import expm1, hypot, log1p

from multiframe.errors import InputError
from multiframe_symbolic.auditing.figures.program import Program
from multiframe_symbolic.codegen.spec import Pinned

_FUNCTIONS = {sympy.Abs: "abs", sympy.log: "log", sympy.exp: "exp"}
_IN_OTHER_WORDS: dict[object, Callable[..., sympy.Basic]] = {
    Pinned: lambda x, *_: x,
    log1p: lambda x: sympy.log(1 + x),
    expm1: lambda x: sympy.exp(x) - 1,
    hypot: lambda x, y: sympy.sqrt(x**2 + y**2),
    sympy.sign: lambda x: sympy.Piecewise((1, x > 0), (-1, x < 0), (0, True)),
    sympy.ITE: lambda test, a, b: (test & a) | (~test & b),
}


def add_expression(program: Program, expression: sympy.Basic, known: dict[sympy.Basic, int]) -> int:
    """`known` holds the steps of the symbols, and gains those of the parts."""
    if expression not in known:
        known[expression] = _translate(program, expression, known)
    return known[expression]


def _translate(program: Program, expression: sympy.Basic, known: dict[sympy.Basic, int]) -> int:
    if expression.func in _IN_OTHER_WORDS:
        return add_expression(program, _IN_OTHER_WORDS[expression.func](*expression.args), known)
    if expression.is_Rational or expression.is_Float:
        return program.constant(Fraction(str(sympy.Rational(expression))))
    if expression in (sympy.true, sympy.false):
        return program.constant(int(bool(expression)))
    if isinstance(expression, sympy.Piecewise):
        result = _undefined(program)
        for branch in reversed(expression.args):
            value, condition = (add_expression(program, part, known) for part in branch)
            result = program.choose(condition, value, result)
        return result
    if expression in (sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        return _undefined(program)
    parts = [add_expression(program, part, known) for part in expression.args]
    match expression:
        case sympy.Add():
            return program.total(parts)
        case sympy.Mul():
            return reduce(lambda a, b: program.apply("multiply", a, b), parts)
        case sympy.Pow():
            return program.power(*parts)
        case sympy.Min() | sympy.And():
            return program.least(parts)
        case sympy.Max() | sympy.Or():
            return program.greatest(parts)
        case sympy.Not():
            return program.opposite(*parts)
        case sympy.core.relational.Relational():
            return _relation(program, expression.rel_op, *parts)
    if expression.func in _FUNCTIONS:
        return program.apply(_FUNCTIONS[expression.func], *parts)
    raise InputError(f"{program.place}: no bounds are known for a kernel with {expression.func}.")


def _undefined(program: Program) -> int:
    return program.apply("reciprocal", program.constant(0))


def _relation(program: Program, relation: str, left: int, right: int) -> int:
    below, above = program.apply("less", left, right), program.apply("less", right, left)
    strict = {"<": below, ">": above, "!=": program.greatest([below, above])}
    opposites = {">=": "<", "<=": ">", "==": "!="}
    return strict[relation] if relation in strict else program.opposite(strict[opposites[relation]])
