"""Arithmetic on real numbers: a syntax tree to SymPy, within the stated limits."""

from collections.abc import Callable, Mapping
from fractions import Fraction

import sympy

from multiframe.errors import suggestion
from multiframe_symbolic.language.limits import (
    MAX_DEGREE,
    MAX_DIGITS,
    MAX_EXPONENT,
    error_at,
    power_fault,
)
from multiframe_symbolic.language.tree import Binary, Call, Name, Node, Number, Unary

FUNCTIONS: Mapping[str, Callable[..., sympy.Expr]] = {
    "sqrt": sympy.sqrt,
    "abs": sympy.Abs,
    "log": sympy.log,
    "exp": sympy.exp,
    "min": sympy.Min,
    "max": sympy.Max,
}


class FormulaError(Exception):
    """What is wrong with an operation. The caller knows where it stands."""


def _digits(value: sympy.Expr) -> int:
    """The length of the longest number among the value's factors and terms."""
    parts = (part.as_coeff_Mul()[0] for part in sympy.Add.make_args(value))
    bits = max(max(abs(part.p), part.q).bit_length() for part in parts)
    return int(bits * 0.30103)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    # SymPy multiplies exponents out at once, so a tower is judged by where it would end.
    constant = abs(exponent.as_coeff_Add()[0]) + abs(exponent.as_coeff_Mul()[0]) - 1
    size = exponent if exponent.is_Rational else constant.ceiling()
    if fault := power_fault(Fraction(size.p, size.q), _digits(base)):
        raise FormulaError(fault)
    if exponent.is_number and not exponent.is_Rational and abs(exponent) > MAX_EXPONENT:
        raise FormulaError(f"an exponent is above {MAX_EXPONENT}.")
    if base.is_negative and not exponent.is_integer:
        raise FormulaError("this is a root of a negative number.")
    power = base**exponent
    if any(
        f.is_Pow and f.exp.is_Rational and abs(f.exp) > MAX_DEGREE
        for f in sympy.Mul.make_args(power)
    ):
        raise FormulaError(f"with the powers inside it, this exponent is above {MAX_DEGREE:,}.")
    return power


def _checked(value: sympy.Expr) -> sympy.Expr:
    if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise FormulaError("this divides by zero, or takes the logarithm of zero.")
    if value.has(sympy.I):
        raise FormulaError("this is a root or a logarithm of a negative number.")
    if _digits(value) > MAX_DIGITS:
        raise FormulaError(f"a number here has over {MAX_DIGITS:,} digits.")
    return value


def operate(operator: str, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    match operator:
        case "+":
            return _checked(left + right)
        case "-":
            return _checked(left - right)
        case "*":
            return _checked(left * right)
        case "/":
            return _checked(left / right)
    return _checked(_power(left, right))


def apply(name: str, arguments: list[sympy.Expr]) -> sympy.Expr:
    if name in ("min", "max"):
        if len(arguments) < 2:
            raise FormulaError(f"{name} takes two or more arguments.")
        # SymPy's own comparison of the arguments is numerical, and can miss a tiny difference.
        exact = all(argument.is_Rational for argument in arguments)
        return FUNCTIONS[name](*arguments, evaluate=exact)
    if len(arguments) != 1:
        raise FormulaError(f"{name} takes one argument.")
    if name == "exp" and arguments[0].is_number and abs(arguments[0]) > MAX_DIGITS:
        raise FormulaError(f"the argument of exp is above {MAX_DIGITS:,}.")
    return _checked(FUNCTIONS[name](arguments[0]))


def to_sympy(node: Node, names: Mapping[str, sympy.Expr], place: str) -> sympy.Expr:
    """A scalar formula over the given names. Any other name is an error."""
    try:
        match node:
            case Number():
                return sympy.Rational(node.value.numerator, node.value.denominator)
            case Name(name) if name in names:
                return names[name]
            case Name(name):
                raise FormulaError(f'"{name}" is not declared. {suggestion(name, names)}')
            case Unary("-", operand):
                return -to_sympy(operand, names, place)
            case Binary(operator, left, right):
                return operate(operator, *(to_sympy(n, names, place) for n in (left, right)))
            case Call(name, arguments) if name in FUNCTIONS:
                return apply(name, [to_sympy(argument, names, place) for argument in arguments])
            case Call(name):
                raise FormulaError(f'"{name}" is not a function. {suggestion(name, FUNCTIONS)}')
        raise FormulaError("only arithmetic on numbers can stand here.")
    except FormulaError as error:
        raise error_at(place, node.column, str(error)) from None
