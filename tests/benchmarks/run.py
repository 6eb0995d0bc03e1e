"""Run every benchmark, and rewrite docs/benchmarks.md with the figures."""

import ast
import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from multiframe.files import write_text

HERE = Path(__file__).parent
PAGE = HERE.parents[1] / "docs" / "benchmarks.md"
LIBRARIES = ("numpy", "sympy", "scipy", "pyarrow", "polars", "pandas", "svy")


def processor():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor()


def section(script):
    print(script.name, file=sys.stderr)
    done = subprocess.run([sys.executable, script], stdout=subprocess.PIPE, text=True, check=True)
    method = ast.get_docstring(ast.parse(script.read_text(encoding="utf-8")))
    figures = re.sub(r"^#+ ", "### ", done.stdout.strip(), flags=re.MULTILINE)
    return f"## {script.stem.removeprefix('bench_').capitalize()}\n\n{method}\n\n{figures}\n"


if __name__ == "__main__":
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    opening = f"""<!-- Written by `make bench`. Do not edit. -->
# Benchmarks

Each section is the output of one script, `tests/benchmarks/bench_<section>.py`. Contenders take
turns in one run and the least wall time of each counts, so trust the ratios most.
[Accuracy](accuracy.md) and [statistical performance](simulation.md) have their own pages.

Measured on {os.cpu_count()} cores of {processor()}, {platform.system()}, Python \
{platform.python_version()};
{libraries}.
"""
    write_text(PAGE, "\n".join([opening, *map(section, sorted(HERE.glob("bench_*.py")))]))
    print(PAGE.read_text(encoding="utf-8"))
