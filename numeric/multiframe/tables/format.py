"""What a user may say about a table when the file itself leaves it open."""

from dataclasses import dataclass, replace
from typing import Any

from multiframe.settings import Section

MISSING_MARKS = ("NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N", ".")


@dataclass(frozen=True, kw_only=True)
class TableFormat:
    """`None` leaves the matter to the file's own evidence. An empty cell is always missing."""

    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    missing: tuple[str, ...] = MISSING_MARKS
    labels: str = "auto"


DEFAULT_FORMAT = TableFormat()


def read_format(owner: Section, default: TableFormat = DEFAULT_FORMAT) -> TableFormat:
    """The `format` table of a section, on top of `default`."""
    section = owner.section("format")
    section.allow("decimal", "delimiter", "encoding", "sheet", "header_row", "missing", "labels")
    given: dict[str, Any] = {}
    if "decimal" in section:
        given["decimal"] = section.text("decimal")
        if given["decimal"] not in (".", ","):
            raise section.error("decimal", 'expected "." or ",".')
    if "delimiter" in section:
        given["delimiter"] = delimiter = section.text("delimiter")
        if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
            raise section.error("delimiter", 'expected one character, such as ";" or "\\t".')
    if "encoding" in section:
        given["encoding"] = encoding = section.text("encoding")
        try:
            "a".encode(encoding)
        except (LookupError, ValueError):
            raise section.error("encoding", 'unknown encoding. Try "utf-8" or "cp1250".') from None
    if "sheet" in section:
        given["sheet"] = section.text("sheet")
    if "header_row" in section:
        given["header_row"] = section.integer("header_row")
        if not 1 <= given["header_row"] <= 10_000:
            raise section.error("header_row", "expected a row number from 1 to 10,000.")
    if "missing" in section:
        given["missing"] = tuple(mark.strip() for mark in section.texts("missing"))
    if "labels" in section:
        given["labels"] = section.choice("labels", ("auto", "text", "number"))
    return replace(default, **given)
