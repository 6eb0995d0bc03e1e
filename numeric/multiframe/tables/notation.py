"""How numbers are written, with a decimal point or a decimal comma.

The patterns are valid both for Python's `re` and for Arrow's RE2.
"""

SPACERS = " '\u2019\u00a0\u2009\u202f"
MINUS_SIGNS = "\u2212\u2013"
OTHER_MARK = {".": ",", ",": "."}

# 1,234 and 1.234 are the only kind of number that the two notations read differently.
AMBIGUOUS = rf"[-+{MINUS_SIGNS}]?[1-9][0-9]{{0,2}}[.,][0-9]{{3}}"


def unsigned(decimal: str) -> str:
    """Digits with an optional fraction, grouped in threes or the Indian way, or not at all."""
    group = OTHER_MARK[decimal]
    whole = (
        rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+"
        rf"|[1-9][0-9]{{0,2}}(?:[{SPACERS}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    )
    return rf"(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"


def number_pattern(decimal: str) -> str:
    return rf"[-+{MINUS_SIGNS}]?{unsigned(decimal)}(?:[eE][-+]?[0-9]+)?"


def ambiguity(text: str) -> str:
    """The message for a number that the file's other numbers do not settle."""
    mark = "," if "," in text else "."
    return (
        f'"{text}" could be {text.replace(mark, "")} or the fraction {text.replace(",", ".")}, '
        "and no other number in the table settles it. Name the decimal mark: "
        'format = { decimal = "." } or format = { decimal = "," }.'
    )
