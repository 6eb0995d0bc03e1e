"""What the operators and built-in functions of the claim language mean."""

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy

from multiframe.errors import nearest
from multiframe_symbolic.algebra import matrices
from multiframe_symbolic.algebra.calculus import Variable, depends_on, differentiate, substitute
from multiframe_symbolic.algebra.covariance import covariance, is_random, mean
from multiframe_symbolic.algebra.designs import Expect, varies_with_sample
from multiframe_symbolic.algebra.errors import OutOfReachError, UndefinedError
from multiframe_symbolic.algebra.matrices import Letter, Matrix, Value, describe
from multiframe_symbolic.algebra.optimize import minimize, minimize_vector
from multiframe_symbolic.algebra.sums import total
from multiframe_symbolic.algebra.tagged import Tagged
from multiframe_symbolic.auditing.claims.problem import (
    Condition,
    Square,
    power_conditions,
    scalars_of,
    where_defined,
)
from multiframe_symbolic.language import scalars
from multiframe_symbolic.language.printer import to_text
from multiframe_symbolic.language.scalars import FormulaError
from multiframe_symbolic.language.tree import Binary, Call, Name, Node, Unary, walk

if TYPE_CHECKING:
    from multiframe_symbolic.auditing.claims.interpreter import Bindings, Interpreter

VARIANCE_LEMMA = "A variance is never negative: a covariance matrix is positive semidefinite."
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


def scalar(value: Value) -> sympy.Expr:
    if isinstance(value, Matrix):
        raise FormulaError(f"expected a number here, found {describe(value)}.")
    return value


def _varies(value: Value) -> bool:
    return is_random(value) or any(map(varies_with_sample, scalars_of(value)))


def constant(value: Value) -> sympy.Expr:
    if _varies(value):
        raise FormulaError("expected a constant here, not something random.")
    return scalar(value)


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
        return _moment(reader, node, bindings)
    if name in ("diff", "at", "argmin", "minimum"):
        return _calculus(reader, node, bindings)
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
        return sympy.KroneckerDelta(*numbers)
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


def _require_random(reader: "Interpreter", node: Node, value: Value) -> None:
    """A moment of a constant is nearly always a forgotten declaration, and would prove 0 = 0."""
    declared = reader.declarations
    names = [part.name for part in walk(node) if isinstance(part, Name)]
    if _varies(value) or (set(names) & {*declared.groups, *declared.definitions}) or value == 0:
        return
    close = next(filter(None, (nearest(name, declared.names) for name in names)), None)
    raise FormulaError(
        f"nothing in {to_text(node):.80} is random. "
        + (f'Did you mean "{close}"? If not, declare' if close else "Declare")
        + ' the random names: random = [["x", "y"]], or --random x,y.'
    )


def _for_every_sample(condition: Condition) -> Condition:
    """Inside a mean, a condition must hold for each sample. It becomes a mean that must exist."""
    if not _varies(condition.value):
        return condition
    if is_random(condition.value) or isinstance(condition.value, Matrix):
        raise OutOfReachError("this needs moments beyond means and covariances")
    value = condition.value
    witness = {"!=": 1 / value, ">=": sympy.sqrt(value), ">": sympy.log(value)}
    return Condition(
        Expect(total(witness.get(condition.kind, value), *condition.binders)), "defined"
    )


def _moment(reader: "Interpreter", node: Call, bindings: "Bindings") -> Value:
    with reader.apart() as notes:
        values = [reader.value(part, bindings) for part in node.arguments]
    notes.defined[:] = map(_for_every_sample, notes.defined)
    reader.notes.merge(notes)
    for part, value in zip(node.arguments, values, strict=True):
        _require_random(reader, part, value)
    if node.name == "E":
        return mean(values[0])
    result = covariance(values[0], values[-1])
    if node.name == "Var" and not isinstance(result, Matrix):
        reader.notes.squares.append(Square(result, to_text(node), VARIANCE_LEMMA))
        reader.notes.variances.append((values[0], to_text(node.arguments[0])))
    return result


def _variable(reader: "Interpreter", node: Node, bindings: "Bindings", any_kind: bool) -> Variable:
    value = reader.value(node, bindings)
    if isinstance(value, Matrix):
        letter = value.letter
        if letter and letter.columns == 1 and letter.role == "free" and not letter.group:
            return letter
    elif value.is_Indexed:
        if any_kind and not varies_with_sample(value):
            return value
    elif value.is_Symbol and not isinstance(value, sympy.Dummy):
        if not isinstance(value, Tagged) or (
            any_kind and isinstance(node, Name) and value.name == node.name
        ):
            return value
    raise FormulaError(f"{to_text(node):.60} is not a free name or a vector that can vary here.")


def _calculus(reader: "Interpreter", node: Call, bindings: "Bindings") -> Value:
    if len(node.arguments) < 2:
        raise FormulaError(f"write {node.name}(f, x), with the names that may vary after f.")
    with reader.apart() as notes:
        function = reader.value(node.arguments[0], bindings)
    names = node.arguments[1:2] if node.name == "at" else node.arguments[1:]
    variables = [_variable(reader, name, bindings, node.name == "diff") for name in names]
    if any(depends_on(c.value, x) for c in notes.assumed for x in variables):
        raise OutOfReachError("a size or a design cannot vary inside diff, at, argmin or minimum")
    if node.name == "diff":
        result = differentiate(function, variables[0])
        # A corner or a pole of the derivative is a condition, even if a later step cancels it.
        notes.defined += where_defined(result)
        notes.defined += (
            Condition(kink.args[0], "!=")
            for part in scalars_of(function)
            for kink in part.atoms(sympy.Abs)
            if depends_on(kink, variables[0]) and not kink.has(sympy.Dummy)
        )
    elif node.name == "at":
        new = reader.value(node.arguments[2], bindings)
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
