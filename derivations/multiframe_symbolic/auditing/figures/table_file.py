"""From a `[[table]]` of an audit file to the table that it describes."""

import re
from dataclasses import replace

from multiframe.errors import InputError
from multiframe.settings import Section
from multiframe.tables import PrintedTable, open_table, read_format
from multiframe_symbolic.auditing.figures.numbers import Numbers
from multiframe_symbolic.auditing.figures.printed import read_printed
from multiframe_symbolic.auditing.figures.scope import formula_text, rounding_unit
from multiframe_symbolic.auditing.figures.table import Table, as_name, same, selects

_KEYS = (
    *("id", "title", "file", "sheet", "format", "labels", "across", "exact", "totals"),
    *("blank", "rounded_to", "define", "unprinted", "check"),
)

_LIKE_A_TOTAL = re.compile(r"(^|_)(sub)?totals?(_|$)|^all(_|$)|^(overall|sum)$", re.IGNORECASE)


def read_table(section: Section, default_id: str) -> Table:
    section.allow(*_KEYS)
    form = read_format(section)
    if "sheet" in section:
        form = replace(form, sheet=section.text("sheet"))
    checked = [name for check in section.sections("check") for name in check.texts("columns")]
    expected = [*section.texts("labels"), *section.texts("exact"), *checked]
    source = open_table(section.path("file"), format=form, expect=expected)
    file = source.printed()
    positions = [file.columns.index(source.column(name)) for name in section.texts("labels")]
    positions = positions or [_first_filled(file)]
    label_columns = [file.columns[position] for position in positions]
    columns = tuple(column for column in file.columns if column and column not in label_columns)
    labels = _labels(file, positions)
    identifier = section.text("id", default_id)
    table = Table(
        id=identifier,
        title=section.text("title", identifier),
        label_columns=tuple(label_columns),
        columns=columns,
        labels=labels,
        cells=tuple(tuple(file.text(row, c) for c in columns) for row in range(file.size)),
        numbers=Numbers(file, form.decimal, {}),
        across=section.text("across") if "across" in section else None,
        exact=frozenset(),
        totals=_totals(section, labels),
        doubtful=frozenset() if "totals" in section else _like_totals(labels),
        blank=None,
    )
    if "blank" in section:
        blank = read_printed(formula_text(section.raw("blank")), section.place("blank"))
        if blank.relation:
            raise section.error("blank", "a bound belongs in a check. Here, give a number.")
        table = replace(table, blank=blank.value)
    rounded = section.section("rounded_to")
    units = {columns[table.column(c, rounded.place(c))]: rounding_unit(rounded, c) for c in rounded}
    exact = frozenset(table.column(name, section.place("exact")) for name in section.texts("exact"))
    return replace(table, exact=exact, numbers=replace(table.numbers, units=units))


def _first_filled(file: PrintedTable) -> int:
    """A sheet may have an empty margin, and a grid an empty corner."""
    rows = range(file.size)
    return next(n for n in range(len(file.columns)) if any(file.text(row, n) for row in rows))


def _labels(file: PrintedTable, columns: list[int]) -> tuple[tuple[str, ...], ...]:
    """An empty leading label repeats the one above, as under a merged cell."""
    rows: list[tuple[str, ...]] = []
    seen: dict[tuple[str, ...], int] = {}
    for row in range(file.size):
        labels = [_with_point(file.text(row, column)) for column in columns]
        for position in range(len(labels) - 1 if rows else 0):
            labels[position] = labels[position] or rows[-1][position]
        first = seen.setdefault(tuple(map(as_name, labels)), row)
        if first != row:
            raise InputError(
                f'{file.place(row)}: row {file.rows[first]} is also labelled "{", ".join(labels)}".'
                ' Name the columns that tell the rows apart: labels = ["...", "..."].'
            )
        rows.append(tuple(labels))
    return tuple(rows)


def _with_point(label: str) -> str:
    """Commas separate labels in formulas and selectors, so 0,5 is written 0.5 there."""
    return label.replace(",", ".") if re.fullmatch(r"-?(0,\d+|\d+,\d{1,2})", label) else label


def _totals(section: Section, labels: tuple[tuple[str, ...], ...]) -> frozenset[int]:
    if "totals" not in section:
        return frozenset(n for n, row in enumerate(labels) if any(same("Total", x) for x in row))
    totals: set[int] = set()
    for selector in section.texts("totals"):
        rows = [n for n, row in enumerate(labels) if selects(selector, row)]
        if not rows:
            raise section.error("totals", f'no row is labelled "{selector}".')
        totals.update(rows)
    return frozenset(totals)


def _like_totals(labels: tuple[tuple[str, ...], ...]) -> frozenset[str]:
    return frozenset(x for row in labels for x in row if _LIKE_A_TOTAL.search(as_name(x)))
