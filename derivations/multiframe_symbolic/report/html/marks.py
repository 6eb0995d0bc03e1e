"""How verdicts are shown: each with a sign and a word, so that none depends on colour."""

import zlib
from collections.abc import Iterable
from typing import NamedTuple

from multiframe_symbolic.auditing.verdicts import AuditResult, ClaimResult, FigureResult
from multiframe_symbolic.report.html.markup import Html, tag

Judged = ClaimResult | FigureResult


class Mark(NamedTuple):
    sign: str
    tone: str
    meaning: str


MARKS = {
    "refuted": Mark("✗", "bad", "an exact counterexample meets the assumptions"),
    "inconsistent": Mark("✗", "bad", "no inputs within their rounding come within one last digit"),
    "undecided": Mark("?", "open", "neither shown nor ruled out"),
    "last-digit": Mark("≈", "near", "within one unit of the last digit, as truncation leaves it"),
    "checked": Mark("○", "open", "holds exactly at the sizes listed, with no general proof"),
    "proved": Mark("✓", "good", "holds wherever the assumptions hold and both sides are defined"),
    "consistent": Mark("✓", "good", "some inputs within their rounding give the printed value"),
    "not-checkable": Mark("∅", "none", "the inputs are not printed"),
}
"""The gravest first."""


def gravity(item: Judged) -> int:
    return list(MARKS).index(item.verdict)


def needs_attention(item: Judged) -> bool:
    return item.verdict != item.expected or MARKS[item.verdict].tone not in ("good", "none")


def badge(verdict: str) -> Html:
    mark = MARKS[verdict]
    return tag("span", f"{mark.sign} {verdict}", class_=f"badge {mark.tone}", title=mark.meaning)


def surprise(item: Judged) -> Html | None:
    """Said only where the audit file expects something other than the usual."""
    if item.verdict == item.expected or item.expected in ("proved", "consistent"):
        return None
    return tag("span", f"expected {item.expected}", class_="badge open")


def sources(items: Iterable[Judged]) -> list[str]:
    return list(dict.fromkeys(item.source for item in items))


class Anchors:
    """Link targets that hold none of the users' text, and differ between notebook cells."""

    def __init__(self, result: AuditResult) -> None:
        items: tuple[Judged, ...] = (*result.claims, *result.figures)
        self._numbers = {id(item): number for number, item in enumerate(items, 1)}
        self._prefix = f"r{zlib.crc32(ascii(result).encode()):08x}"

    def of(self, target: Judged | str) -> str:
        return f"{self._prefix}-{target if isinstance(target, str) else self._numbers[id(target)]}"

    def link(self, target: Judged | str, *content: str | None) -> Html:
        return tag("a", *content, href=f"#{self.of(target)}")
