"""Programs as one Python file that needs NumPy alone."""

import ast
import inspect
from collections.abc import Sequence
from types import ModuleType

from multiframe import __version__
from multiframe.evaluation import arguments, batches, blocks, elements, tape
from multiframe_symbolic.codegen.languages import python
from multiframe_symbolic.codegen.languages.writer import template
from multiframe_symbolic.codegen.program import Program

_IMPORTS = """\
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, NDArray
"""


def files(programs: Sequence[Program], cases: int) -> dict[str, str]:
    return {
        "multiframe_kernels.py": source(programs),
        "multiframe_selftest.py": template("selftest.py.txt", cases=str(cases)),
    }


def source(programs: Sequence[Program]) -> str:
    """The kernels after a copy of `multiframe.evaluation`, which runs them."""
    modules = (arguments, tape, blocks, elements, batches)
    taken = (word.lstrip("_") for module in modules for word in vars(module))
    public = python.function_names(programs, taken)
    listing = "".join(f'    "{word}",\n' for word in public)
    opening = (
        f'"""Formulas for multiple-frame surveys. Written by `multiframe export` {__version__}.\n\n'
        "The functions broadcast and compute in float64. Each gives NaN wherever an input is NaN\n"
        'or lies outside the domain in its docstring.\n"""\n\n'
    )
    head = f"{opening}{_IMPORTS}\n__all__ = [\n{listing}]\n"
    return "\n\n".join(
        [head, *map(_definitions, modules), *map(python.functions, programs, public)]
    )


def _definitions(module: ModuleType) -> str:
    """A module's source after its imports."""
    text = inspect.getsource(module)
    imports = [
        node for node in ast.parse(text).body if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    rest = text.splitlines(keepends=True)[imports[-1].end_lineno :]
    return "".join(rest).lstrip().replace("InputError", "ValueError")
