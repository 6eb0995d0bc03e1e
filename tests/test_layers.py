"""Imports run one way."""

import ast
import subprocess
import sys

import pytest


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_numeric_package_never_imports_the_symbolic_side(root):
    found = {
        name.partition(".")[0]
        for path in (root / "numeric").rglob("*.py")
        for name in imports(path)
    }
    assert "numpy" in found
    assert not found & {"sympy", "mpmath", "flint", "z3", "multiframe_symbolic"}


@pytest.mark.parametrize(
    "use", ["", "kernels.srs_total_variance(9, 3, 2)", "estimate", "compare", "plan"]
)
def test_the_numeric_package_loads_nothing_heavy(use):
    heavy = {"sympy", "mpmath", "pandas", "polars", "pyarrow", "scipy", "matplotlib"}
    code = f"import sys, multiframe; multiframe.{use or '__version__'}; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not heavy & set(loaded.stdout.split())
