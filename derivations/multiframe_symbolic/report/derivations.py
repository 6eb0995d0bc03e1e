"""Derived results as text for a terminal."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from multiframe.console import printable
from multiframe_symbolic.method import Result
from multiframe_symbolic.report.markdown import shared_assumptions, steps_of
from multiframe_symbolic.report.mathematics import formula_text

WIDTH = 96


def wrapped(text: str, first: str = "", rest: str | None = None) -> list[str]:
    return textwrap.wrap(
        printable(text),
        WIDTH,
        initial_indent=first,
        subsequent_indent=" " * len(first) if rest is None else rest,
        break_long_words=False,
        break_on_hyphens=False,
    )


def formula_lines(formula: str, indent: int) -> list[str]:
    """A long formula is broken before a sign, and not inside a short bracket."""
    formula = re.sub(r"\([^()]{0,40}\)", lambda bracket: bracket[0].replace(" ", "§"), formula)
    lines = wrapped(
        re.sub(r"(?<=[-+,=]) | (?== 1\.\.)", "§", formula), " " * indent, " " * (indent + 4)
    )
    return [line.replace("§", " ") for line in lines]


def result_text(results: Sequence[Result], prefix: str = "") -> Iterator[str]:
    """The results in turn. What they all assume is said once."""
    shared = shared_assumptions(results)
    if shared:
        yield from ("", "Throughout:", *_bullets(shared))
    for result in results:
        yield ""
        yield from wrapped(f"{prefix}{result.name}: {result.title}" if prefix else result.title)
        if own := [line for line in result.assumptions if line not in shared]:
            yield from ("  Assume:", *_bullets(own))
        for number, step in enumerate(steps_of(result), 1):
            yield from wrapped(step.text, f"  {number}. ")
            yield from [] if step.math is None else formula_lines(formula_text(step.math), 7)
        yield from ("  Result:", *formula_lines(formula_text(result.expression), 7))
        if result.drops:
            yield from wrapped(f"An approximation. It drops {result.drops}.", "  ")
        if result.kernel:
            yield f"  Kernel: {result.kernel}"


def _bullets(lines: Sequence[str]) -> list[str]:
    return [part for line in lines for part in wrapped(line, "   - ")]
