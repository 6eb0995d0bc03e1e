"""The subcommands that need SymPy, one module each."""

import os

# SymPy reads this on import. Its default of 1,000 makes `verify` rebuild the same terms many times.
os.environ.setdefault("SYMPY_CACHE_SIZE", "20000")
