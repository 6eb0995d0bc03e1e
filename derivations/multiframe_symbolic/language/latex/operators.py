r"""The written parts of \sum and of derivatives."""

from collections.abc import Sequence
from dataclasses import replace

from multiframe_symbolic.language.latex.grammar import Factor, Terms
from multiframe_symbolic.language.latex.spelling import Atom, atoms

MAX_ORDER = 9


def summation_limits(factor: Factor) -> tuple[tuple[str, ...], Terms | None]:
    r"""The indices and the upper limit. Only a sum with no limit, as \sum_{gh}, has several."""
    lower = [script.below for script in factor.scripts if script.below]
    upper = [script for script in factor.scripts if not script.below]
    if len(lower) == 1 and not upper and all(t.type in ("LETTER", "COMMA") for t in lower[0]):
        letters = tuple(token.value for token in lower[0] if token.type == "LETTER")
        if letters and len({*letters}) == len(letters):
            return letters, None
    if len(lower) != 1 or len(upper) != 1 or upper[0].marks or upper[0].exponent is None:
        raise factor.head.refuse(r"the range of this sum is not stated. Write \sum_{i=1}^{n}.")
    tokens = lower[0]
    if [token.value for token in tokens[-2:]] == ["=", "1"]:
        tokens = tokens[:-2]
    index = () if any(token.type == "RELATION" for token in tokens) else atoms(tokens)
    match index:
        case (Atom("letter" | "symbol", text),):
            return (text,), upper[0].exponent
    raise factor.head.refuse(r"a sum is read over one index from 1. Write \sum_{i=1}^{n}.")


def derivative_parts(factor: Factor) -> tuple[tuple[Factor, ...], list[Factor]] | None:
    """What follows the upper ∂, and the variable of each differentiation; None for a fraction."""
    if factor.head.type != "FRAC":
        return None
    above, below = (part.factors() for part in factor.parts)
    if not above or len(below) < 2 or above[0].head.value != below[0].head.value:
        return None
    if not (_is_sign(above[0]) and _is_sign(below[0])):
        if above[0].head.value in ("d", "delta") and not below[0].scripts:
            raise factor.head.refuse(
                r"this may be a derivative or a quotient. Write \partial, or \cdot for products."
            )
        return None
    variables: list[Factor] = []
    for sign, variable in zip(below[::2], (*below[1::2], None), strict=False):
        if variable is None or not _is_sign(sign) or sign.scripts:
            raise sign.head.refuse(r"expected \partial and one variable.")
        order, variable = _order(variable)
        variables += [variable] * order
    order, bare = _order(above[0])
    if order != len(variables) or bare.scripts:
        raise factor.head.refuse("the orders above and below this derivative differ.")
    return above[1:], variables


def _is_sign(factor: Factor) -> bool:
    return factor.head.type in ("PARTIAL", "DIFFERENTIAL")


def _order(factor: Factor) -> tuple[int, Factor]:
    """The whole power that `factor` is raised to, and the factor without it."""
    digits: Sequence[str] = [str(order) for order in range(1, MAX_ORDER + 1)]
    for script in factor.scripts:
        number = script.exponent.only_factor() if script.exponent else None
        if number and number.head.value in digits and not (number.scripts or script.marks):
            others = tuple(other for other in factor.scripts if other is not script)
            return int(number.head.value), replace(factor, scripts=others)
    return 1, factor
