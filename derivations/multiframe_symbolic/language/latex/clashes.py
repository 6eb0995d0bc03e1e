"""One printed symbol must not be a number in one formula and an array's element in another.

Under a sum, n_h is the element n[h]. An assumption on the plain name n_h would say nothing of it,
and a true claim would be refuted.
"""

import re
from collections.abc import Iterable

from multiframe.errors import InputError
from multiframe_symbolic.language.names import INDEX
from multiframe_symbolic.language.printer import to_text
from multiframe_symbolic.language.tree import Element, Name, Node, walk


def check_clashes(trees: Iterable[Node], place: str) -> None:
    """`trees` are the formulas and the declared names that one claim rests on."""
    nodes = [node for tree in trees for node in walk(tree)]
    names = {_letters(node.name): node.name for node in nodes if isinstance(node, Name)}
    for element in dict.fromkeys(node for node in nodes if isinstance(node, Element)):
        printed = _printed(element)
        for name in (name for letters, name in names.items() if printed.fullmatch(letters)):
            raise InputError(
                f"{place}: {name} is one number in this file, but in print it cannot be told from "
                f"an element of the array {to_text(element)}. Write the element with square "
                "brackets in assume and [define], and declare its index under [index]; or rename "
                "one of them."
            )


def _letters(name: str) -> str:
    """A name with one `_` before its subscript and none within it."""
    symbol, mark, label = name.partition("__")
    stem, _, subscript = symbol.partition("_")
    return f"{stem}_{subscript.replace('_', '')}{mark}{label}"


def _printed(element: Element) -> re.Pattern[str]:
    """The `_letters` of the element as LaTeX writes it, with its own indices or with numbers."""
    symbol, mark, label = element.name.partition("__")
    stem, *parts = symbol.split("_")
    holes = [rf"(?:{re.escape(to_text(index))}|\d+)" for index in element.indices]
    filled = [holes.pop(0) if part == INDEX and holes else part for part in parts]
    return re.compile(f"{stem}_{''.join(filled + holes)}{mark}{label}")
