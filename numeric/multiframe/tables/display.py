"""The digits that a spreadsheet shows for a stored number under its number format."""

import re
from decimal import ROUND_HALF_UP, Context, Decimal

from multiframe.tables.source import Displayed

_DECORATION = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]')
_DIGITS = re.compile(r"([#?0,]*[#?0])?(?:\.([#?0]*))?(,*)([eE][+-]0+)?")
_ROUNDING = Context(prec=400, rounding=ROUND_HALF_UP)


def displayed(value: float, number_format: str) -> Displayed:
    """Digits, sign, separators and percent sign. Currency signs, units and colours are left out."""
    number = Decimal(f"{value:.15g}")
    sections = _DECORATION.sub("", number_format).split(";")
    section = sections[1] if number < 0 and len(sections) > 1 else sections[0]
    found = next((m for m in _DIGITS.finditer(section) if m[1] or m[2]), None)
    if found is None or "/" in section or not number.is_finite():
        return Displayed(f"{number:f}" if abs(number.adjusted()) < 15 else f"{number:E}")
    whole, fraction, thousands, exponent = (part or "" for part in found.groups())
    percent = "%" if "%" in section else ""
    number = number.scaleb(2 * len(percent) - 3 * len(thousands))
    power = 0
    if exponent and number:
        step = max(1, len(whole))
        power = number.adjusted() // step * step
    fraction = fraction[:30]
    number = number.scaleb(-power).quantize(Decimal(1).scaleb(-len(fraction)), context=_ROUNDING)
    text = f"{number:,f}" if "," in whole else f"{number:f}"
    # A "#" or "?" shows a decimal only if it is not a trailing zero.
    for _ in range(len(fraction) - len(fraction.rstrip("#?"))):
        text = text.removesuffix("0")
    return Displayed(text.removesuffix(".") + (f"E{power:+03d}" if exponent else "") + percent)
