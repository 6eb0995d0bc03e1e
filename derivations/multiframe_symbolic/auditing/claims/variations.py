"""diff, at, argmin and minimum: the operations in which a name varies."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy

from multiframe_symbolic.algebra.calculus import Variable, depends_on, differentiate, substitute
from multiframe_symbolic.algebra.covariance import Random
from multiframe_symbolic.algebra.designs import varies_with_sample
from multiframe_symbolic.algebra.errors import OutOfReachError, UndefinedError
from multiframe_symbolic.algebra.matrices import Letter, Matrix, Value
from multiframe_symbolic.algebra.optimize import minimize, minimize_vector
from multiframe_symbolic.algebra.sums import Array, Total
from multiframe_symbolic.auditing.claims.imports import is_plain
from multiframe_symbolic.auditing.claims.operands import scalar, varies
from multiframe_symbolic.auditing.claims.problem import (
    Condition,
    scalars_of,
)
from multiframe_symbolic.language.printer import to_text
from multiframe_symbolic.language.scalars import FormulaError
from multiframe_symbolic.language.tree import Call, Node

if TYPE_CHECKING:
    from multiframe_symbolic.auditing.claims.interpreter import Bindings, Interpreter


def _variable(reader: "Interpreter", node: Node, bindings: "Bindings", any_kind: bool) -> Variable:
    value = reader.value(node, bindings)
    if isinstance(value, Matrix):
        letter = value.letter
        if (
            letter
            and letter.columns == 1
            and letter.role == "free"
            and not (letter.group or letter.transposed)
        ):
            return letter
    elif value.is_Indexed:
        if any_kind and not varies_with_sample(value):
            return value
    elif is_plain(value) or (any_kind and isinstance(value, Random)):
        return value
    raise FormulaError(f"{to_text(node):.60} is not a free name or a vector that can vary here.")


def _smooth(part: sympy.Expr, variable: Variable) -> Iterator[Condition]:
    """The chain rule fails where abs or a root is at zero, though a derivative may exist there."""
    if isinstance(part, Total):
        yield from (condition.under(part.binder) for condition in _smooth(part.body, variable))
        return
    if isinstance(part, sympy.Abs) or (part.is_Pow and not part.exp.is_Integer):
        name = variable.base.label if isinstance(variable, sympy.Indexed) else variable
        if depends_on(part, name):
            if varies_with_sample(part):
                raise OutOfReachError("abs or a root of an estimate cannot be differentiated")
            yield Condition(part.args[0], "!=", owed=True)
    for argument in part.args:
        yield from _smooth(argument, variable)


def vary(reader: "Interpreter", node: Call, bindings: "Bindings") -> Value:
    if len(node.arguments) < 2:
        raise FormulaError(f"write {node.name}(f, x), with the names that may vary after f.")
    with reader.apart() as notes:
        function = reader.value(node.arguments[0], bindings)
    names = node.arguments[1:2] if node.name == "at" else node.arguments[1:]
    variables = [_variable(reader, name, bindings, node.name == "diff") for name in names]
    arrays = {label.name for part in scalars_of(function) for label in part.atoms(Array)}
    if both := [x for x in variables if isinstance(x, sympy.Symbol) and x.name in arrays]:
        raise FormulaError(
            f'"{both[0]}" is an array here. A name, a vector or an element can vary.'
        )
    if any(depends_on(c.value, x) for c in notes.assumed for x in variables):
        raise OutOfReachError("a size or a design cannot vary inside diff, at, argmin or minimum")
    if node.name == "diff":
        result = differentiate(function, variables[0])
        notes.defined += (c for part in scalars_of(function) for c in _smooth(part, variables[0]))
    elif node.name == "at":
        new = reader.value(node.arguments[2], bindings)
        if varies(new) and notes.met_moment:
            raise OutOfReachError("at cannot put something random inside a mean or a variance")
        result = substitute(function, variables[0], new)
        notes.defined[:] = [
            replace(c, value=substitute(c.value, variables[0], new)) for c in notes.defined
        ]
        if any(part.has(sympy.zoo, sympy.nan, sympy.I) for part in scalars_of(result)):
            raise UndefinedError
    else:
        if any(depends_on(c.value, x) for c in notes.defined for x in variables):
            raise OutOfReachError(
                "argmin and minimum need a quadratic. Claim f(x0) <= f(x) instead"
            )
        result = _optimum(node.name, scalar(function), variables, notes.defined)
    # Squares and variances of f are in terms of the variable, which has no value out here.
    notes.squares.clear()
    notes.variances.clear()
    reader.notes.merge(notes)
    return result


def _optimum(
    name: str, objective: sympy.Expr, variables: list[Variable], needs: list[Condition]
) -> Value:
    if len(set(variables)) < len(variables):
        raise FormulaError("a name is listed twice.")
    if any(isinstance(variable, Letter) for variable in variables):
        if len(variables) > 1:
            raise OutOfReachError("argmin and minimum take one vector, or else numbers")
        vector = minimize_vector(objective, variables[0])
        needs.append(Condition(vector.hessian, "positive-definite"))
        return vector.weights if name == "argmin" else vector.minimum
    best = minimize(objective, variables)
    needs += (Condition(pivot, ">") for pivot in best.pivots)
    return best.weights[variables[0]] if name == "argmin" else best.minimum
