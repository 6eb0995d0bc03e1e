"""The reader's three doors, and the wording of a refusal."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from multiframe_symbolic.language.latex.grammar import parse
from multiframe_symbolic.language.latex.layout import one_line
from multiframe_symbolic.language.latex.reader import Reader
from multiframe_symbolic.language.latex.symbols import written_symbol
from multiframe_symbolic.language.latex.tokens import Refusal, tokenize
from multiframe_symbolic.language.limits import check_tree, error_at
from multiframe_symbolic.language.tree import Chain, Node


def parse_latex(
    text: str,
    place: str,
    *,
    functions: Iterable[str] = (),
    matrices: Iterable[str] = (),
    indices: Iterable[str] = (),
) -> Chain:
    """Read a claim.

    `functions` and `matrices` are plain names. They settle `f(x)` against a product, and a prime
    against a transpose; vectors count as matrices. `indices` are indices in any subscript.
    """
    with _refusals(text, place):
        chain = _read(text, place, functions, matrices, indices)
        if not chain.relations:
            raise Refusal(len(text), "a claim needs two sides. Join them with =, < or another.")
    return chain


def parse_latex_expression(
    text: str,
    place: str,
    *,
    functions: Iterable[str] = (),
    matrices: Iterable[str] = (),
    indices: Iterable[str] = (),
) -> Node:
    """Read one side of a claim."""
    with _refusals(text, place):
        chain = _read(text, place, functions, matrices, indices)
        if chain.relations:
            raise Refusal(chain.sides[1].column - 1, "expected one expression, not a relation.")
    return chain.sides[0]


def latex_name(text: str, place: str = "name") -> str:
    r"""The plain name of one symbol: `Yhat_ab` for `\hat{Y}_{ab}`."""
    with _refusals(text, place):
        tokens = one_line(tokenize(text))
        sides, relations = parse(tokens)
        factor = None if relations else sides[0].only_factor()
        symbol = written_symbol(factor, tokens) if factor else None
        if symbol is None or symbol.power is not None or symbol.transposed:
            raise Refusal(0, r"expected one symbol, such as \hat{Y}_{ab}.")
        return symbol.name()


def _read(
    text: str, place: str, functions: Iterable[str], matrices: Iterable[str], indices: Iterable[str]
) -> Chain:
    tokens = one_line(tokenize(text))
    reader = Reader(tokens, frozenset(functions), frozenset(matrices), frozenset(indices))
    chain = reader.chain(*parse(tokens))
    check_tree(chain, place)
    return chain


@contextmanager
def _refusals(text: str, place: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise error_at(place, refusal.offset + 1, refusal.cause, text or " ") from None
