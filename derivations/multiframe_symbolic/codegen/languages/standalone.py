"""Programs as one Python file that needs NumPy alone."""

import inspect
from collections.abc import Sequence

from multiframe import __version__, evaluation
from multiframe_symbolic.codegen.languages import python
from multiframe_symbolic.codegen.languages.writer import template
from multiframe_symbolic.codegen.program import Program


def files(programs: Sequence[Program], cases: int) -> dict[str, str]:
    return {
        "multiframe_kernels.py": source(programs),
        "multiframe_selftest.py": template("selftest.py.txt", cases=str(cases)),
    }


def source(programs: Sequence[Program]) -> str:
    """The kernels after a copy of `multiframe.evaluation`, which runs them."""
    public = python.function_names(programs, (word.lstrip("_") for word in vars(evaluation)))
    listing = "".join(f'    "{word}",\n' for word in public)
    runtime = inspect.getsource(evaluation).split('"""', 2)[2].lstrip()
    runtime = runtime.replace(
        "from multiframe.errors import InputError", f"__all__ = [\n{listing}]"
    )
    opening = (
        f'"""Formulas for multiple-frame surveys. Written by `multiframe export` {__version__}.\n\n'
        "The functions broadcast and compute in float64. Each gives NaN wherever an input is NaN\n"
        'or lies outside the domain in its docstring.\n"""\n\n'
    )
    functions = map(python.functions, programs, public)
    return opening + "\n\n".join([runtime.replace("InputError", "ValueError"), *functions])
