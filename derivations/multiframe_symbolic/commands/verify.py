"""`multiframe verify`"""

import argparse

from multiframe.console import json_text
from multiframe_symbolic.report.terminal import details, summary
from multiframe_symbolic.verification import verify


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("papers", nargs="*", metavar="PAPER", help="a first author (default: all)")
    parser.add_argument("--report", metavar="F.html", help="write a page with every verdict")
    parser.add_argument("--details", action="store_true", help="print every verdict in full")


def run(arguments: argparse.Namespace) -> int:
    result = verify(*arguments.papers, report=arguments.report, progress=True)
    show = json_text if arguments.json else details if arguments.details else summary
    print(show(result))
    return result.exit_code
