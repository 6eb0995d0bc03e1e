"""The numbers in a table's file. A cell is read only when it is used, so others may hold words."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from multiframe.errors import InputError
from multiframe.tables import PrintedTable
from multiframe_symbolic.auditing.figures.printed import Printed, read_printed, undecorated


@dataclass(frozen=True)
class Numbers:
    file: PrintedTable
    decimal: str | None
    units: Mapping[str, Fraction]
    """The columns that are rounded to something other than their last digit."""

    def place(self, row: int, column: str) -> str:
        return self.file.place(row, column)

    def is_blank(self, row: int, column: str) -> bool:
        try:
            return self.file.number(row, column) is None
        except InputError:
            return False

    def cell(self, row: int, column: str) -> Printed | None:
        text = self.file.text(row, column)
        if undecorated(text) != ("", text):
            printed = self._alone(text, self.place(row, column))
        elif number := self.file.number(row, column):
            printed = Printed(number.value, number.unit)
        else:
            return None
        return replace(printed, unit=self.units.get(column, printed.unit))

    def header(self, column: str) -> Fraction:
        return self._alone(column, f"{self.file.name}, header").value

    def _alone(self, text: str, place: str) -> Printed:
        """A number that the reader did not weigh when it settled the file's decimal mark."""
        if self.decimal is None and re.fullmatch(r"\D*[1-9]\d{0,2},\d{3}\D*", text):
            raise InputError(
                f'{place}: the comma in "{text}" may be a decimal mark. Name the decimal mark:'
                ' format = { decimal = "." } or format = { decimal = "," }.'
            )
        comma = text.count(",") == 1 and text.rfind(",") > text.rfind(".")
        return read_printed(text, place, self.decimal or ("," if comma else "."))
