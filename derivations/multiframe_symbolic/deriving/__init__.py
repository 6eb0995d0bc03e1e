"""A user's estimator, through the same derivation and printers as the shipped ones.

`definition` reads the file, `analysis` linearizes and minimizes, `kernels` says what to emit,
`checks` measures that, and `result` holds what the user gets.
"""

from multiframe_symbolic.deriving.result import DeriveResult, derive

__all__ = ["DeriveResult", "derive"]
