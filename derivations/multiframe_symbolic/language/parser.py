"""Plain text to a syntax tree."""

import re
from functools import cache
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedInput, UnexpectedToken, v_args

from multiframe_symbolic.language.limits import check_text, check_tree, error_at
from multiframe_symbolic.language.tree import (
    Binary,
    Call,
    Chain,
    Element,
    Name,
    Node,
    Number,
    Summation,
    Unary,
)

NAME = re.compile(r"[^\W\d²³¹⁰-₟¼-¾][^\W²³¹⁰-₟¼-¾]*")

_GRAMMAR = rf"""
?start: sum | sum (RELATION sum)+ -> chain
?sum: product | sum SIGN product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | SIGN signed -> sign
?power: primed | primed POWER signed -> binary
?primed: atom | primed PRIME -> transpose
?atom: NUMBER -> number
     | NAME -> name
     | NAME "(" _items ")" -> call
     | NAME "(" _items RELATION NUMBER ".." sum ")" -> summation
     | NAME "[" _items "]" -> element
     | "(" sum ")"
     | "[" sum "]"
_items: sum ("," sum)*

RELATION: /==?|!=|<=?|>=?|[≤≥≠]/
SIGN: /[-+]/
TIMES: /\*(?!\*)|\//
POWER: /\^|\*\*/
PRIME: "'"
NUMBER: /([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][-+]?[0-9]+)?/
NAME: /{NAME.pattern}/
%ignore /\s+/
"""

# What word processors make of operators. One character each, so that columns stay true.
_TYPOGRAPHY = str.maketrans("−–·⋅×∗÷′’", "--****/''")
_SPELLINGS = {"==": "=", "≤": "<=", "≥": ">=", "≠": "!=", "**": "^"}


class _BadSumError(Exception):
    pass


def _column(token: Token) -> int:
    return (token.start_pos or 0) + 1


@v_args(inline=True)
class _Builder(Transformer[Token, Node]):
    def chain(self, *parts: Any) -> Node:
        relations = tuple(_SPELLINGS.get(token, str(token)) for token in parts[1::2])
        return Chain(parts[::2], relations, column=_column(parts[1]))

    def binary(self, left: Node, token: Token, right: Node) -> Node:
        return Binary(_SPELLINGS.get(token, str(token)), left, right, column=_column(token))

    def sign(self, token: Token, operand: Node) -> Node:
        return Unary("-", operand, column=_column(token)) if token == "-" else operand

    def transpose(self, operand: Node, token: Token) -> Node:
        return Unary("'", operand, column=_column(token))

    def number(self, token: Token) -> Node:
        return Number(str(token), column=_column(token))

    def name(self, token: Token) -> Node:
        return Name(str(token), column=_column(token))

    def call(self, token: Token, *arguments: Node) -> Node:
        return Call(str(token), arguments, column=_column(token))

    def element(self, token: Token, *indices: Node) -> Node:
        return Element(str(token), indices, column=_column(token))

    def summation(self, token: Token, *parts: Any) -> Node:
        match parts:
            case (body, Name(index), "=", "1", size) if token == "sum":
                return Summation(body, index, size, column=_column(token))
        raise _BadSumError(_column(token))


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", transformer=_Builder())


def _cause(error: UnexpectedInput, text: str) -> tuple[int, str]:
    if not isinstance(error, UnexpectedToken):
        position = error.pos_in_stream or 0
        hint = {"\\": " For LaTeX, use latex = or --latex.", "²": " Write ^2."}
        return position + 1, f'"{text[position]}" has no meaning here.' + hint.get(
            text[position], ""
        )
    token = error.token
    if token.type == "$END":
        unclosed = text.count("(") + text.count("[") > text.count(")") + text.count("]")
        cause = "a bracket is not closed." if unclosed else "the formula ends too soon."
        return len(text.rstrip()) + 1, cause
    if token.type in ("NAME", "NUMBER", "LPAR", "LSQB"):
        return _column(token), f'an operator is missing before "{token:.30}". Write * to multiply.'
    return _column(token), f'"{token}" is not expected here.'


def _parse(text: str, place: str) -> Node:
    check_text(text, place)
    try:
        tree: Any = _parser().parse(text.translate(_TYPOGRAPHY))
    except UnexpectedInput as error:
        raise error_at(place, *_cause(error, text), text) from None
    except _BadSumError as error:
        raise error_at(place, error.args[0], "write a sum as sum(y[i], i = 1..N).", text) from None
    assert isinstance(tree, Node)
    check_tree(tree, place)
    return tree


def parse_expression(text: str, place: str) -> Node:
    tree = _parse(text, place)
    if isinstance(tree, Chain):
        raise error_at(place, tree.column, "expected a formula here, not a relation.", text)
    return tree


def parse_claim(text: str, place: str) -> Chain:
    tree = _parse(text, place)
    if not isinstance(tree, Chain):
        raise error_at(place, len(text) + 1, "a relation is missing: = != < <= > or >=.", text)
    return tree
