"""What the operators and built-in functions of the claim language mean."""

from typing import TYPE_CHECKING

import sympy

from multiframe_symbolic.algebra import matrices
from multiframe_symbolic.algebra.matrices import Matrix, Value
from multiframe_symbolic.algebra.sums import Delta
from multiframe_symbolic.auditing.claims.moments import moment
from multiframe_symbolic.auditing.claims.operands import scalar
from multiframe_symbolic.auditing.claims.problem import (
    Condition,
    Square,
    power_conditions,
)
from multiframe_symbolic.auditing.claims.variations import vary
from multiframe_symbolic.language import scalars
from multiframe_symbolic.language.printer import to_text
from multiframe_symbolic.language.scalars import FormulaError
from multiframe_symbolic.language.tree import Binary, Call, Name, Unary

if TYPE_CHECKING:
    from multiframe_symbolic.auditing.claims.interpreter import Bindings, Interpreter

FORM_LEMMA = "x'*A*x >= 0 for positive semidefinite A; if A has an inverse, it is 0 only at x = 0."

_ARGUMENTS = {
    "Var": 1,
    "Cov": 2,
    "E": 1,
    "delta": 2,
    "inv": 1,
    "ones": 1,
    "eye": 1,
    "diff": 2,
    "at": 3,
}
_MAX_MATRIX_POWER = 8


def binary(reader: "Interpreter", node: Binary, bindings: "Bindings") -> Value:
    left, right = reader.value(node.left, bindings), reader.value(node.right, bindings)
    if node.operator == "/":
        reader.notes.defined.append(Condition(scalar(right), "!="))
    if node.operator == "^":
        if isinstance(left, Matrix):
            return _matrix_power(reader, left, scalar(right))
        reader.notes.defined += power_conditions(left, scalar(right))
        if not right.is_Rational:
            reader.notes.defined.append(
                Condition(sympy.Pow(left, right, evaluate=False), "defined")
            )
    if not isinstance(left, Matrix) and not isinstance(right, Matrix):
        return scalars.operate(node.operator, left, right)
    if node.operator == "/":
        return left * scalars.operate("/", sympy.S.One, right)
    if node.operator != "*":
        return left + right if node.operator == "+" else left - right
    result = left * right
    _note_quadratic_form(reader, node, result, right, bindings)
    return result


def _note_quadratic_form(
    reader: "Interpreter", node: Binary, value: Value, column: Value, bindings: "Bindings"
) -> None:
    match node.left:
        case Binary("*", Unary("'", row), middle) if row == node.right:
            matrix = reader.value(middle, bindings)
        case Unary("'", row) if row == node.right and isinstance(column, Matrix):
            matrix = matrices.identity(column.rows)
        case _:
            return
    if (
        isinstance(matrix, Matrix)
        and not isinstance(value, Matrix)
        and matrices.is_semidefinite(matrix)
    ):
        reader.notes.squares.append(
            Square(value, to_text(node), FORM_LEMMA, (matrix, to_text(row)))
        )


def _inverse(reader: "Interpreter", value: Value) -> Value:
    if not isinstance(value, Matrix):
        reader.notes.defined.append(Condition(value, "!="))
        return scalars.operate("/", sympy.S.One, value)
    reader.notes.defined.append(Condition(value, "invertible"))
    return matrices.inverse(value)


def _matrix_power(reader: "Interpreter", matrix: Matrix, exponent: sympy.Expr) -> Value:
    if not exponent.is_Integer or not 1 <= abs(exponent) <= _MAX_MATRIX_POWER:
        raise FormulaError(f"a matrix takes a whole exponent up to {_MAX_MATRIX_POWER} in size.")
    result = base = _inverse(reader, matrix) if exponent < 0 else matrix
    for _ in range(abs(exponent) - 1):
        result = result * base
    return result


def built_in(reader: "Interpreter", node: Call, bindings: "Bindings") -> Value:
    name, parts = node.name, node.arguments
    if len(parts) != _ARGUMENTS.get(name, len(parts)):
        raise FormulaError(
            f"{name} takes {_ARGUMENTS[name]} arguments.".replace("1 arguments", "one argument")
        )
    if name == "sum":
        return _declared_sum(reader, node, bindings)
    if name in ("Var", "Cov", "E"):
        return moment(reader, node, bindings)
    if name in ("diff", "at", "argmin", "minimum"):
        return vary(reader, node, bindings)
    values = [reader.value(part, bindings) for part in parts]
    if name == "inv":
        return _inverse(reader, values[0])
    if name in ("ones", "eye"):
        if (size := reader.size(values[0])).is_Indexed:
            raise FormulaError(f"{name} takes a name or a number.")
        return matrices.ones(size) if name == "ones" else matrices.identity(size)
    numbers = [scalar(value) for value in values]
    if name == "delta":
        if not all(number.is_integer for number in numbers):
            raise FormulaError("delta compares two indices.")
        return Delta(*numbers)
    if name in ("sqrt", "log"):
        reader.notes.defined.append(Condition(numbers[0], ">=" if name == "sqrt" else ">"))
    return scalars.apply(name, numbers)


def _declared_sum(reader: "Interpreter", node: Call, bindings: "Bindings") -> Value:
    """sum(body, g, h), over indices whose ranges the file declares."""
    match node.arguments:
        case (body, Name(index), *inner):
            rest = Call("sum", (body, *inner), column=node.column) if inner else body
            return reader.sum(rest, index, reader.range_of(index, bindings), bindings)
    raise FormulaError("write a sum as sum(y[i], i = 1..N), or sum(y[i], i) with i in [index].")
