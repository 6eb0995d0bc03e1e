"""Kernels as callable functions, without a file."""

from collections.abc import Callable
from typing import Any

from multiframe_symbolic.codegen.languages import python
from multiframe_symbolic.codegen.program import lower
from multiframe_symbolic.codegen.spec import AnyKernel


def compile_kernel(kernel: AnyKernel) -> Callable[..., Any]:
    """Run the very source that `generate` would write for this kernel."""
    programs = [lower(kernel)]
    scope: dict[str, Any] = {}
    exec(compile(python.module(programs, "memory"), "<kernel>", "exec"), scope)
    function: Callable[..., Any] = scope[python.function_names(programs)[0]]
    return function
