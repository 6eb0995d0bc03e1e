"""The `multiframe` command.

A subcommand is a module with `configure(parser)` and `run(arguments) -> int`. Only the one that
is asked for is imported, so `estimate` never pays for SymPy.
"""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from multiframe import __version__
from multiframe.console import printable
from multiframe.errors import InputError

COMMANDS = {
    "verify": ("multiframe_symbolic.commands.verify", "check the papers and the kernels"),
    "audit": ("multiframe_symbolic.commands.audit", "judge your claims, figures or code"),
    "derive": ("multiframe_symbolic.commands.derive", "variance and kernels for your estimator"),
    "show": ("multiframe_symbolic.commands.show", "list the derived results, or print one"),
    "generate": ("multiframe_symbolic.commands.generate", "rewrite a checkout's generated files"),
    "export": ("multiframe_symbolic.commands.export", "write the kernels as Python, C or R"),
    "estimate": ("multiframe.estimation.command", "estimates and standard errors from samples"),
    "compare": ("multiframe.comparison.command", "design variances from a population table"),
    "plan": ("multiframe.planning.command", "cost-optimal sample sizes and overlap weights"),
}


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="multiframe",
        description="Derived, proved and tested formulas for multiple-frame surveys.",
        epilog="Exit codes: 0 success, 1 refuted, inconsistent or stale, 2 bad input, 3 undecided.",
    )
    parser.add_argument("--version", action="version", version=f"multiframe {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, (path, job) in COMMANDS.items():
        # An abbreviation that works today would break when a later release adds a flag.
        command = commands.add_parser(name, help=job, description=job, allow_abbrev=False)
        if name in words[:1]:
            module = importlib.import_module(path)
            module.configure(command)
            command.add_argument("--json", action="store_true", help="print one JSON object")
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    words = sys.argv[1:] if argv is None else list(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser(words).parse_args(words)
        code: int = arguments.run(arguments)
        sys.stdout.flush()
        return code
    except InputError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # Python flushes again at exit, and would report the closed pipe there.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
