r"""How a decorated symbol is spelled as a plain name, and the way back to LaTeX.

A name is the letter, its decorations, `_` and the subscript, then `__` and a bracketed
superscript: `\hat{Y}'^{(1)}_{ab}` is `Yhatprime_ab__1`. This module imports nothing heavy.
"""

import re

GREEK = dict(
    zip(
        "αβγδϵεζηθϑικλμνξπϖρϱσςτυϕφχψωΓΔΘΛΞΠΣΥΦΨΩℓ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda "
            "mu nu xi pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega "
            "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega ell",
        ),
        strict=True,
    )
)
FONTS = {"bold": "boldsymbol", "cal": "mathcal"}
ACCENTS = {word: word for word in ("hat", "bar", "tilde", "check", "dot", "vec")}
DECORATIONS = FONTS | ACCENTS | {"under": "underline"}
MARKS = {"prime": r"\prime", "star": "*"}

SIGNS = {"dot": r"\cdot", "plus": "+", "minus": "-"}
OPENERS = {"of": ("(", ")"), "sub": ("_{", "}")}
END, INDEX, LITERAL = "end", "at", "text"

_SYMBOL = re.compile(
    rf"(?P<letter>[A-Za-z]|{'|'.join(GREEK.values())}|one(?=bold|vec|under))"
    rf"(?P<decorations>(?:{'|'.join(FONTS)})?(?:{'|'.join(ACCENTS)})*(?:under)?)"
    rf"(?P<marks>(?:{'|'.join(MARKS)})*)"
)


def is_reserved(part: str) -> bool:
    """Whether these letters in a subscript would be taken for a symbol or a sign."""
    words = (*SIGNS, *OPENERS, END, INDEX, LITERAL)
    return part in words or (len(part) > 1 and _SYMBOL.fullmatch(part) is not None)


def name_to_latex(name: str) -> str:
    """LaTeX for a plain name. The reader gives the same name back for it."""
    head, raised, label = name.partition("__")
    stem, lowered, subscript = head.partition("_")
    below = _script(subscript) if lowered else ""
    above = _label(label, has_subscript=bool(lowered)) if raised else ""
    letter, marks = _symbol(stem)
    is_word = _SYMBOL.fullmatch(stem) is None
    spelled_out = is_word and any(
        len(part) > 2 and not is_reserved(part) for part in subscript.split("_")
    )
    if below is None or above is None or spelled_out or not stem or (raised and head == "e"):
        return _upright(name)
    above = marks + (f"({above})" if raised else "")
    return letter + (f"_{{{below}}}" if lowered else "") + (f"^{{{above}}}" if above else "")


def _upright(word: str) -> str:
    return r"\mathrm{" + re.sub(r"\W", "?", word).replace("_", r"\_") + "}"


def _symbol(stem: str) -> tuple[str, str]:
    """The decorated letter, and the primes and stars that go above it."""
    match = _SYMBOL.fullmatch(stem)
    if match is None:
        return (GREEK.get(stem) and f"\\{GREEK[stem]}") or _upright(stem), ""
    letter = match["letter"]
    letter = "1" if letter == "one" else letter if len(letter) == 1 else f"\\{letter}"
    for word in re.findall("|".join(DECORATIONS), match["decorations"]):
        letter = f"\\{DECORATIONS[word]}{{{letter}}}"
    return letter, "".join(MARKS[word] for word in re.findall("|".join(MARKS), match["marks"]))


def _label(spelling: str, has_subscript: bool) -> str | None:
    """A bracketed superscript, or None where the reader would not take it for a label."""
    term = rf"(?:[0-9]+|[A-Za-z]{{1,2}}|{'|'.join(GREEK.values())})"
    shape = rf"{term}(?:_(?:plus|minus)_{term})?" if has_subscript else term
    return _script(spelling) if re.fullmatch(shape, spelling) else None


def _script(spelling: str) -> str | None:
    """A subscript or a bracketed superscript, or None if no LaTeX is spelled that way."""
    pieces: list[str] = []
    closers: list[str] = []
    after_run = False
    parts = iter(spelling.split("_"))
    for part in parts:
        is_run = part == LITERAL or not is_reserved(part)
        if is_run:
            run = next(parts, "") if part == LITERAL else part
            if not run.isalnum() or is_reserved(run) != (part == LITERAL):
                return None
            is_word = not run.isascii() or re.search("[A-Za-z]{3}", run)
            pieces.append("," * after_run + (_upright(run) if is_word else run))
        elif part in OPENERS:
            pieces.append(OPENERS[part][0])
            closers.append(OPENERS[part][1])
        elif part == END and closers and not spelling.endswith(f"_{END}"):
            pieces.append(closers.pop())
        elif part in SIGNS:
            pieces.append(f"{SIGNS[part]} ")
        elif part in (END, INDEX) or "star" in part or part.startswith("one"):
            return None
        else:
            letter, marks = _symbol(part)
            pieces.append(letter + "'" * marks.count("prime") + " ")
        after_run = is_run
    script = "".join([*pieces, *reversed(closers)]).strip()
    # A subscript of a subscript needs something to hang from, and something in it.
    return None if re.search(r"(^|[({}])_|\{\}", script) else script
