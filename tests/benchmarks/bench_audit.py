"""Whole commands in fresh processes, with no stored results, against importing SymPy."""

import compileall
import subprocess
import sys

from timing import best_times, print_table

import multiframe
import multiframe_symbolic


def command(*words, code=0):
    def run():
        done = subprocess.run([sys.executable, *words], capture_output=True, text=True)
        assert done.returncode == code, done.stderr

    return run


def audit(*words, code=0):
    return command("-m", "multiframe", "audit", *words, code=code)


if __name__ == "__main__":
    # pip writes bytecode for SymPy and for our wheel, but not for a checkout.
    for package in (multiframe, multiframe_symbolic):
        compileall.compile_dir(package.__path__[0], quiet=1)
    times = best_times(
        {
            '`python -c "import sympy"`': command("-c", "import sympy"),
            "audit an identity": audit("--claim", "(N - n)/N = 1 - n/N"),
            "audit it in LaTeX": audit("--latex", r"\frac{N - n}{N} = 1 - \frac{n}{N}"),
            "refute it, and find the repair": audit("--claim", "(N - n)/n = 1 - n/N", code=1),
            "audit an inequality with z3": audit("--claim", "p^2 + q^2 >= p*q"),
            "refuse `9^9^9^9`": audit("--claim", "9^9^9^9 = 1", code=2),
            "refuse 10,000 brackets": audit("--claim", "(" * 10_000 + "1" + ")" * 10_000, code=2),
        }
    )
    peer = next(iter(times.values()))
    times |= best_times({"`multiframe verify`": command("-m", "multiframe", "verify")}, repeats=2)
    rows = [(name, f"{seconds:.2f}", f"{seconds / peer:.2f}") for name, seconds in times.items()]
    print_table(("command", "seconds", "× import sympy"), rows)
