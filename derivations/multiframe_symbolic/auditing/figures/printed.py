"""A number as it is printed, whose digits tell how it was rounded."""

import math
from dataclasses import dataclass
from decimal import Decimal, localcontext
from fractions import Fraction

from multiframe.tables import printed_number
from multiframe_symbolic.auditing.figures.intervals import Interval

_RELATIONS = {"<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "<": "<", ">": ">"}


@dataclass(frozen=True)
class Printed:
    value: Fraction
    unit: Fraction
    """One unit of the last digit."""
    relation: str = ""
    """Such as "<" in "< 0.001", which prints a bound in place of a value."""

    @property
    def extent(self) -> Interval:
        """The values that would be printed so."""
        return self._around(Fraction(0) if self.relation else self.unit / 2)

    @property
    def within_last_digit(self) -> Interval:
        return self._around(Fraction(0) if self.relation else self.unit)

    def _around(self, margin: Fraction) -> Interval:
        low = -math.inf if "<" in self.relation else self.value - margin
        return Interval(low, math.inf if ">" in self.relation else self.value + margin)

    def admits(self, value: Interval) -> bool:
        """Whether the value is in `extent`, which takes its ends unless the bound is strict."""
        low, high = self.extent
        if self.relation in ("<", ">"):
            return low < value.low and value.high < high
        return low <= value.low and value.high <= high


def undecorated(text: str) -> tuple[str, str]:
    """The relation before a number, and the number without it and without stars after it."""
    text = text.strip().rstrip("*†‡ ")
    sign = next((sign for sign in _RELATIONS if text.startswith(sign)), "")
    return _RELATIONS.get(sign, ""), text.removeprefix(sign)


def read_printed(text: str, place: str, decimal: str = ".") -> Printed:
    relation, digits = undecorated(text)
    number = printed_number(digits, place, decimal)
    return Printed(number.value, number.unit, relation)


def exact_text(value: Fraction) -> str:
    """A decimal where one is exact, else a ratio."""
    with localcontext(prec=value.numerator.bit_length() + value.denominator.bit_length() + 1):
        decimal = Decimal(value.numerator) / value.denominator
    return f"{decimal:f}" if Fraction(decimal) == value else str(value)
