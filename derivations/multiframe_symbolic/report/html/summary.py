"""The top of the page: the counts, then everything that does not hold."""

from collections import Counter
from collections.abc import Iterator, Sequence

from multiframe.errors import InputError
from multiframe.tables import printed_number
from multiframe_symbolic.auditing.verdicts import AuditResult, FigureResult
from multiframe_symbolic.report.html.figures import shown
from multiframe_symbolic.report.html.marks import (
    MARKS,
    Anchors,
    Judged,
    badge,
    gravity,
    needs_attention,
    sources,
    surprise,
)
from multiframe_symbolic.report.html.markup import Content, Html, bullets, facts, grid, tag
from multiframe_symbolic.report.html.mathematics import typeset

_MOST_SHOWN = 8
"""Findings of one source that are in view before the rest fold away."""


def summary(result: AuditResult, anchors: Anchors) -> Iterator[Content]:
    items: list[Judged] = [*result.claims, *result.figures]
    counts = Counter[str](item.verdict for item in items)
    yield tag("p", _headline(result), class_="headline")
    if any(item.expected not in ("proved", "consistent", "not-checkable") for item in items):
        new = f"all but {len(result.unexpected):,}" if result.unexpected else "all"
        yield tag("p", f"The audit files already record {new} of these verdicts.")
    if not items:
        return
    verdicts = [verdict for verdict in MARKS if verdict in counts]
    yield tag("div", (_tile(verdict, counts) for verdict in verdicts), class_="tiles")
    if len(sources(items)) > 1:
        yield _by_source(items, verdicts)
    meanings = facts(*((f"{MARKS[v].sign} {v}", MARKS[v].meaning) for v in verdicts))
    yield tag("details", tag("summary", "What the verdicts mean"), meanings)
    findings = [item for item in items if needs_attention(item)]
    for source in sources(findings):
        yield tag("h3", f"Findings: {source}")
        own = [item for item in findings if item.source == source]
        own.sort(key=lambda item: (item.verdict == item.expected, gravity(item), -_miss(item)))
        lines = [_finding(item, result, anchors) for item in own]
        yield tag("div", bullets(lines[:_MOST_SHOWN]), class_="findings")
        if rest := lines[_MOST_SHOWN:]:
            more = tag("summary", f"{len(rest):,} more")
            yield tag("details", more, bullets(rest), class_="findings")


def _headline(result: AuditResult) -> str:
    def tally(items: Sequence[Judged], one: str, good: str, bad: str) -> str:
        counts = Counter[str](item.verdict for item in items)
        if len(items) == 1:
            return f"The {one} is {items[0].verdict}."
        verdict = bad if counts[bad] else good
        verb = "are" if counts[verdict] > 1 else "is"
        return f"{counts[verdict] or 'None'} of {len(items):,} {one}s {verb} {verdict}."

    failed = sum(not kernel.passed for kernel in result.kernels)
    sentences = (
        result.claims and tally(result.claims, "claim", "proved", "refuted"),
        result.figures and tally(result.figures, "figure", "consistent", "inconsistent"),
        failed and f"{failed} {'kernels fail their' if failed > 1 else 'kernel fails its'} check.",
        result.kernels and not failed and "Every kernel passes its check.",
    )
    return " ".join(s for s in sentences if s) or "There was nothing to judge."


def _tile(verdict: str, counts: Counter[str]) -> Html:
    label = f"{MARKS[verdict].sign} {verdict}"
    return tag("div", tag("b", f"{counts[verdict]:,}"), label, class_=MARKS[verdict].tone)


def _by_source(items: Sequence[Judged], verdicts: Sequence[str]) -> Html:
    counts = Counter[tuple[str, str]]((item.source, item.verdict) for item in items)
    rows = (
        [tag("th", source, scope="row"), (tag("td", f"{counts[source, v]:,}") for v in verdicts)]
        for source in sources(items)
    )
    return grid(["source", *verdicts], rows, "Verdicts by source")


def _miss(item: Judged) -> float:
    """How far a figure is off, relative to its size, so that the largest errors come first."""
    if not isinstance(item, FigureResult) or item.computed is None:
        return 0
    try:
        printed = float(printed_number(item.printed, item.id).value)
    except (InputError, OverflowError):
        return 0
    return abs(printed - item.computed) / (max(abs(printed), abs(item.computed)) or 1)


def _finding(item: Judged, result: AuditResult, anchors: Anchors) -> Html:
    if isinstance(item, FigureResult):
        name, formula = _figure_name(item, result), None
        computed = "" if item.computed is None else f", computed {shown(item, item.computed)}"
        detail = f"Printed {item.printed or 'blank'}{computed}. {item.note}"
    else:
        name, detail = f"Claim {item.id}", item.note
        formula = typeset(item.broken_step or item.read_as)
    words = [
        anchors.link(item, name),
        " ",
        surprise(item),
        " ",
        tag("span", detail, class_="quiet"),
    ]
    return tag("div", badge(item.verdict), tag("div", words, formula))


def _figure_name(figure: FigureResult, result: AuditResult) -> str:
    """A reader knows a table by its title, and not by the name that formulas use."""
    for table in result.tables:
        if figure.cell and (table.source, table.id) == (figure.source, figure.cell.table):
            check = figure.id.rpartition("]")[2]
            return (
                f"{table.title.partition(':')[0]}: {figure.cell.row}, {figure.cell.column}{check}"
            )
    return figure.id
