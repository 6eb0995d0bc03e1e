"""Estimation, comparison and planning for multiple-frame surveys, on generated NumPy kernels.

The public interface is `__all__`; docs/python.md describes it. Other modules are internal.
"""

from typing import TYPE_CHECKING

from multiframe.errors import InputError
from multiframe.lazy import lazy_names

__version__ = "0.1.0"

__all__ = ["InputError", "compare", "estimate", "kernels", "plan"]

if not TYPE_CHECKING:
    __getattr__ = lazy_names(
        __name__,
        {
            "kernels": ("kernels",),
            "comparison": ("compare",),
            "estimation": ("estimate",),
            "planning": ("plan",),
        },
    )
