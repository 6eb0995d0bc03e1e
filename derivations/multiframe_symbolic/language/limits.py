"""The stated limits on a formula. Input past them is refused before any work is done."""

from fractions import Fraction

from multiframe.errors import InputError
from multiframe_symbolic.language.tree import Node, Number, children

MAX_LENGTH = 10_000
MAX_BRACKETS = 50
MAX_DEPTH = 200
"""Levels of the tree. A run such as a + b + c takes one for each operator."""
MAX_EXPONENT = 100
MAX_DEGREE = 1_000
"""Of a power of a power."""
MAX_DIGITS = 1_000


def error_at(place: str, column: int, cause: str, text: str = "") -> InputError:
    """An error at a column of a formula, with a caret under it when the text is at hand."""
    message = f"{place}, column {column}: {cause}" if column else f"{place}: {cause}"
    if text and column:
        start = max(0, column - 50)
        excerpt = "".join(c if c.isprintable() else " " for c in text[start : column + 30])
        message += f"\n    {excerpt}\n    {' ' * (column - 1 - start)}^"
    return InputError(message)


def check_text(text: str, place: str) -> None:
    if len(text) > MAX_LENGTH:
        raise error_at(
            place, 0, f"the formula has over {MAX_LENGTH:,} characters. Name parts in [define]."
        )
    depth = 0
    for column, character in enumerate(text, 1):
        depth += (character in "([{") - (character in ")]}")
        if depth > MAX_BRACKETS:
            raise error_at(place, column, f"brackets are nested more than {MAX_BRACKETS} deep.")


def check_tree(tree: Node, place: str) -> None:
    waiting = [(tree, 1)]
    while waiting:
        node, depth = waiting.pop()
        if depth > MAX_DEPTH:
            cause = f"more than {MAX_DEPTH} operations in a row. Name parts in [define]."
            raise error_at(place, node.column, cause)
        if isinstance(node, Number):
            digits, _, exponent = node.text.lower().partition("e")
            if len(exponent) > 6 or len(digits) + abs(int(exponent or 0)) > MAX_DIGITS:
                raise error_at(place, node.column, f"a number has over {MAX_DIGITS:,} digits.")
        waiting.extend((child, depth + 1) for child in children(node))


def power_fault(exponent: Fraction, base_digits: int) -> str | None:
    """Why a power is past the limits, if it is. `base_digits` is of the base's longest number."""
    if abs(exponent) > MAX_EXPONENT or exponent.denominator > MAX_EXPONENT:
        return f"an exponent, or its denominator, is above {MAX_EXPONENT}."
    if base_digits * abs(exponent) > MAX_DIGITS:
        return f"this power has over {MAX_DIGITS:,} digits."
    return None
