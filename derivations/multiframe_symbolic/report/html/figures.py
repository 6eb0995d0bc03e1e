"""Printed tables with each cell marked, and how each figure was checked."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from multiframe_symbolic.auditing.verdicts import AuditResult, CellPlace, FigureResult, PrintedTable
from multiframe_symbolic.report.html.marks import (
    MARKS,
    Anchors,
    badge,
    gravity,
    needs_attention,
    surprise,
)
from multiframe_symbolic.report.html.markup import Content, Html, facts, grid, tag


def shown(figure: FigureResult, value: float, rounding: str | None = None) -> str:
    """With two significant digits more than the figure has in print."""
    mantissa = re.split("[eE×x]", figure.printed)[0]
    digits = min(max(len(re.sub(r"\D", "", mantissa).lstrip("0")) + 2, 3), 15)
    if not math.isfinite(value):
        return str(value)
    # Through 15 digits first, so that an end of exactly 0.1 is not pushed out by its binary error.
    number = Context(prec=digits, rounding=rounding).plus(Decimal(f"{value:.15g}"))
    text = f"{number:,f}" if -7 < number.adjusted() < 15 else f"{number:e}"
    return text.replace("-", "−")


def range_text(figure: FigureResult) -> str | None:
    """Rounded outwards, so that it still holds every value."""
    if figure.range is None:
        return None
    low, high = figure.range
    if f"{low:.12g}" == f"{high:.12g}":
        return shown(figure, low)
    return f"{shown(figure, low, ROUND_FLOOR)} to {shown(figure, high, ROUND_CEILING)}"


def figures_by_source(result: AuditResult, anchors: Anchors) -> Iterator[Content]:
    by_table: dict[tuple[str, str | None], list[FigureResult]] = defaultdict(list)
    known = {(table.source, table.id) for table in result.tables}
    for figure in result.figures:
        in_table = figure.cell and (figure.source, figure.cell.table) in known
        by_table[figure.source, figure.cell.table if figure.cell and in_table else None] += [figure]
    yield tag(
        "p",
        "Under each figure is the range of its formula while the inputs move within their"
        " rounding. A cell with no mark is an input, and one in italics entered no check.",
        class_="quiet",
    )
    listed = [item.source for item in result.tables] + [item.source for item in result.figures]
    for source in dict.fromkeys(listed):
        yield tag("h3", source)
        for table in (table for table in result.tables if table.source == source):
            figures = by_table.pop((source, table.id), [])
            yield [
                tag("h4", table.title),
                _table(table, figures, anchors),
                _cards(figures, anchors),
            ]
        if alone := by_table[source, None]:
            yield [tag("h4", "Single figures"), _list(alone, anchors), _cards(alone, anchors)]


def _table(table: PrintedTable, figures: Sequence[FigureResult], anchors: Anchors) -> Html:
    by_cell = defaultdict(list)
    for figure in figures:
        by_cell[figure.cell].append(figure)
    unchecked = set(table.unchecked)

    def cell(text: str, place: CellPlace) -> Html:
        if place in by_cell:
            return _marked(text, sorted(by_cell[place], key=gravity), anchors)
        return tag("td", tag("i", text) if place in unchecked else text)

    rows = (
        [
            tag("th", label, scope="row"),
            (
                cell(text, CellPlace(table.id, label, column))
                for text, column in zip(cells, table.columns, strict=True)
            ),
        ]
        for label, cells in zip(table.row_labels, table.cells, strict=True)
    )
    return grid([", ".join(table.label_columns), *table.columns], rows, table.title)


def _marked(text: str, figures: Sequence[FigureResult], anchors: Anchors) -> Html:
    """A cell takes its gravest verdict. Where it has several, each range has its own sign."""
    mark = MARKS[figures[0].verdict]
    sign = tag("b", mark.sign, role="img", aria_label=figures[0].verdict)
    ranges = (
        tag("small", _sign(figure) if len(figures) > 1 else None, extent)
        for figure in figures
        if (extent := range_text(figure))
    )
    link = anchors.link(figures[0], sign, " ", text or tag("i", "blank"))
    return tag("td", link, ranges, class_=mark.tone, title=figures[0].verdict)


def _sign(figure: FigureResult) -> Html:
    return Html(f"{MARKS[figure.verdict].sign}&nbsp;")


def _list(figures: Sequence[FigureResult], anchors: Anchors) -> Html:
    rows = (
        [tag("th", figure.id, scope="row"), _marked(figure.printed, [figure], anchors)]
        for figure in figures
    )
    return grid(["figure", "printed"], rows, "Single figures")


def _cards(figures: Sequence[FigureResult], anchors: Anchors) -> Content:
    """A link into a closed `details` opens it, so every cell can lead to its card."""
    if not figures:
        return None
    ordered = sorted(figures, key=lambda figure: (not needs_attention(figure), gravity(figure)))
    count = "this figure was" if len(figures) == 1 else f"these {len(figures):,} figures were"
    return tag(
        "details", tag("summary", f"How {count} checked"), (_card(f, anchors) for f in ordered)
    )


def _card(figure: FigureResult, anchors: Anchors) -> Html:
    witness = [tag("code", f"{name} = {value}") for name, value in (figure.witness or {}).items()]
    kernels = [tag("code", name) for name in figure.kernels]
    return tag(
        "article",
        tag("h5", badge(figure.verdict), figure.id, surprise(figure)),
        tag("p", figure.note) if figure.note else None,
        facts(
            ("Printed", figure.printed),
            ("Computed", None if figure.computed is None else shown(figure, figure.computed)),
            ("Range", range_text(figure)),
            ("Formula", figure.formula and tag("code", figure.formula)),
            ("Kernels run", kernels and tag("span", kernels, class_="chips")),
            ("Witness", witness and tag("span", witness, class_="chips")),
        ),
        class_=f"card {MARKS[figure.verdict].tone}",
        id=anchors.of(figure),
    )
