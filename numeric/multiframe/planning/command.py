"""`multiframe plan`."""

import argparse
import textwrap
from collections.abc import Iterator

from multiframe.console import json_text, number_text, printable, text_table
from multiframe.planning.planner import plan
from multiframe.planning.results import Plan


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="PLAN.toml", help="sub-domains, and a budget or a target")
    parser.add_argument(
        "--plot", metavar="F.png", help="draw the variance against the budget's split"
    )


def run(arguments: argparse.Namespace) -> int:
    result = plan(arguments.file, plot=arguments.plot)
    print(json_text(result) if arguments.json else "\n\n".join(_paragraphs(result)))
    return 0


def _paragraphs(result: Plan) -> Iterator[str]:
    yield text_table(
        ("frame", "size", "unit cost", "optimal sample", "whole units", "overlap weight"),
        (
            (
                frame,
                f"{result.frame_sizes[frame]:,.14g}",
                f"{result.unit_costs[frame]:,.6g}",
                f"{size:,.2f}",
                f"{result.rounded_sizes[frame]:,}",
                f"{result.overlap_weights[frame]:.4f}",
            )
            for frame, size in result.sample_sizes.items()
        ),
    )
    yield text_table(("", "optimal", "whole units"), _outcomes(result))
    if comparisons := list(_comparisons(result)):
        yield _wrapped(comparisons)
    if result.notes:
        yield _wrapped([f"Note: {note}" for note in result.notes])


def _outcomes(result: Plan) -> Iterator[tuple[str, str, str]]:
    yield "cost", number_text(result.cost), number_text(result.rounded_cost)
    yield "variance", number_text(result.variance), number_text(result.rounded_variance)
    for row in result.characters:
        yield f"SE of {row.name}", number_text(row.se), number_text(row.rounded_se)
        if row.cv is not None:
            yield f"CV of {row.name}", number_text(row.cv, 4), number_text(row.rounded_cv, 4)


def _comparisons(result: Plan) -> Iterator[str]:
    if single := result.single_frame:
        ratio = single.cost_ratio
        share = "" if ratio is None else f" The plan costs {ratio:.1%} of that."
        yield (
            f'Frame "{single.frame}" alone would take {single.sample_size:,.2f} units '
            f"and cost {number_text(single.cost)}.{share}"
        )
    if separate := result.separate_surveys:
        gain = separate.gain_percent
        versus = "" if gain is None else f": {abs(gain):.1f}% {'less' if gain < 0 else 'more'}"
        yield f"One survey for each character would cost {number_text(separate.cost)}{versus}."


def _wrapped(lines: list[str]) -> str:
    return "\n".join(textwrap.fill(printable(line), 100, subsequent_indent="  ") for line in lines)
