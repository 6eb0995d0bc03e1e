"""Derivations, proofs and code generation for multiple-frame surveys.

The public interface is `__all__`; docs/python.md describes it. Other modules are internal.
"""

from typing import TYPE_CHECKING

from multiframe.lazy import lazy_names

__all__ = ["audit", "verify"]

if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, {"auditing.audit": ("audit",), "verification": ("verify",)})
