r"""Which letters of a subscript are indices.

Under \sum_{i=1}^{n}, y_{Ai} is the element y_A[i]. That makes y_{A1} elsewhere in the formula
y_A[1], so the reader goes through a formula twice: first to gather such patterns.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from multiframe_symbolic.language.latex.spelling import Atom
from multiframe_symbolic.language.latex.symbols import Symbol
from multiframe_symbolic.language.names import INDEX
from multiframe_symbolic.language.tree import Binary, Element, Name, Node, Number

Slot = tuple[Atom, ...]
"""One atom, or three for an index with an offset: i + 1."""
Pattern = tuple[Slot | None, ...]
"""A subscript, with None where a bound index stood."""

_OFFSETS = {Atom("sign", "plus"): "+", Atom("sign", "minus"): "-"}


@dataclass
class Indices:
    summed: set[str] = field(default_factory=set)
    limits: set[str] = field(default_factory=set)
    patterns: dict[str, set[Pattern]] = field(default_factory=dict)

    def gather(self, symbol: Symbol, bound: Collection[str]) -> None:
        if any(_letter(atom) in bound for atom in symbol.label):
            raise symbol.token.refuse("a summed index is read in a subscript only. Lower it.")
        if any(atom.kind == "word" and {*atom.text} <= {*bound} for atom in symbol.subscript):
            raise symbol.token.refuse("this word is made of summed indices. Write them as letters.")
        slots = _slots(symbol.subscript)
        pattern = tuple(None if _letter(slot[0]) in bound else slot for slot in slots)
        if None in pattern:
            self.patterns.setdefault(_family(symbol), set()).add(pattern)

    def resolve(self, symbol: Symbol) -> Name | Element:
        column = symbol.token.start + 1
        for slots in (_slots(symbol.subscript), _slots(_single_digits(symbol.subscript))):
            holes = self._holes(symbol, slots)
            if holes:
                name = replace(symbol, subscript=_without(symbol.subscript, slots, holes)).name()
                return Element(name, tuple(_index(slots[k]) for k in holes), column=column)
        return Name(symbol.name(), column=column)

    def _holes(self, symbol: Symbol, slots: Sequence[Slot]) -> list[int]:
        holes: set[int] = set()
        for pattern in self.patterns.get(_family(symbol), ()):
            if len(pattern) == len(slots) and all(
                self._is_index(slot[0]) if fixed is None else slot == fixed
                for fixed, slot in zip(pattern, slots, strict=True)
            ):
                holes |= {k for k, fixed in enumerate(pattern) if fixed is None}
        for k, (atom, *offset) in enumerate(slots):
            if k in holes and atom.text.isupper() and atom.text not in self.summed and not offset:
                raise symbol.token.refuse(
                    f"{atom.text} in this subscript may be a label or the sum's upper limit. "
                    "Rename one of them."
                )
            word = k - 1 in holes and k not in holes and atom.kind == "letter"
            if word and atom.text.islower() and not self._is_index(atom):
                raise symbol.token.refuse(
                    "this subscript may be a word or hold a summed index. Write a word as "
                    r"\text{word}, or sum over another letter."
                )
        return sorted(holes)

    def _is_index(self, atom: Atom) -> bool:
        letter = _letter(atom)
        known = letter in self.summed or letter in self.limits or letter in ("i", "j", "k")
        return known or atom.kind == "digits"


def _letter(atom: Atom) -> str | None:
    return atom.text if atom.kind in ("letter", "symbol") else None


def _family(symbol: Symbol) -> str:
    return replace(symbol, subscript=()).name()


def _slots(subscript: Sequence[Atom]) -> list[Slot]:
    slots: list[Slot] = []
    for atom in subscript:
        if atom.kind == "digits" and len(slots) > 1 and slots[-1][0] in _OFFSETS:
            sign = slots.pop()
            slots[-1] += (*sign, atom)
        elif atom.kind != "comma":
            slots.append((atom,))
    return slots


def _single_digits(subscript: Sequence[Atom]) -> list[Atom]:
    """With y_{ij} in the formula, y_{12} has two indices."""
    return [
        replace(atom, text=text)
        for atom in subscript
        for text in (atom.text if atom.kind == "digits" else [atom.text])
    ]


def _without(subscript: Sequence[Atom], slots: Sequence[Slot], holes: Sequence[int]) -> Slot:
    """The label that is left. A marker keeps a_{ij} from a_{ji} when only j is summed."""
    last = max((k for k in range(len(slots)) if k not in holes), default=-1)
    kept = [(Atom("sign", INDEX),) if k in holes else slots[k] for k in range(last + 1)]
    has_commas = any(atom.kind == "comma" for atom in subscript)
    label: list[Atom] = []
    for slot in kept:
        # Numbers that a comma kept apart must not run together.
        label += [Atom("comma", "")] * (has_commas and slot[0].kind == "digits") + [*slot]
    return tuple(label)


def _index(slot: Slot) -> Node:
    first, *offsets = slot
    node: Node = Number(first.text) if first.kind == "digits" else Name(first.text)
    for sign, amount in zip(offsets[::2], offsets[1::2], strict=True):
        node = Binary(_OFFSETS[sign], node, Number(amount.text))
    return node
