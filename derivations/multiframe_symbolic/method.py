"""What a derivation hands on: to audit files, to the pages, and to the code generator."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy

from multiframe_symbolic.algebra.tagged import Tagged, name_tex
from multiframe_symbolic.codegen.spec import AnyKernel


class DerivationError(RuntimeError):
    """A step of a derivation failed its own check. This is a fault of the code, not of input."""


@dataclass(frozen=True)
class Step:
    """One sentence, and the expression or relation that it arrives at."""

    text: str
    math: sympy.Basic | None = None


@dataclass(frozen=True)
class Result:
    """One derived fact. `multiframe show` knows it as `<method>.<name>`."""

    name: str
    title: str
    expression: sympy.Basic
    assumptions: tuple[str, ...]
    steps: tuple[Step, ...]
    kernel: str | None = None
    drops: str | None = None
    """Set on an approximation: what it leaves out, in words that follow "It drops"."""


@dataclass(frozen=True)
class Method:
    """A family of estimators with everything derived from its definition."""

    name: str
    title: str
    source: str
    summary: str
    results: tuple[Result, ...]
    kernels: tuple[AnyKernel, ...] = ()
    names: Mapping[str, Any] = field(default_factory=dict)
    """What `use` brings into an audit file: expressions, matrices, and `Lambda`s as functions.

    Their free symbols meet the file's own by name.
    """
    assume: tuple[sympy.Basic, ...] = ()
    """The relations under which `names` were derived. `use` adds them to the file's own."""


def shown_variance(name: str) -> sympy.Expr:
    """Var(name), for the left side of a result."""
    return Tagged.make(f"Var({name})", "shown", rf"\operatorname{{Var}}({name_tex(name)})")
