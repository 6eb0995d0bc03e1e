"""The page of what does not hold in the shipped papers, from their verdicts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

from multiframe_symbolic.auditing.verdicts import AuditResult, ClaimResult, FigureResult
from multiframe_symbolic.report.derivations import formula_lines
from multiframe_symbolic.report.markdown import GENERATED, escaped, prose

_OPENING = """\
# Discrepancies in the papers

What `multiframe verify` refutes, or cannot reach from the other printed figures. The papers were
read from machine transcriptions, so any of these may be a fault of the transcription. Each paper's
[audit file](../derivations/multiframe_symbolic/papers/) has the definitions, the assumptions and
the mended claims.

A counterexample is exact and meets the claim's assumptions. A range holds every value that a
formula takes while its inputs move within their printed rounding. A figure is `last-digit` when it
misses the range by less than one unit of its last digit, as truncation would, and `inconsistent`
when by more. One wrong input can make several figures inconsistent."""

_COUNTED = ("proved", "refuted", "consistent", "last-digit", "inconsistent", "not-checkable")


def discrepancy_page(result: AuditResult) -> str:
    judged: list[ClaimResult | FigureResult] = [*result.claims, *result.figures]
    sources = sorted({item.source for item in judged})
    counts = Counter((item.source, str(item.verdict)) for item in judged)
    verdicts = [*_COUNTED, *sorted({item.verdict for item in judged} - set(_COUNTED))]
    lines = [
        GENERATED,
        _OPENING,
        "",
        _row("paper", *verdicts),
        "|---" + "|--:" * len(verdicts) + "|",
    ]
    lines += (_row(escaped(s), *(str(counts[s, verdict]) for verdict in verdicts)) for s in sources)
    for source in sources:
        claims = [c for c in result.claims if c.source == source and c.verdict == "refuted"]
        figures = [
            figure
            for verdict in ("inconsistent", "last-digit")
            for figure in result.figures
            if figure.source == source and figure.verdict == verdict
        ]
        if claims or figures:
            lines += ["", f"## {escaped(source)}"]
            lines += (line for claim in claims for line in _claim(claim))
            lines += _figures(figures) if figures else ()
    return "\n".join(lines) + "\n"


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _claim(claim: ClaimResult) -> Iterator[str]:
    yield from ("", f"### Claim {escaped(claim.id)}", "")
    if claim.note:
        yield from (prose(claim.note), "")
    yield from ("```text", *formula_lines(claim.read_as, 0), "```", "")
    if claim.broken_step:
        yield f"- Broken at {claim.broken_step.partition(':')[0]} of the chain."
    if found := claim.counterexample:
        point = ", ".join(f"`{name} = {value}`" for name, value in found.values.items())
        yield f"- Counterexample: {point or 'it has no variables'}"
        yield f"- Left `{found.left}`, right `{found.right}`, residual `{found.residual}`"
    if claim.suggestion:
        yield f"- Provable after one edit: `{claim.suggestion}`"


def _figures(figures: Sequence[FigureResult]) -> Iterator[str]:
    notes = list(dict.fromkeys(figure.note for figure in figures if figure.note))
    yield from ("", "### Figures", "")
    yield _row("figure", "printed", "computed", "range", "verdict", "note")
    yield "|---|--:|--:|--:|---|--:|"
    for figure in figures:
        digits = max(4, sum(map(str.isdigit, figure.printed)) + 2)
        computed = "" if figure.computed is None else _rounded(figure.computed, digits)
        ends = zip(figure.range or (), (ROUND_FLOOR, ROUND_CEILING), strict=False)
        yield _row(
            escaped(figure.id),
            escaped(figure.printed),
            computed,
            " to ".join(_rounded(end, digits, way) for end, way in ends),
            figure.verdict,
            str(notes.index(figure.note) + 1) if figure.note else "",
        )
    yield from [""] * bool(notes)
    yield from (f"{number}. {prose(note)}" for number, note in enumerate(notes, 1))


def _rounded(value: float, digits: int, way: str = ROUND_HALF_EVEN) -> str:
    return f"{Context(digits, way).plus(Decimal(value)):,f}"
