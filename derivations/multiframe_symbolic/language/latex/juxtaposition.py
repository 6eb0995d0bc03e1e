"""When factors that stand side by side are not plainly a product."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise, zip_longest

from multiframe_symbolic.language.latex.grammar import Factor
from multiframe_symbolic.language.latex.symbols import Symbol
from multiframe_symbolic.language.latex.vocabulary import ABBREVIATIONS

_USUALLY_FUNCTIONS = re.compile(r"[fgFGPEVv]|[pP][hs]i|varphi|[EVv](hat|tilde|star)*_.*|[Vv]hat")


def is_bracket(factor: Factor | None) -> bool:
    return factor is not None and factor.head.type == "OPEN" and factor.head.value != "|"


def check_numbers(factors: Sequence[Factor]) -> None:
    for left, right in pairwise(factors):
        if right.head.type == "NUMBER" and left.head.type not in ("FUNCTION", "SUM", "FRAC"):
            raise right.head.refuse(
                r"a number after a factor may be its subscript or more digits. Write _ or \cdot."
            )
        if left.head.type == "NUMBER" and right.head.type == "FRAC" and _is_numeric(right):
            raise right.head.refuse(r"this may be a mixed number. Write + or \cdot before it.")


def check_words(factors: Sequence[Factor]) -> None:
    """Refuse letters with no space between them that look like a word."""
    word = ""
    for left, right in zip_longest(factors, factors[1:]):
        is_letter = left.head.type == "LETTER" and len(left.head.value) == 1
        word = word + left.head.value if is_letter else ""
        if word and right and right.head.type == "LETTER" and right.head.start == left.head.end:
            continue
        applied = is_bracket(right) and (len(word) > 2 or re.fullmatch("[A-Z][EV]", word))
        if len(word) > 3 or word in ABBREVIATIONS or applied:
            raise left.head.refuse(
                rf'"{word}" may be one name or a product. Write \mathrm{{{word}}}, or put spaces '
                "between the letters."
            )
        word = ""


def check_operator(symbol: Symbol) -> None:
    r"""Refuse a capital before a factor where it may be an operator, as in \Sigma y_i."""
    if symbol.stem in ("Sigma", "Pi"):
        raise symbol.token.refuse(
            r"this may be a name, or the sign of a sum or product. Write \sum or \cdot, or "
            "declare the matrix."
        )
    if symbol.name() == "Delta" and symbol.power is None:
        raise symbol.token.refuse(
            r"this may be a factor or a difference. Write \cdot, or name the difference."
        )


def _is_numeric(factor: Factor) -> bool:
    parts = (part.only_factor() for part in factor.parts)
    return all(part and part.head.type == "NUMBER" for part in parts)


def check_product(symbol: Symbol, bracket: Factor, values: Collection[str]) -> None:
    """Refuse `symbol` before `bracket`, unless a product is the only sensible reading.

    `values` are the names that the formula uses with no bracket after them.
    """
    name = symbol.name()
    suspect = symbol.token.type == "WORD" or symbol.letter in ABBREVIATIONS
    suspect = suspect or _USUALLY_FUNCTIONS.fullmatch(name) is not None
    if len(bracket.parts) > 1 or not _is_needed(bracket) or (suspect and name not in values):
        raise bracket.head.refuse(
            rf"{name} before this bracket may be a function or a factor. Write \cdot for a "
            "product, or define the function."
        )


def _is_needed(bracket: Factor) -> bool:
    """Whether a product would have these brackets at all. It would not in f(x) or f(2x)."""
    content = bracket.parts[0]
    if len(content.items) > 1 or len(content.items[0][1]) > 1:
        return True
    factors = content.items[0][1][0].factors
    first = factors[0]
    if len(factors) == 1 and first.head.type in ("LETTER", "NUMBER", "ACCENT", "WORD"):
        return bool(bracket.scripts) and any(script.below is None for script in first.scripts)
    compound = any(f.head.type in ("FRAC", "SUM", "FUNCTION", "OPEN") for f in factors)
    return compound or bool(bracket.scripts) or bracket.head.value != "("


def check_exponent(symbol: Symbol, is_matrix: bool) -> None:
    r"""Refuse letters as an exponent where they may be a label, as in \hat{Y}^{HT} or y_i^a."""
    assert symbol.power is not None
    factors = symbol.power.factors()
    heads = [factor.head for factor in factors]
    if symbol.name() == "e" or not heads or any(h.type not in ("LETTER", "WORD") for h in heads):
        return
    text = "".join(head.value for head in heads)
    plain = not (symbol.subscript or symbol.decorations or symbol.label or symbol.marks)
    one_small_letter = len(heads) == 1 and heads[0].type == "LETTER" and text.islower()
    if not (plain and one_small_letter) and not (is_matrix and text in ("T", "t")):
        raise heads[0].refuse(
            "this superscript may be a power, a label or a transpose. Bracket the base of a "
            "power, write a label as ^{(a)}, or declare the matrix."
        )
