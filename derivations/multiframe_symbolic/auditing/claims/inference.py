"""Which names are random, in a claim that stands alone and declares none."""

from collections.abc import Iterator
from dataclasses import replace

from multiframe_symbolic.auditing.claims.declarations import Claim
from multiframe_symbolic.language.limits import error_at
from multiframe_symbolic.language.printer import to_text
from multiframe_symbolic.language.tree import Binary, Call, Name, Node, Unary, children, walk

_MOMENTS = ("Var", "Cov", "E")


def _terms(node: Node) -> Iterator[Node]:
    match node:
        case Binary("+" | "-") | Unary("-"):
            for part in children(node):
                yield from _terms(part)
        case _:
            yield node


def _names(node: Node) -> set[str]:
    """Those outside any inner moment, which is a constant."""
    if isinstance(node, Call) and node.name in _MOMENTS:
        return set()
    return {node.name} if isinstance(node, Name) else set().union(*map(_names, children(node)))


def with_random_names(claim: Claim) -> Claim:
    """A name that makes up a term of E, Var or Cov on its own is random. All such may covary."""
    trees = [claim.chain, *(formula.tree for formula in claim.assumptions)]
    calls = (n for tree in trees for n in walk(tree) if isinstance(n, Call) and n.name in _MOMENTS)
    terms = {t: _names(t) for call in calls for part in call.arguments for t in _terms(part)}
    random = sorted({name for names in terms.values() if len(names) == 1 for name in names})
    for term, names in terms.items():
        if names and names.isdisjoint(random):
            cause = f"it is unclear which name in {to_text(term):.60} is random. Use --random x,y."
            raise error_at(claim.place, term.column, cause)
    if not random:
        return claim
    return replace(
        claim,
        declarations=replace(claim.declarations, groups=dict.fromkeys(random, "inferred")),
        note=f"Taken as random, and free to covary: {', '.join(random)}. "
        "Other names are constants. To say otherwise, use --random.",
    )
