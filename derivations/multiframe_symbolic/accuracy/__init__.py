"""Kernels against mpmath: where to look (`points`), the true value (`oracle`), how far off."""
