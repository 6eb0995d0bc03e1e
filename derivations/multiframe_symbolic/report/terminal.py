"""An audit's result as text: in full, or on one screen."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from multiframe.console import number_text, printable, text_table
from multiframe_symbolic.auditing.verdicts import AuditResult, ClaimResult, FigureResult

_WIDTH = 100
_FAILING = ("refuted", "inconsistent")
_OPEN = ("undecided", "checked")
_COLUMNS = ("proved", "refuted", "consistent", "last-digit", "inconsistent", "not-checkable")


def _line(label: str, text: str) -> str:
    head = f"  {label + ':' if label else '':<13}"
    return textwrap.fill(
        text,
        _WIDTH,
        initial_indent=head,
        subsequent_indent=" " * len(head),
        break_on_hyphens=False,
        break_long_words=False,
    )


def _verdict(item: ClaimResult | FigureResult) -> str:
    if item.expected in ("proved", "consistent", "not-checkable"):
        return item.verdict
    known = item.verdict == item.expected
    return f"{item.verdict}, " + ("as expected" if known else f"but expected {item.expected}")


def _claim_lines(claim: ClaimResult) -> Iterator[str]:
    yield f"{claim.id}: {_verdict(claim)}"
    yield _line("read as", claim.read_as)
    for label, texts in (
        ("where", claim.definitions),
        ("assuming", claim.assumptions),
        ("breaks at", [claim.broken_step] if claim.broken_step else []),
        ("proof" if claim.verdict == "proved" else "evidence", claim.steps),
        ("lemmas", claim.lemmas),
    ):
        yield from (_line("" if n else label, text) for n, text in enumerate(texts))
    if found := claim.counterexample:
        if found.values:
            yield _line(
                "fails at", ", ".join(f"{name} = {value}" for name, value in found.values.items())
            )
        yield _line(
            "there", f"left side {found.left}, right side {found.right}, residual {found.residual}"
        )
    if claim.suggestion:
        yield _line("provable", claim.suggestion)
    yield from (_line("warning", warning) for warning in claim.warnings)
    if claim.note:
        yield _line("note", claim.note)


def _figure_table(figures: Sequence[FigureResult]) -> str:
    def row(figure: FigureResult) -> list[str]:
        digits = max(6, sum(c.isdigit() for c in figure.printed) + 2)
        span = " to ".join(number_text(end, digits) for end in figure.range or ()) or "-"
        return [
            figure.id,
            _verdict(figure),
            figure.printed,
            number_text(figure.computed, digits),
            span,
        ]

    notes: dict[str, list[str]] = {}
    for figure in figures:
        if figure.note:
            notes.setdefault(figure.note, []).append(figure.id)
    lines = [
        _line("note", f"{ids[0]}{f' and {len(ids) - 1} more' if ids[1:] else ''}: {note}")
        for note, ids in notes.items()
    ]
    header = ("figure", "verdict", "printed", "computed", "range")
    return "\n".join([text_table(header, map(row, figures), left=2), *lines])


def _counts(items: Sequence[ClaimResult | FigureResult]) -> str:
    counts = Counter(item.verdict for item in items)
    order = sorted(
        counts,
        key=lambda verdict: (verdict not in _FAILING, verdict not in _OPEN, -counts[verdict]),
    )
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in order)


def _kernel_lines(result: AuditResult) -> Iterator[str]:
    failed = [kernel for kernel in result.kernels if not kernel.passed]
    yield from (f"Kernel {kernel.name} FAILS: {kernel.note}" for kernel in failed)
    if result.kernels:
        points = sum(kernel.points for kernel in result.kernels)
        passed = len(result.kernels) - len(failed)
        yield f"Kernels: {passed} of {len(result.kernels)} agree with mpmath, on {points:,} points."


def _sources(result: AuditResult) -> list[str]:
    return list(
        dict.fromkeys([*(c.source for c in result.claims), *(f.source for f in result.figures)])
    )


def details(result: AuditResult) -> str:
    """Every verdict, and last a list of those that were not expected."""
    blocks = []
    for source in _sources(result):
        if len(result.claims) + len(result.figures) > 1:
            blocks.append(f"{source}\n{'=' * min(len(source), _WIDTH)}")
        blocks += (
            "\n".join(_claim_lines(claim)) for claim in result.claims if claim.source == source
        )
        if figures := [figure for figure in result.figures if figure.source == source]:
            blocks.append(_figure_table(figures))
    closing = list(_kernel_lines(result))
    if len(result.claims) + len(result.figures) > 1:
        kinds = (("Claims", result.claims), ("Figures", result.figures))
        closing += (f"{kind}: {_counts(items)}." for kind, items in kinds if items)
        closing += (f"Look at {item.id}: {_verdict(item)}." for item in result.unexpected[:20])
    return printable("\n\n".join([*blocks, *filter(None, ["\n".join(closing)])]))


def _clipped(label: str, names: Sequence[str]) -> str:
    """As many of the names as fit on a line."""
    for count in range(len(names), 0, -1):
        more = f" and {len(names) - count} more" if count < len(names) else ""
        line = f"  {label}: {'; '.join(names[:count])}{more}"
        if len(line) <= _WIDTH:
            break
    return line


def summary(result: AuditResult) -> str:
    """One screen: surprises, then what does not hold in each paper, then the counts."""
    lines = [
        f"UNEXPECTED {item.source}, {item.id}: {item.verdict}, not {item.expected}"
        for item in result.unexpected
    ]
    lines += (line for line in _kernel_lines(result) if "FAILS" in line)
    rows = []
    for source in _sources(result):
        claims = [claim for claim in result.claims if claim.source == source]
        figures = [figure for figure in result.figures if figure.source == source]
        failing = {
            "refuted": [claim.id for claim in claims if claim.verdict == "refuted"],
            "inconsistent": [figure.id for figure in figures if figure.verdict == "inconsistent"],
        }
        items: list[ClaimResult | FigureResult] = [*claims, *figures]
        failing["open"] = [item.id for item in items if item.verdict in _OPEN]
        if any(failing.values()):
            lines.append(f"{source}, as transcribed:")
            lines += (_clipped(label, names) for label, names in failing.items() if names)
        counts = Counter[str](item.verdict for item in items)
        rows.append([source, *(str(counts[verdict]) for verdict in _COLUMNS)])
    lines += ["", text_table(("", *_COLUMNS), rows), *list(_kernel_lines(result))[-1:]]
    if not result.exit_code:
        lines.append(
            "Every verdict is the expected one. For each in full, add --details or --report F.html."
        )
    return printable("\n".join(lines).strip("\n"))
