"""Tokens to one line of mathematics: no alignment, tag or punctuation, and matched brackets."""

import re
from dataclasses import replace

from multiframe_symbolic.language.latex.tokens import Refusal, Token
from multiframe_symbolic.language.limits import MAX_BRACKETS

_OPERATORS = ("RELATION", "SIGN", "TIMES", "CDOT", "SLASH")
_PUNCTUATION = ("PERIOD", "COMMA", "SEMICOLON")
_SPACING = ("GAP", "ALIGN")
_CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|", "": ""}
_SEVERAL = "a second formula seems to start here. Write one claim for each."


def one_line(tokens: list[Token]) -> list[Token]:
    lines: list[list[Token]] = [[]]
    for token in tokens:
        if token.type == "NEWLINE":
            lines.append([])
        else:
            lines[-1].append(token)
    joined: list[Token] = []
    lines = [line for line in map(_unspaced, lines) if line]
    for line in lines:
        if joined and joined[-1].type not in _OPERATORS and not _continues(line):
            raise line[0].refuse(_SEVERAL)
        if joined and joined[-1].type == "CDOT" and not _continues(line) and _related(line):
            raise joined[-1].refuse("this dot may be a product or a full stop. Join the lines.")
        if joined and joined[-1].type == line[0].type and line[0].type in _OPERATORS:
            # Some journals repeat the sign after a break, so "- -" need not be a plus.
            raise line[0].refuse("a sign stands on both sides of the line break. Keep one.")
        joined += line
    if not joined:
        raise Refusal(0, "the formula is empty.")
    return _matched(joined)


def _continues(line: list[Token]) -> bool:
    """A line such as `-a = b` is an equation of its own."""
    return line[0].type == "RELATION" or (line[0].type in _OPERATORS and not _related(line))


def _related(line: list[Token]) -> bool:
    """Whether the line has a relation of its own. The = in the limit of a sum is in braces."""
    depth = 0
    for token in line:
        depth += (token.type == "BEGIN") - (token.type == "END")
        if token.type == "RELATION" and depth <= 0:
            return True
    return False


def _unspaced(line: list[Token]) -> list[Token]:
    line = _trimmed(_untagged(_trimmed(line)))
    kept: list[Token] = []
    for position, token in enumerate(line):
        if token.type in _SPACING:
            continue
        if kept and line[position - 1].type in _SPACING:
            glued = kept[-1].type in (*_OPERATORS, "COMMA", "FUNCTION")
            signed = token.type == "SIGN" and _related(kept) and _related(line[position:])
            if signed or not (glued or token.type in _OPERATORS):
                raise token.refuse(_SEVERAL)
        kept.append(token)
    return kept


def _trimmed(line: list[Token]) -> list[Token]:
    end = len(line)
    while end and line[end - 1].type in (*_PUNCTUATION, *_SPACING):
        end -= 1
    return line[:end]


def _untagged(line: list[Token]) -> list[Token]:
    r"""The line without a closing `\quad (2.1)`."""
    for start in range(max(0, len(line) - 8), len(line) - 2):
        tail = line[start:]
        text = "".join("." if token.type == "PERIOD" else token.value or "?" for token in tail)
        if not start or not re.fullmatch(r"\(([A-Z]\.?)?[0-9][0-9.]*[a-z]?\)", text):
            continue
        before = [token for token in line[:start] if token.type not in _SPACING]
        if before and before[-1].type in _OPERATORS:
            break
        if line[start - 1].type in (*_SPACING, *_PUNCTUATION):
            return line[:start]
        if line[start - 1].end < tail[0].start and line[start - 1].type != "FUNCTION":
            raise tail[0].refuse(r"this may be a factor or the equation's number. Write \tag{…}.")
    return line


def _matched(tokens: list[Token]) -> list[Token]:
    """The same tokens, each bar marked as opening or closing."""
    matched: list[Token] = []
    open_ones: list[Token] = []
    for token in tokens:
        if token.type == "BAR":
            closes = (
                open_ones
                and open_ones[-1].value == "|"
                and matched[-1].type not in (*_OPERATORS, "OPEN")
            )
            token = replace(token, type="CLOSE" if closes else "OPEN")
        if token.type in ("OPEN", "BEGIN"):
            open_ones.append(token)
            if len(open_ones) > MAX_BRACKETS:
                raise token.refuse(f"brackets may be nested {MAX_BRACKETS} deep. Name a part.")
        elif token.type in ("CLOSE", "END"):
            if not open_ones:
                raise token.refuse("this bracket closes none. Remove it, or add its partner.")
            if _CLOSERS[open_ones[-1].value] != token.value:
                raise _unclosed(open_ones[-1])
            open_ones.pop()
        matched.append(token)
    if open_ones:
        raise _unclosed(open_ones[-1])
    return matched


def _unclosed(bracket: Token) -> Refusal:
    if bracket.value == "|":
        return bracket.refuse("this bar has no partner. Conditional moments are not read.")
    return bracket.refuse("this bracket is not closed. Remove it, or add its partner.")
